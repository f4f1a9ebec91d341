// The entry points that package.json declares.
import { readFileSync } from "node:fs";
import { posix } from "node:path";

export interface EntryPoint {
  /** As users import it. */
  name: string;
  /** The built files. */
  types: string;
  code: string;
}

export function entryPoints(): EntryPoint[] {
  const { name, exports } = JSON.parse(readFileSync("package.json", "utf8")) as {
    name: string;
    exports: Record<string, string | { types: string; default: string }>;
  };
  return Object.entries(exports).flatMap(([path, files]) =>
    typeof files === "string"
      ? []
      : { name: posix.join(name, path), types: files.types, code: files.default },
  );
}
