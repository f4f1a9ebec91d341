// Builds dist/ from scratch, so that no stale file is packed. The compiler writes the types, and
// the code is bundled because loading its modules one by one takes longer than a small solve.
// Development dependencies are bundled too, with their licences. Those are the packages of which
// little is used, such as three, and those that span dozens of modules, such as the BLAS routines.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { sourceProgram, writeDeclarations } from "./declarations.js";
import { addDescriptions } from "./descriptions.js";
import { entryPoints } from "./entry-points.js";
import { compileKernels, writeKernels } from "./kernels.js";

const { bin, imports, dependencies } = JSON.parse(readFileSync("package.json", "utf8")) as {
  bin: { supratree: string };
  imports: Record<string, string>;
  dependencies: object;
};
const sourceOf = (built: string): string => built.replace(/^.*?dist\/(.*)\.js$/, "$1.ts");

// With --kernels, it builds those too. The types and the schema need only their interface, so they are written
// from a quick draft while the optimizer works.
const optimized = process.argv.includes("--kernels") && compileKernels();
if (optimized) writeKernels(await compileKernels({ optimize: false }));

rmSync("dist", { recursive: true, force: true });
const program = sourceProgram();
writeDeclarations(program);
const { problemSchema } = await import("./problem-schema.js");
const schema = problemSchema();
addDescriptions(schema, program);
writeFileSync("dist/schema.json", `${JSON.stringify(schema)}\n`);

if (optimized) writeKernels(await optimized);
const { metafile } = buildSync({
  entryPoints: [
    ...entryPoints().map(({ code }) => code),
    bin.supratree,
    ...Object.values(imports),
  ].map(sourceOf),
  outdir: "dist/src",
  bundle: true,
  splitting: true,
  format: "esm",
  target: "es2022",
  external: ["node:*", ...Object.keys(dependencies)],
  platform: "browser",
  metafile: true,
  // Its own bundle runs code on loading, and so cannot be shaken as its modules can.
  alias: { three: "./node_modules/three/src/Three.Core.js" },
  chunkNames: "chunks/[name]-[hash]",
});
writeFileSync("dist/LICENSES.md", licencesOf(Object.keys(metafile.inputs)));
chmodSync(bin.supratree, 0o755);

/** Each text stands once, under the names of the packages that have it. */
function licencesOf(inputs: string[]): string {
  const folders = inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  const owners = new Map<string, string[]>();
  for (const folder of [...new Set(folders)].sort()) {
    const manifest = readFileSync(`${folder}/package.json`, "utf8");
    const { name, license } = JSON.parse(manifest) as { name: string; license: string };
    const file = readdirSync(folder).find((own) => /^licen[cs]e/i.test(own));
    const text = file ? readFileSync(`${folder}/${file}`, "utf8").trim() : license;
    owners.set(text, [...(owners.get(text) ?? []), name]);
  }
  return [...owners].map(([text, names]) => `# ${names.join(", ")}\n\n${text}\n`).join("\n");
}
