// The calls that need a uniform grid in the plane: boundary integrals, and Maxwell's equations.
import { solveByIntegrals } from "supratree/integral";
import { createMaxwell } from "supratree/maxwell";
import { DIFFUSION, errorsOf, manufacture, MEANINGLESS } from "./diffusion.js";
import { restricted } from "./draws.js";
import { insideOf, pointOf, SCENE, sceneOf, withoutShapes } from "./scene.js";
import { type Refusal, type Suite, worst } from "./suite.js";
import { cos, minus, sin, sum, T, type Term, times, valueAt, X, Y } from "./terms.js";

const GRID_REFUSALS: Refusal<typeof SCENE>[] = [
  { when: { tree: ["refine"] }, says: /^refine: / },
  { when: { dimension: [3] }, says: /^box.min: must have 2 entries, as \w+ works in 2D only/ },
  { when: { tree: ["adaptive"] }, says: /^levels: \w+ needs a uniform grid/ },
];
const DEPTHS = { flat: 6, solid: 3 };

/** These calls know no such key, even with no value. */
const withoutUndefined = <T extends object>(options: T) =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as T;

const INTEGRALS = restricted(DIFFUSION, {
  scheme: ["correction4"],
  domain: ["ball"],
  boundary: ["dirichlet", "neumann", "robin"],
  walls: ["none"],
  interface: ["none", "jumps", "materials", "list"],
  reaction: ["none"],
  nonlinear: ["none"],
  closure: ["default"],
  penalization: ["none"],
});

export const integrals: Suite<typeof INTEGRALS> = {
  name: "boundary integrals",
  features: INTEGRALS,
  meaningless: MEANINGLESS,
  refusals: [
    ...GRID_REFUSALS,
    { when: { periodic: ["x", "all"] }, says: /^box.periodic: .* cannot be periodic/ },
    { when: { boundary: ["robin"] }, says: /^boundary.robin: / },
    {
      when: { coefficient: ["varying", "smoothed"] },
      says: /coefficient: must be one number in each/,
    },
  ],
  costly: { interface: INTEGRALS.interface.slice(1) },
  run(choice, manner) {
    const scene = sceneOf(choice, manner, DEPTHS);
    const problem = manufacture(choice, scene, { ball: 0.85 });
    const options = { ...problem.options, scheme: undefined, reaction: undefined };
    const u = solveByIntegrals(withoutUndefined(options));
    const { value, gradient, state } = errorsOf(u, problem, scene, {
      upToConstant: choice.boundary === "neumann",
    });
    // The method magnifies the ripples of a polygon, here 1e-8 high.
    const facets = choice.shapes === "files" ? 3e-4 : 0;
    return {
      errors: {
        value: [value, 30 * scene.fine ** 4 + facets],
        gradient: [gradient, 30 * scene.fine ** 3 + 100 * facets],
      },
      state,
      report: u.report,
    };
  },
};

const MAXWELL = {
  ...SCENE,
  order: [4, 2],
  interface: ["none", "ball", "seam"],
  conductivity: ["no", "yes"],
} as const;
const [PERMITTIVITY, PERMEABILITY] = [2, 0.8];

export const maxwell: Suite<typeof MAXWELL> = {
  name: "Maxwell's equations",
  features: MAXWELL,
  meaningless: [
    { interface: ["seam"], periodic: ["no"] },
    withoutShapes({ interface: ["none"] } as const)[0],
    // Without an interface, nothing but formulas runs on the pool.
    { interface: ["none"], threads: [2] },
  ],
  refusals: GRID_REFUSALS,
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { ...DEPTHS, flat: 5 });
    const { field, middle, sides, periodic, grid, fine } = scene;
    const conductivity = choice.conductivity === "yes" ? 1.5 : 0;
    // From a potential that vanishes on the walls, as Ez must.
    const fieldsOf = (potential: Term) => {
      const ez = times(-PERMEABILITY, potential.slope("t"));
      const [hx, hy] = [potential.slope("y"), times(-1, potential.slope("x"))];
      const curl = minus(hy.slope("x"), hx.slope("y"));
      const drive = sum(
        times(PERMITTIVITY, ez.slope("t")),
        times(conductivity, ez),
        times(-1, curl),
      );
      return { initial: { ez, hx, hy }, source: { ez: drive } };
    };
    const [modeX, modeY] = [X, Y].map((x, axis) =>
      sin(times(((periodic[axis] ? 2 : 1) * Math.PI) / sides[axis], minus(x, grid.box.min[axis]))),
    );
    const outside = fieldsOf(times(0.4, modeX, modeY, cos(sum(times(3, T), 1))));
    const inside = fieldsOf(times(0.4, scene.wave(), sin(sum(times(2, T), 1))));
    const each = (
      parts: Record<string, Term>,
      make: (part: Term, name: string) => Term = (part) => part,
    ) =>
      Object.fromEntries(
        Object.entries(parts).map(([name, part]) => [name, field(make(part, name))]),
      );
    const dataOf = ({ initial, source }: typeof inside) => ({
      initial: each(initial),
      source: each(source),
    });

    const onSeam = [0, 1].map((end) => middle.with(0, scene.corners[end][0]));
    const centers = choice.interface === "seam" ? onSeam : [middle];
    const shape = scene.balls(centers, 0.5);
    const holds = choice.interface === "none" ? () => false : insideOf(shape, centers, 0.5);
    const waves = createMaxwell({
      ...withoutUndefined(grid),
      ...dataOf(outside),
      order: choice.order,
      permittivity: PERMITTIVITY,
      permeability: PERMEABILITY,
      conductivity,
      ...(choice.interface !== "none" && {
        interface: {
          shape,
          inside: dataOf(inside),
          jump: each(outside.initial, (part, name) => minus(part, inside.initial[name])),
        },
      }),
    });
    waves.advanceTo(2 * fine);
    const exactAt = (name: string, [x, y]: number[]) =>
      valueAt((holds(x, y) ? inside : outside).initial[name], [x, y], waves.time);
    const samples = (["ez", "hx", "hy"] as const).map((name) => ({ name, ...waves.samples(name) }));
    const misses = samples.flatMap(({ name, points, values }) => [
      ...values.map((value, i) => value - exactAt(name, pointOf(points, 2, i))),
    ]);
    const between = scene
      .randomPoints(60)
      .flatMap(([x, y]) =>
        Object.entries(waves.at(x, y)).map(([name, value]) => value - exactAt(name, [x, y])),
      );
    const cap = (choice.order === 2 ? 3 : 20) * fine ** choice.order;
    return {
      errors: { samples: [worst(misses), cap], between: [worst(between), cap] },
      state: samples.map(({ values }) => values),
      report: waves.report,
    };
  },
};
