// What leaves the page: files to download, and a link.
import type { Connection } from "./connection.js";
import { make } from "./dom.js";
import { problemOf, type State } from "./state.js";

// Each gives a line that tells the user what happened.

export async function saveVtu({ scene }: State, connection: Connection): Promise<string> {
  download(`${scene.id}.vtu`, await connection.call("vtu", undefined));
  return `Open ${scene.id}.vtu in ParaView.`;
}

export async function saveProblem(state: State): Promise<string> {
  const { stringify } = await import("yaml");
  const { id, command } = state.scene;
  const usage = `supratree ${command} ${id}.yaml --out ${id}.png`;
  download(`${id}.yaml`, `# ${usage}\n${stringify(problemOf(state), { lineWidth: 0 })}`);
  return `Run it${state.file ? ` beside ${state.file.name}` : ""} with: ${usage}`;
}

export async function copyLink({ file }: State): Promise<string> {
  const caveat = file ? ` It does not hold ${file.name}.` : "";
  try {
    await navigator.clipboard.writeText(location.href);
    return `The link is copied.${caveat}`;
  } catch {
    return `Copy the link from the address bar.${caveat}`;
  }
}

function download(name: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  make("a", { href, download: name }).click();
  // Some browsers read the blob only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
