// What the steady scenes share: their common controls, and the solve.
import type { Grid, PoissonOptions, Scalar, SchemeName } from "supratree";
import type { Field, Inputs, Library, Problem, Run, Style } from "./scene.js";

export type PoissonProblem = PoissonOptions & Problem;

const SCHEMES: SchemeName[] = ["node", "losasso1", "losasso2", "weynans", "raeli"];

export const SCHEME: Field = {
  key: "scheme",
  label: "Scheme",
  kind: "choice",
  choices: SCHEMES,
  initial: "node",
};

export function levelFields(coarsest: number, finest: number, limits: Grid["levels"]): Field[] {
  const range = { kind: "range", step: 1 } as const;
  return [
    {
      ...range,
      key: "levels.min",
      label: "Coarsest level",
      initial: coarsest,
      min: 2,
      max: limits.min,
    },
    {
      ...range,
      key: "levels.max",
      label: "Finest level",
      initial: finest,
      min: 3,
      max: limits.max,
    },
  ];
}

/** The cube from −1 to 1, with the chosen levels and scheme. */
export function discretization({ values }: Inputs, dimension: number): PoissonProblem {
  const max = Number(values["levels.max"]);
  return {
    box: { min: Array<number>(dimension).fill(-1), max: Array<number>(dimension).fill(1) },
    levels: { min: Math.min(Number(values["levels.min"]), max), max },
    scheme: values.scheme as SchemeName,
  };
}

/** A shape as problem files write it, which the worker resolves before the solve. */
export function fileShape(file: string, dimension: number, holes: string[] = []): Scalar {
  const reach = dimension === 2 ? 0.95 : 0.75; // In 3D it needs room to turn.
  const [min, max] = [-reach, reach].map((end) => Array<number>(dimension).fill(end));
  const shape = { file, fit: { min, max } };
  return (holes.length > 0 ? { difference: [shape, ...holes] } : shape) as unknown as Scalar;
}

export function solve(library: Library, problem: PoissonProblem, style: Style = {}): Run {
  const field = library.solvePoisson(problem);
  const { box, levels } = problem;
  const [domain, front] = [problem.domain, problem.interface?.shape].map((shape) =>
    shape === undefined ? undefined : library.createLevelSet({ box, levels, shape }),
  );
  const { unknowns, iterations, residual, seconds, warnings } = field.report;
  const facts = {
    Unknowns: unknowns,
    Iterations: iterations,
    Residual: residual.toExponential(0),
    Solve: `${Math.round(1000 * seconds)} ms`,
  };
  return {
    view: () => ({ field, domain, front, style: { isolines: true, ...style }, facts, warnings }),
    dispose() {
      domain?.dispose();
      front?.dispose();
    },
  };
}
