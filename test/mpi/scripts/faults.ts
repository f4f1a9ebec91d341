import { ConvergenceError, createPoissonSolver, InputError, solvePoisson } from "supratree";
import { domain } from "supratree/core";
import { writeVtu } from "supratree/io";
import { init } from "supratree/mpi";

const comm = init();
const grid = { box: { min: [0, 0], max: [1, 1] }, levels: { min: 5, max: 5 }, comm };
const problem = { ...grid, source: 1, walls: { dirichlet: 0 } };

function outcomeOf(call: () => unknown): unknown {
  try {
    return call();
  } catch (error) {
    if (error instanceof InputError || error instanceof ConvergenceError) return error.message;
    throw error;
  }
}

const faults: Record<string, () => unknown> = {
  source: () => solvePoisson({ ...problem, source: (x, y) => (x > 0.9 && y > 0.9 ? NaN : 1) }),
  term: () => solvePoisson({ ...problem, nonlinear: { term: "x > 0.9 && y > 0.9 ? log(u) : u" } }),
  thrown: () =>
    solvePoisson({
      ...problem,
      source: () => {
        if (comm.rank === 1) throw new Error("My own fault.");
        return 1;
      },
    }),
  outside: () => {
    if (comm.rank === 1) throw new Error("My own fault.");
    solvePoisson(problem);
  },
  alone: () => {
    const u = solvePoisson(problem);
    if (comm.rank === 0) u.at(0.5, 0.5);
  },
  survivable: () => {
    const solver = createPoissonSolver(problem);
    const outcomes = [
      () => solvePoisson({ ...problem, scheme: "immersed4" }),
      () => solvePoisson({ ...problem, solver: { preconditioner: "ilu" } }),
      () => solvePoisson({ ...problem, source: domain(grid).field("x") }),
      () => solvePoisson({ ...problem, comm: { rank: 0, size: 1, finalize() {} } }),
      () => writeVtu("never.vtu", solver.solve()),
      () => solver.solve().at(2, 0),
      () => solvePoisson({ ...problem, solver: { maxIterations: 2 } }),
      () => solver.solve({ source: 2 }).at(0.5, 0.5),
      // There are more ranks than leaves.
      () =>
        solvePoisson({
          ...grid,
          levels: { min: 1, max: 1 },
          source: 16,
          walls: { dirichlet: 0 },
        }).at(0.5, 0.5),
      // Most ranks see no part of this conductor, and have shallower trees. The residual alone would accept a quarter less.
      () => {
        const [shared, serial] = [comm, undefined].map((own) =>
          solvePoisson({
            ...problem,
            comm: own,
            levels: { min: 5, max: 7 },
            scheme: "node",
            interface: { shape: "hypot(x - 0.2, y - 0.2) - 0.15", inside: { coefficient: 1e7 } },
            solver: { tolerance: 1e-6 },
          }).at(0.2, 0.2),
        );
        return shared / serial;
      },
    ].map(outcomeOf);
    if (comm.rank === 0) console.log(JSON.stringify(outcomes));
  },
};

faults[process.argv[2]]();
comm.finalize();
