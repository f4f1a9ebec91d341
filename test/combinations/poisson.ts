// solvePoisson and createPoissonSolver, against a manufactured solution.
import { createPoissonSolver, type PoissonOptions, solvePoisson } from "supratree";
import {
  DIFFUSION,
  errorsOf,
  floats,
  judge,
  manufacture,
  MEANINGLESS,
  NEEDS_UNIFORM,
  ordersOf,
  REFUSALS,
} from "./diffusion.js";
import { type Choice, except, restricted } from "./draws.js";
import { type Depths, sceneOf } from "./scene.js";
import type { Manner, Outcome, Suite } from "./suite.js";

function solveAndJudge(
  choice: Choice<typeof DIFFUSION>,
  manner: Manner,
  depths: Depths,
  solve: (options: PoissonOptions) => ReturnType<typeof solvePoisson>,
) {
  const scene = sceneOf(choice, manner, depths);
  const problem = manufacture(choice, scene);
  const u = solve(problem.options);
  return judge(choice, scene, u, errorsOf(u, problem, scene, { upToConstant: floats(choice) }));
}

const CALLS = {
  ...DIFFUSION,
  /** With "any order", the accuracy chooses the scheme, and starts with the node scheme. */
  call: ["solvePoisson", "createPoissonSolver", "accuracy", "accuracy, any order"],
} as const;
const DEPTHS = { flat: 5, solid: 5, shared: 8 };

export const poisson: Suite<typeof CALLS> = {
  name: "Poisson problems",
  features: CALLS,
  meaningless: [
    ...MEANINGLESS,
    { call: ["accuracy, any order"], scheme: except(DIFFUSION.scheme, "node") },
  ],
  refusals: [
    ...REFUSALS,
    { ...NEEDS_UNIFORM, when: { ...NEEDS_UNIFORM.when, call: CALLS.call.slice(0, 2) } },
  ],
  costly: { call: CALLS.call.slice(2), scheme: ["immersed6"], nonlinear: ["newton", "secant"] },
  run(choice, manner) {
    if (choice.call.startsWith("accuracy")) return solveToAccuracy(choice, manner);
    const solve = choice.call === "solvePoisson" ? solvePoisson : solveAgain;
    return solveAndJudge(choice, manner, DEPTHS, solve);
  },
};

/** The cap is the accuracy itself. Only `refine` is left of the tree. */
function solveToAccuracy(choice: Choice<typeof CALLS>, manner: Manner) {
  const scene = sceneOf(choice, manner, DEPTHS);
  const problem = manufacture(choice, scene);
  const order = Math.min(ordersOf(choice)[0], 2);
  const accuracy =
    (choice.dimension === 2 ? 0.07 : 0.3) ** order / 4 ** (manner.finer * (order - 0.5));
  const u = solvePoisson({
    ...problem.options,
    levels: undefined,
    scheme: choice.call === "accuracy" ? choice.scheme : undefined,
    accuracy,
  });
  const { value, state } = errorsOf(u, problem, scene, { upToConstant: floats(choice) });
  return {
    errors: { value: [value, accuracy] },
    capsWereAsked: true,
    state,
    report: u.report,
  } satisfies Outcome;
}

/** The answer to a solver's second right-hand side, which is not the one that it was set up with. */
function solveAgain(options: PoissonOptions) {
  const { source, boundary, walls } = options;
  const solver = createPoissonSolver({ ...options, source: "x" });
  try {
    solver.solve({ source });
    return solver.solve({ source, boundary, walls });
  } finally {
    solver.dispose();
  }
}

const SOLVERS = {
  ...restricted(DIFFUSION, {
    dimension: [2],
    threads: [1],
    box: ["cube", "stretched"],
    fields: ["formulas"],
    shapes: ["formulas"],
    domain: ["box", "hole"],
    boundary: ["none", "dirichlet"],
    walls: ["none", "dirichlet", "neumann"],
    interface: ["none", "jumps"],
    coefficient: ["constant"],
    reaction: ["constant", "none"],
    nonlinear: ["none", "newton"],
    closure: ["default"],
    penalization: ["none"],
  }),
  method: ["bicgstab", "gmres", "cg"],
  // prettier-ignore
  preconditioner: ["multigrid", "jacobi", "ssor", "ilu", "mic", "line-jacobi", "line-ssor", "line-ilu"],
} as const;
const UNSYMMETRIC = except(DIFFUSION.scheme, "losasso1", "losasso2");

export const solvers: Suite<typeof SOLVERS> = {
  name: "solvers",
  features: SOLVERS,
  meaningless: MEANINGLESS,
  refusals: [
    ...REFUSALS,
    NEEDS_UNIFORM,
    {
      when: { scheme: UNSYMMETRIC, method: ["cg"] },
      says: /^solver.method: "cg" needs a symmetric system, and the scheme "\w+" is not/,
    },
    {
      when: { scheme: UNSYMMETRIC, preconditioner: ["mic"] },
      says: /^solver.preconditioner: "mic" needs a symmetric system, and the scheme "\w+" is not/,
    },
  ],
  run: ({ method, preconditioner, ...choice }, manner) =>
    solveAndJudge(choice, manner, { flat: 5, solid: 4 }, (options) =>
      solvePoisson({ ...options, solver: { method, preconditioner } }),
    ),
};
