// Compiles every assembly/ folder into one WebAssembly module, and writes it to kernels/generated/
// as TypeScript: the bytes, the kernels' signatures, the structs' layouts and the shared constants.
// Bytes in a source file need no loader, so the package works under any bundler.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { instantiate } from "../kernels/instance.js";
import { describeInterface } from "./kernel-interface.js";

const OUTPUT = "kernels/generated/module.ts";

// prettier-ignore
const FLAGS = [
  "--outFile", "kernels.wasm", "--runtime", "stub", "--use", "abort=",
  "--enable", "simd,threads", "--shrinkLevel", "0", "--noAssert",
  "--importMemory", "--sharedMemory", "--noExportMemory",
  "--initialMemory", "1", "--maximumMemory", "65536",
  // Function names make profiles readable.
  ...(process.argv.includes("--names") ? ["--debug"] : []),
];

const SOURCES = ["kernels", "trees", "schemes", "src"]
  .flatMap((layer) =>
    readdirSync(layer, { recursive: true, encoding: "utf8" }).map((path) => join(layer, path)),
  )
  .filter((path) => basename(dirname(path)) === "assembly")
  .sort();

/** The compiler runs in a process of its own. Without `optimize`, it takes a sixth of the time. */
export async function compileKernels({ optimize = true } = {}): Promise<Buffer<ArrayBuffer>> {
  const folder = mkdtempSync(join(tmpdir(), "supratree-"));
  try {
    for (const path of SOURCES) {
      // TypeScript tools reject a decorator on a function, so sources write `@inline` as a doc tag.
      const text = readFileSync(path, "utf8").replace(/@inline(\s+)\*\//g, "$1*/ @inline");
      mkdirSync(join(folder, dirname(path)), { recursive: true });
      writeFileSync(join(folder, path), text);
    }
    const asc = createRequire(import.meta.url).resolve("assemblyscript/bin/asc.js");
    const entries = SOURCES.filter((path) => basename(path) === "exports.ts");
    const args = [asc, ...entries, ...FLAGS, "--optimizeLevel", optimize ? "3" : "0"];
    const compiler = spawn(process.execPath, args, { cwd: folder, stdio: "inherit" });
    const [status] = (await once(compiler, "exit")) as [number | null];
    if (status !== 0) throw new Error("The kernels do not compile.");
    return readFileSync(join(folder, "kernels.wasm"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function writeKernels(binary: Buffer<ArrayBuffer>): void {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 65536, shared: true });
  const exports = instantiate(new WebAssembly.Module(binary), memory);
  mkdirSync(dirname(OUTPUT), { recursive: true });
  writeFileSync(
    OUTPUT,
    `// Written by scripts/kernels.ts.
${describeInterface(SOURCES, exports)}
export const moduleBase64: string = "${binary.toString("base64")}";
`,
  );
}
