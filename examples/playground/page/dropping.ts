// Files that the user drops on the page or picks. They are read in a worker, and never uploaded.
import { plate } from "../scenes/plate.js";
import type { Scene } from "../scenes/scene.js";
import { solid } from "../scenes/solid.js";
import { Connection } from "./connection.js";
import { byId } from "./dom.js";

export function onFiles(take: (files: File[]) => void): void {
  const picker = byId<HTMLInputElement>("file");
  byId("open").onclick = () => picker.click();
  picker.onchange = () => {
    if (picker.files?.length) take([...picker.files]);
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
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  };
}

/** A .json file may also be GeoJSON, whose objects all have a type. */
export async function isProblem(file: File): Promise<boolean> {
  if (!/\.json$/i.test(file.name)) return /\.ya?ml$/i.test(file.name);
  // A file that cannot be read is refused later, with the reason.
  const start = file.slice(0, 65536).text();
  return !/"type"\s*:/.test(await start.catch(() => ""));
}

/** A table may hold an outline or a cloud of points, so there the scene that is open decides. */
export function sceneFor({ name }: File, current: Scene | undefined): Scene {
  if (/\.(stl|obj|ply|xyz)$/i.test(name)) return solid;
  return current === solid && /\.(csv|tsv|txt|dat|npy|tiff?)$/i.test(name) ? solid : plate;
}

/**
 * Tries files in turn, until `most` are taken. They have a worker of their own, which neither waits for the
 * problem in hand nor disturbs it. The refusal is empty if there was none.
 */
export async function tryFiles<T>(
  files: File[],
  most: number,
  take: (file: File, reader: Connection) => Promise<T>,
): Promise<{ taken: T[]; refusal: string }> {
  const reader = new Connection();
  const taken: T[] = [];
  const refusals: string[] = [];
  for (const file of files) {
    if (taken.length === most) break;
    try {
      taken.push(await take(file, reader));
    } catch (error) {
      refusals.push(`${file.name} cannot be used: ${reasonIn((error as Error).message, file)}`);
    }
  }
  reader.end();
  const [first = "", ...others] = refusals;
  return { taken, refusal: others.length > 0 ? `${first}. Nor can ${others.length} more.` : first };
}

/** Why a file was refused, without its name or the option that held it. */
function reasonIn(message: string, { name }: File): string {
  if (!/\.\w+$/.test(name))
    return "its name has no extension to tell its format; if it is a folder, drop the files in it";
  const reason = message.replace(/^domain\S*: /, "").replace(`${name}: `, "");
  const [, formats] = /^must be ("\w+"(?: or "\w+")+), got/.exec(reason) ?? [];
  return formats
    ? `the page reads yaml, ${formats.replaceAll('"', "").replaceAll(" or", ",")}`
    : reason;
}
