// Finds the browser that the system tests and the manual's screenshots use.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export function findChromium(): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const found =
    process.env.CHROMIUM ?? folders.map((folder) => join(folder, "chromium")).find(existsSync);
  if (found) return found;
  throw new Error("This needs chromium on the PATH, or its place in CHROMIUM.");
}
