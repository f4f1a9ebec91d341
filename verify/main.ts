// `npm run verify -- [paper ...]` recomputes published tables at full size. It prints each miss of a
// published figure, and fails where a result is beyond our own bounds.
import { aguchi } from "./aguchi.js";
import { answers } from "./answers.js";
import { bialecki } from "./bialecki.js";
import { charging } from "./charging.js";
import { accuracy } from "./accuracy.js";
import type { Check } from "./check.js";
import { chenMin } from "./chen-min.js";
import { chenYamamoto } from "./chen-yamamoto.js";
import { euler, naca } from "./euler.js";
import { flows } from "./flows.js";
import { freezing } from "./freezing.js";
import { gabbard } from "./gabbard.js";
import { gallinato, protrusion } from "./gallinato.js";
import { gibou } from "./gibou.js";
import { interfaces } from "./interfaces.js";
import { jomaa } from "./jomaa.js";
import { law } from "./law.js";
import { laws } from "./laws.js";
import { lee } from "./lee.js";
import { liquids } from "./liquids.js";
import { losasso } from "./losasso.js";
import { marques } from "./marques.js";
import { marques2017 } from "./marques-2017.js";
import { mirzadeh } from "./mirzadeh.js";
import { parts } from "./parts.js";
import { raeli } from "./raeli.js";
import { sweep } from "./sweep.js";
import { terms } from "./terms.js";
import { weynans } from "./weynans.js";
import { yoon } from "./yoon.js";

const PAPERS = new Map<string, () => Check[] | Promise<Check[]>>([
  ["aguchi", aguchi],
  ["answers", answers],
  ["bialecki", bialecki],
  ["accuracy", accuracy],
  ["chen-min", chenMin],
  ["chen-yamamoto", chenYamamoto],
  ["euler", euler],
  ["flows", flows],
  ["freezing", freezing],
  ["gabbard", gabbard],
  ["gallinato", () => [...gallinato(), ...protrusion()]],
  ["gibou", gibou],
  ["interfaces", interfaces],
  ["jomaa", jomaa],
  ["law", law],
  ["laws", laws],
  ["lee", lee],
  ["liquids", liquids],
  ["losasso", losasso],
  ["marques", marques],
  ["marques-2017", marques2017],
  ["mirzadeh", mirzadeh],
  ["naca", naca],
  ["parts", parts],
  ["raeli", raeli],
  ["sweep", sweep],
  ["terms", terms],
  ["weynans", () => [...weynans(), ...charging(2, [6, 7, 8]), ...charging(3, [5, 6])]],
  ["yoon", yoon],
]);

const written = (value: number): string => value.toExponential(3);

function lineOf({ figure, computed, bounds, passes, published, misses }: Check): string {
  const [least, most] = bounds.map(written);
  const [hasLeast, hasMost] = bounds.map(Number.isFinite);
  const ours = hasLeast && hasMost ? `${least} to ${most}` : hasLeast ? `≥ ${least}` : `≤ ${most}`;
  const theirs = published === undefined ? "" : `${written(published)} ${misses ? "MISS" : "met"}`;
  return columns(figure, written(computed), theirs, `${ours} ${passes ? "ok" : "FAIL"}`);
}

function columns(figure: string, computed: string, published: string, bounds: string): string {
  return `${figure.padEnd(63)} ${computed.padEnd(12)}${published.padEnd(17)}${bounds}`;
}

for (const name of process.argv.length > 2 ? process.argv.slice(2) : PAPERS.keys()) {
  const recompute = PAPERS.get(name);
  if (!recompute) {
    console.error(`Unknown paper "${name}". The papers are ${[...PAPERS.keys()].join(", ")}.`);
    process.exit(2);
  }
  console.log(`\n${columns(name, "computed", "published", "our bounds")}`);
  for (const check of await recompute()) {
    console.log(lineOf(check));
    if (!check.passes) process.exitCode = 1;
  }
}
