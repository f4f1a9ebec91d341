// Solves at a high contrast of the coefficient, where a residual alone is no evidence. Each island must
// balance too, or else the solve goes on to a lower residual, and failing that throws.
import { maxOver, ofLargest } from "../../../kernels/communicator.js";
import { ConvergenceError, formatPoint } from "../../../kernels/errors.js";
import type { Discretization } from "../../../schemes/scheme.js";
import { positionOf } from "../../../trees/sampler.js";
import { Islands } from "../../solvers/islands.js";
import { isRoundingWarning, type Outcome, type Stopping } from "../../solvers/krylov.js";
import type { LinearSolver } from "../../solvers/linear-solver.js";
import type { PoissonOperator } from "./options.js";

/** Below this, the residual bounds the error of an island well enough. */
const HIGH_CONTRAST = 1e4;
/** Beyond this, the schemes that impose jumps at points begin to lose their islands. */
export const POINT_CONTRAST = 1e6;
/** The error that an island may keep, as a share of the largest unknown: this, or so many tolerances. */
const ALLOWED = 1e-5;
const ALLOWED_TOLERANCES = 100;
const RETRIES = 2;
/** The number of probes along each axis, by dimension. */
const PROBES = [0, 0, 32, 12];

const known = new WeakMap<LinearSolver, Islands>();

/** Whether the coefficients of the two sides differ by more than `POINT_CONTRAST`. Those that vary are probed where they hold. */
export function hasHarshInterface({ equation, refinement }: PoissonOperator): boolean {
  if (!equation.interface) return false;
  const { shape, sides } = equation.interface;
  const { lattice } = refinement;
  const values = sides.flatMap(({ coefficient }) => coefficient.constant ?? []);
  const count = PROBES[lattice.dimension];
  const varies = values.length < sides.length;
  for (let probe = 0; varies && probe < count ** lattice.dimension; probe++) {
    const [x, y, z] = lattice.extent.map((extent, axis) =>
      lattice.position(
        axis,
        (((Math.floor(probe / count ** axis) % count) + 0.5) * extent) / count,
      ),
    );
    if ((refinement.shape?.at(x, y, z) ?? -1) < 0)
      values.push(sides[Number(shape.at(x, y, z) >= 0)].coefficient.at(x, y, z));
  }
  const positive = values.filter((value) => value > 0);
  return Math.max(...positive) > POINT_CONTRAST * Math.min(...positive);
}

function contrastOf({ operator, contrast }: Discretization): number {
  return operator.contrast ?? contrast ?? 1;
}

export function hasHighContrast(discretization: Discretization): boolean {
  return contrastOf(discretization) >= HIGH_CONTRAST;
}

/** Warns of a solve whose islands cannot be checked. The finite volumes keep them in balance by themselves. */
export function unchecked<T extends Outcome>(outcome: T, discretization: Discretization): T {
  const contrast = contrastOf(discretization);
  if (contrast > POINT_CONTRAST && !discretization.operator.volumes)
    outcome.warnings.push(
      `At the coefficient's contrast of ${contrast.toExponential(1)}, u may be wrong in a good conductor that no condition holds. Use scheme: "conservative".`,
    );
  return outcome;
}

export function solveAtContrast(
  solver: LinearSolver,
  discretization: Discretization,
  ...[b, x, stopping, guessed]: Parameters<LinearSolver["solve"]>
): ReturnType<LinearSolver["solve"]> {
  const { operator, tree, elements } = discretization;
  const contrast = contrastOf(discretization);
  if (!hasHighContrast(discretization)) return solver.solve(b, x, stopping, guessed);

  const advice = elements
    ? "lower it to 1e12 or less"
    : 'use scheme: "conservative", which takes up to 1e12';
  const cause = `the coefficient's contrast is ${contrast.toExponential(1)}`;
  const given = b.slice();
  const attempt = (own: Stopping, hasGuess: boolean): ReturnType<LinearSolver["solve"]> => {
    try {
      b.set(given);
      return solver.solve(b, x, own, hasGuess);
    } catch (error) {
      if (error instanceof ConvergenceError && !elements)
        error.message += `; ${cause}, so ${advice}`;
      throw error;
    }
  };
  const outcome = attempt(stopping, guessed);
  const comm = operator.halo?.comm;
  const allowed = Math.max(ALLOWED, ALLOWED_TOLERANCES * stopping.tolerance);
  // An island is held across many cells, and so more loosely than by its own links. The ranks' trees differ in depth.
  const [cells] = maxOver(comm, [Math.max(...tree.lattice.extent)]);
  const islands = known.get(solver) ?? new Islands(solver, contrast ** -0.5);
  known.set(solver, islands);
  for (let retry = 0; ; retry++) {
    const { shift, row } = islands.worst(given, x);
    const [most] = maxOver(comm, [shift]);
    const excess = (cells * most) / (allowed * solver.space.largest(x));
    if (!(excess > 1)) return outcome;
    const place = ofLargest(comm, shift, () =>
      formatPoint(positionOf(discretization.sourcePoints, row)),
    );
    const failure = new ConvergenceError(
      `scheme: the region around ${place} does not balance, as ${cause}; ${advice}`,
      outcome.iterations,
      outcome.residual,
    );
    if (retry === RETRIES) throw failure;
    try {
      const tolerance = Math.max(outcome.residual / (10 * excess), Number.EPSILON);
      const next = attempt({ ...stopping, tolerance }, true);
      outcome.iterations += next.iterations;
      outcome.residual = next.residual;
      outcome.warnings.push(...next.warnings.filter((warning) => !isRoundingWarning(warning)));
    } catch (error) {
      throw error instanceof ConvergenceError ? failure : error;
    }
  }
}
