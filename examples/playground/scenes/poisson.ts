// What the steady scenes share: their common controls, and the solve.
import type { Grid, PoissonOptions, Scalar, SchemeName, Solution } from "supratree";
import type { Field, Inputs, Library, Problem, Run, Style } from "./scene.js";

export type PoissonProblem = PoissonOptions & Problem;

const SCHEMES: SchemeName[] = [
  "node",
  "immersed4",
  "immersed6",
  "losasso1",
  "losasso2",
  "weynans",
  "raeli",
];
const AUTOMATIC = "automatic";

export const SCHEME: Field = {
  key: "scheme",
  label: "Scheme",
  kind: "choice",
  choices: [AUTOMATIC, ...SCHEMES],
  initial: AUTOMATIC,
};

/** With one, the levels only bound the tree. */
export const ACCURACY: Field = {
  key: "accuracy",
  label: "Accuracy",
  kind: "choice",
  choices: ["by the levels", "1e-2", "1e-3", "1e-4", "1e-6", "1e-8"],
  initial: "by the levels",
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
    ...(values.scheme !== undefined &&
      values.scheme !== AUTOMATIC && { scheme: values.scheme as SchemeName }),
    ...(typeof values.accuracy === "number" && { accuracy: values.accuracy }),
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
  const [field, shortfall] = solveOrKeepBest(library, problem);
  const { box, levels } = problem;
  const [domain, front] = [problem.domain, problem.interface?.shape].map((shape) =>
    shape === undefined ? undefined : library.createLevelSet({ box, levels, shape }),
  );
  const { unknowns, iterations, residual, seconds, estimate, scheme } = field.report;
  const warnings = [...shortfall, ...field.report.warnings];
  const facts = {
    Unknowns: unknowns,
    Iterations: iterations,
    Residual: residual.toExponential(0),
    ...(estimate !== undefined && { Error: `≈ ${estimate.toExponential(0)}`, Method: scheme }),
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

/** An accuracy that is out of reach still has a solution to show, under a warning. */
function solveOrKeepBest(library: Library, problem: PoissonProblem): [Solution, string[]] {
  try {
    return [library.solvePoisson(problem), []];
  } catch (error) {
    if (error instanceof library.AccuracyError) return [error.solution, [error.message]];
    throw error;
  }
}
