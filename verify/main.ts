// `npm run verify -- [paper ...]` recomputes published tables at full size, and fails on a miss.
import { aguchi } from "./aguchi.js";
import { bialecki } from "./bialecki.js";
import { charging } from "./charging.js";
import { accuracy } from "./accuracy.js";
import type { Check } from "./check.js";
import { chenMin } from "./chen-min.js";
import { chenYamamoto } from "./chen-yamamoto.js";
import { gabbard } from "./gabbard.js";
import { gallinato, protrusion } from "./gallinato.js";
import { gibou } from "./gibou.js";
import { jomaa } from "./jomaa.js";
import { law } from "./law.js";
import { lee } from "./lee.js";
import { losasso } from "./losasso.js";
import { marques } from "./marques.js";
import { marques2017 } from "./marques-2017.js";
import { mirzadeh } from "./mirzadeh.js";
import { raeli } from "./raeli.js";
import { weynans } from "./weynans.js";
import { yoon } from "./yoon.js";

const PAPERS = new Map<string, () => Check[]>([
  ["aguchi", aguchi],
  ["bialecki", bialecki],
  ["accuracy", accuracy],
  ["chen-min", chenMin],
  ["chen-yamamoto", chenYamamoto],
  ["gabbard", gabbard],
  ["gallinato", () => [...gallinato(), ...protrusion()]],
  ["gibou", gibou],
  ["jomaa", jomaa],
  ["law", law],
  ["lee", lee],
  ["losasso", losasso],
  ["marques", marques],
  ["marques-2017", marques2017],
  ["mirzadeh", mirzadeh],
  ["raeli", raeli],
  ["weynans", () => [...weynans(), ...charging(2, [6, 7, 8]), ...charging(3, [5, 6])]],
  ["yoon", yoon],
]);

for (const name of process.argv.length > 2 ? process.argv.slice(2) : PAPERS.keys()) {
  const recompute = PAPERS.get(name);
  if (!recompute) {
    console.error(`Unknown paper "${name}". The papers are ${[...PAPERS.keys()].join(", ")}.`);
    process.exit(2);
  }
  console.log(`\n${name.padEnd(48)}computed   published`);
  for (const { figure, computed, published, passes } of recompute()) {
    const figures = [computed, published].map((value) => value.toExponential(3).padEnd(11));
    console.log(`${figure.padEnd(48)}${figures.join("")}${passes ? "ok" : "MISS"}`);
    if (!passes) process.exitCode = 1;
  }
}
