// solveTwoPoint, against a manufactured solution on random nodes.
import { solveTwoPoint } from "supratree/two-point";
import { random } from "../../kernels/random.js";
import { conditionWith, dataOf, KINDS } from "./conditions.js";
import { type Suite, worst } from "./suite.js";
// prettier-ignore
import { cos, diffusion, minus, power, sin, sum, term, type Term, times, U, valueAt, written, X } from "./terms.js";

const FEATURES = {
  scheme: ["green", "collocation", "differences"],
  xMin: KINDS,
  xMax: KINDS,
  /** Which end lies beyond the nodes. */
  overhang: ["none", "xMin", "xMax"],
  coefficient: ["constant", "varying"],
  nonlinear: ["none", "newton", "differences"],
  fields: ["formulas", "functions"],
} as const;

export const twoPoint: Suite<typeof FEATURES> = {
  name: "two-point problems",
  features: FEATURES,
  meaningless: [],
  refusals: (["xMin", "xMax"] as const).map((end) => ({
    when: { scheme: ["collocation", "differences"], overhang: [end], [end]: ["neumann", "robin"] },
    says: /^interval\[\d\]: "\w+" needs an end beyond the nodes to have a Dirichlet condition/,
  })),
  run(choice, { seed, finer }) {
    const next = random(seed);
    const cells = 32 << finer;
    const nodes = Array.from({ length: cells + 1 }, (_, i) => (i + 0.5 * next()) / cells);
    const beyond = (end: string) => (choice.overhang === end ? 0.4 / cells : 0);
    const field = (value: Term) => written(value, choice.fields);
    const u = sum(0.5, sin(sum(times(4, X), next())));
    const k = choice.coefficient === "constant" ? term(2) : sum(2, cos(times(3, X)));
    const nonlinear = (v: Term) => (choice.nonlinear === "none" ? term(0) : power(v, 3));
    const solution = solveTwoPoint({
      nodes,
      interval: [nodes[0] - beyond("xMin"), nodes[cells] + beyond("xMax")],
      scheme: choice.scheme,
      coefficient: field(k),
      reaction: 3,
      source: field(minus(sum(times(3, u), nonlinear(u)), diffusion(k, u))),
      nonlinear:
        choice.nonlinear === "none"
          ? undefined
          : {
              term: field(nonlinear(U)),
              derivative:
                choice.nonlinear === "newton" ? field(nonlinear(U).slope("u")) : undefined,
            },
      walls: {
        xMin: conditionWith(choice.xMin, field(dataOf(choice.xMin, u))),
        xMax: conditionWith(choice.xMax, field(dataOf(choice.xMax, u))),
      },
    });
    const places = [...nodes, ...nodes.slice(1).map((x) => x - 0.25 / cells)];
    const cap = choice.scheme === "differences" ? 10 / cells ** 2 : 10 / cells ** 4;
    return {
      errors: { value: [worst(places.map((x) => solution.at(x) - valueAt(u, [x, 0]))), cap] },
      state: [solution.values],
      report: solution.report,
    };
  },
};
