// Builds dist/ from scratch, so that no stale file is packed. The compiler writes the types, and
// the code is bundled because loading its modules one by one takes longer than a small solve.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { buildSync } from "esbuild";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json", "--emitDeclarationOnly"], {
  stdio: "inherit",
});
buildSync({
  entryPoints: ["src/index.ts", "src/io/index.ts", "src/cli/main.ts"],
  outdir: "dist/src",
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  packages: "external",
  chunkNames: "chunks/[name]-[hash]",
});
chmodSync("dist/src/cli/main.js", 0o755);
