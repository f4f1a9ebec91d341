// `npm run site:pictures -- [name ...]` draws the pictures in docs/images again, by running the examples and the playground.
// The simulations take some minutes, so the pictures are committed, and the site's build only copies them.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join, resolve } from "node:path";
import sharp from "sharp";
import { type Example, EXAMPLES } from "./examples.js";
import { screenshot, SCREENSHOTS } from "./screenshots.js";

/** Flags for the picture, beside those of the command that the problem file suggests. */
const FLAGS: Record<string, string> = {
  bracket: "--contours --no-cells",
  composite: "--contours --no-cells",
  cube: "--slice z=0.1 --contours --no-cells",
  disc: "--contours",
  enright: "--slice z=0.35 --range -0.005,0.005 --no-cells --set time.end=1",
  graetz: "--contours --no-cells",
  "heat-sink": "--contours --no-cells --name temperature",
  ice: "--contours --set time.end=500",
  inclusion: "--streamlines --no-cells --name temperature",
  laser: "--no-cells",
  kirchhoff: "--contours --no-cells",
  "l-shape": "--contours --no-cells",
  microstrip: "--contours",
  "nafems-t4": "--contours --no-cells --name temperature",
  "rotated-tensor": "--contours --no-cells",
  "smith-hutton": "--no-cells",
  torsion: "--contours --no-cells",
  "two-wires": "--contours --no-cells",
};

/** Their solutions vary along one axis only, so a picture would say little. */
const UNDRAWN = ["fin", "nafems-t2", "nafems-t3"];

const KNOWN = 'supratree converge examples/known-solution.yaml --exact "exp(x*y)*sin(3*x)"';
const ordersOf = (scheme: string): string => `${KNOWN} --set scheme=${scheme} --title ${scheme}`;

/** The commands that draw the plots of errors. */
const PLOTS: Record<string, string> = {
  "errors.svg": "supratree converge examples/star.yaml --levels 4,6",
  "orders-node.svg": ordersOf("node"),
  "orders-conservative.svg": ordersOf("conservative"),
  "orders-immersed4.svg": ordersOf("immersed4"),
  "orders-immersed6.svg": `${ordersOf("immersed6")} --levels 3,5 --solves 3`,
};

/** Node's arguments that draw a picture, and any text that they expect in a file. */
interface Recipe {
  picture: string;
  args: string[];
  file?: [name: string, text: string];
}

function byCommand(picture: string, command: string): Recipe {
  const [, ...flags] = command
    .replace(/ --out \S+|"/g, "")
    .split(" ")
    .filter(Boolean);
  return { picture, args: [resolve("dist/src/cli/main.js"), ...flags, "--out", picture] };
}

function ofExample({ path, name, isProblemFile, text, command }: Example): Recipe[] {
  const picture = `${name}.png`;
  if (UNDRAWN.includes(name)) return [];
  if (isProblemFile) return [byCommand(picture, `${command} ${FLAGS[name] ?? ""}`)];
  // A program draws if it takes a file name as its argument.
  const args = [resolve("node_modules/tsx/dist/cli.mjs"), resolve(path), picture];
  return text.includes("process.argv[2]") ? [{ picture, args }] : [];
}

/** The README's programs and problem files draw their own pictures. */
function ofReadme(): Recipe[] {
  const blocks = readFileSync("README.md", "utf8").split(/^```.*\n/m);
  return blocks.flatMap((text): Recipe[] => {
    const [, picture] = /writePng\("(.*?)"/.exec(text) ?? [];
    if (picture) return [{ picture, args: ["draw.mjs"], file: ["draw.mjs", text] }];
    const [, command, name] = /^npx (supratree \w+ (\w+)\.yaml.*)/.exec(text) ?? [];
    if (!command) return [];
    const problem = blocks.find((block) => block.startsWith(`# ${name}.yaml`))!;
    return [{ ...byCommand(`${name}.png`, command), file: [`${name}.yaml`, problem] }];
  });
}

async function keep(png: string | Buffer, picture: string): Promise<void> {
  await sharp(png).png({ colours: 256, dither: 0, effort: 4 }).toFile(join("docs/images", picture));
}

async function draw({ picture, args, file }: Recipe): Promise<void> {
  const cwd = mkdtempSync(join(tmpdir(), "supratree-"));
  try {
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(resolve("."), join(cwd, "node_modules/supratree"), "junction");
    // It is a copy, as a long run saves a checkpoint beside its problem file.
    cpSync("examples", join(cwd, "examples"), {
      recursive: true,
      filter: (path) => !path.endsWith("playground"),
    });
    if (file) writeFileSync(join(cwd, file[0]), file[1]);
    execFileSync(process.execPath, args, { cwd });
    // A simulation numbers its frames, and the last is kept.
    const frames = readdirSync(cwd).filter((name) => extname(name) === extname(picture));
    const drawn = join(cwd, frames.sort().at(-1)!);
    if (extname(picture) === ".svg") cpSync(drawn, join("docs/images", picture));
    else await keep(drawn, picture);
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

const recipes = [
  ...ofReadme(),
  ...EXAMPLES.flatMap(ofExample),
  ...Object.entries(PLOTS).map(([picture, command]) => byCommand(picture, command)),
];
const pictures = [...recipes.map(({ picture }) => picture), ...Object.keys(SCREENSHOTS)];
const asked = process.argv.slice(2).map((name) => {
  const picture = pictures.find((own) => own.startsWith(`${name}.`));
  if (picture) return picture;
  throw new Error(`Unknown picture "${name}". The pictures are ${pictures.join(", ")}.`);
});
for (const picture of asked.length > 0 ? asked : pictures) {
  console.log(`docs/images/${picture}`);
  const recipe = recipes.find((own) => own.picture === picture);
  await (recipe ? draw(recipe) : keep(await screenshot(picture), picture));
}
