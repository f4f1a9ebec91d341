// Files that the user drops on the page or picks. They are read in the worker, and never uploaded.
import { plate } from "../scenes/plate.js";
import type { Scene } from "../scenes/scene.js";
import { solid } from "../scenes/solid.js";
import { byId } from "./dom.js";

export function onFile(take: (file: File) => void): void {
  const picker = byId<HTMLInputElement>("file");
  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files?.[0]) take(picker.files[0]);
    picker.value = ""; // So that the same file can be picked again.
  };
  const highlight = (isOn: boolean): void => void document.body.classList.toggle("dropping", isOn);
  window.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  };
  window.ondragleave = () => highlight(false);
  window.ondrop = (event) => {
    highlight(false);
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    take(file);
  };
}

/** A table may hold an outline or a cloud of points, so there the scene that is open decides. */
export function sceneFor({ name }: File, current: Scene): Scene {
  if (/\.(stl|obj|ply|xyz)$/i.test(name)) return solid;
  return current === solid && /\.(csv|tsv|txt|dat)$/i.test(name) ? solid : plate;
}
