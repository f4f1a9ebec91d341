// `node scripts/make.js packages|kernels|dist|site` brings that up to date, with all that it needs, and does nothing if
// it is. This file alone is JavaScript, as it must run before anything is installed.
import { execSync } from "node:child_process";
import console from "node:console";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import process from "node:process";

const LAYERS = ["kernels", "trees", "schemes", "src"];
const KERNELS = "kernels/generated";
const STAMP = ".stamp";

/** @type {(command: string, cwd?: string) => void} What it prints must not mix with a program's output. */
const run = (command, cwd) => void execSync(command, { cwd, stdio: ["ignore", 2, 2] });

/** @type {(file: string) => Record<string, { version?: string; optional?: boolean }>} */
const packagesIn = (file) =>
  existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {};

/** @type {(folder: string) => string[]} */
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((path) => join(folder, path))
    .filter((path) => basename(path) !== STAMP && statSync(path).isFile())
    .sort();

function packages(folder = ".") {
  const installed = packagesIn(join(folder, "node_modules/.package-lock.json"));
  const isLacking = Object.entries(packagesIn(join(folder, "package-lock.json"))).some(
    ([path, { version, optional }]) => path && !optional && installed[path]?.version !== version,
  );
  // When npm itself is installing, the packages are its to choose.
  const isInstalling = ["install", "ci"].includes(process.env.npm_command ?? "");
  if (isLacking && !isInstalling)
    run("npm install --no-save --ignore-scripts --include=dev --no-audit --no-fund", folder);
}

/** What each built folder is made from, beside the scripts and the packages. */
const SOURCES = {
  [KERNELS]: () => LAYERS.flatMap(filesIn).filter((path) => basename(dirname(path)) === "assembly"),
  dist: () => [...LAYERS.flatMap(filesIn), "package.json", "tsconfig.json", "tsconfig.build.json"],
};

/** @typedef {keyof typeof SOURCES} Built */

/** @type {(folder: Built) => string} */
const digestOf = (folder) =>
  [...SOURCES[folder](), ...filesIn("scripts"), "package-lock.json", ...filesIn(folder)]
    .reduce((hash, file) => hash.update(file).update(readFileSync(file)), createHash("sha256"))
    .digest("hex");

/** @type {(folder: Built) => boolean} */
const isCurrent = (folder) =>
  existsSync(join(folder, STAMP)) && readFileSync(join(folder, STAMP), "utf8") === digestOf(folder);

/** @type {(script: string, ...folders: Built[]) => void} */
function build(script, ...folders) {
  for (const folder of folders) console.error(`Building ${folder}/`);
  run(`node --import tsx scripts/${script}`);
  for (const folder of folders) writeFileSync(join(folder, STAMP), digestOf(folder));
}

function kernels() {
  packages();
  if (!isCurrent(KERNELS)) build("build-kernels.ts", KERNELS);
}

function dist() {
  // npx prepares a checkout at each call, and a playground may be serving the last build.
  if (process.env.npm_command === "exec" && existsSync(join("dist", STAMP))) return;
  packages();
  if (!isCurrent(KERNELS)) build("build-package.ts --kernels", KERNELS, "dist");
  else if (!isCurrent("dist")) build("build-package.ts", "dist");
}

/** The site's tools have a package.json of their own, so that an install from git does not fetch them. */
function site() {
  dist();
  packages("site");
}

({ packages, kernels, dist, site })[/** @type {"dist"} */ (process.argv[2])]();
