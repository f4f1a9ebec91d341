// Solves an equation on a given domain: by the conservative scheme if that is cut or the equation needs it, and else by the node scheme.
import { withArena } from "../../../kernels/arena.js";
import { InputError, withPath } from "../../../kernels/errors.js";
import type { DiscreteField } from "../../../schemes/scheme.js";
import { parse } from "../../fields/schema/index.js";
import { toSampler } from "../../fields/scalar.js";
import type { Outcome } from "../../solvers/krylov.js";
import type { DomainCache } from "../cache.js";
import { context } from "../context.js";
import { solveCoupled } from "../coupled/solve-coupled.js";
import { checkDomain, type Domain } from "../domain.js";
import { sampledFor } from "../field.js";
import { inCall } from "../options/grid.js";
import { namesU } from "../options/of-u.js";
import { needsConservative } from "../poisson/choice.js";
import { isLimited } from "../poisson/limiter.js";
import { Setup } from "../poisson/setup.js";
import { solveSteadily } from "../poisson/steady.js";
import { solveForChange } from "./change.js";
import { EQUATION, type Equation, type ParsedEquation, pose, type Posed } from "./equation.js";
import { operatorsOf } from "./operators.js";
import { SolvedField } from "./solved-field.js";
import { differenceOf } from "./terms.js";
import { sampleUnknowns } from "./unknowns.js";

/**
 * Solves one linear equation, given as a sum of terms, on a domain. The matrix is kept, and is used again while it
 * stays the same.
 *
 * @example
 * ```ts
 * import { domain, solve } from "supratree/core";
 *
 * const on = domain({ box: { min: [0, 0], max: [1, 1] }, levels: { min: 4, max: 4 } });
 * const u = solve(on, { terms: [{ diffusion: 1 }, { source: 2 }], walls: { dirichlet: "x - x^2" } });
 * console.log(u.at(0.5, 0.3)); // 0.2500
 * ```
 */
export function solve(on: Domain, equation: Equation): SolvedField {
  return solveWith(on, equation);
}

/**
 * The `solve` of `withOneOperator`. Only the sources and the boundary values may differ from its last call, unless
 * `isNew` is set.
 */
export type SolveAgain = (on: Domain, equation: Equation, isNew?: boolean) => SolvedField;

/** Gives `work` a version of `solve` that reuses one set-up for several solves around the same moving front. */
export function withOneOperator<T>(work: (solveAgain: SolveAgain) => T): T {
  const kept: { setup?: Setup | undefined } = {};
  const forget = (): void => {
    kept.setup?.dispose();
    kept.setup = undefined;
  };
  try {
    return work((on, equation, isNew) => {
      if (isNew) forget();
      return solveWith(on, equation, kept);
    });
  } finally {
    forget();
  }
}

function solveWith(
  on: Domain,
  equation: Equation,
  kept?: { setup?: Setup | undefined },
): SolvedField {
  const given = parse(EQUATION, equation);
  const isCut = checkDomain(on).geometry.isCut || needsPieces(given);
  const has = (kind: "advection" | "diffusion"): boolean => given.terms.some((term) => term[kind]);
  if (has("advection") && !has("diffusion")) return solveUndiffused(on, given);
  const started = performance.now();
  return inCall(on.refinement, "solve", () =>
    on.use((cache) => {
      const near = on.space(on.location);
      const posed = sampledFor(near, () => pose(on, cache, given, isCut));
      const { problem } = posed;
      // An operator whose shapes move never serves again, so its memory is freed at once.
      const isPassing = given.moving || given.edges;
      const setup = isPassing
        ? (kept?.setup ?? new Setup(problem, false))
        : operatorsOf(cache).setupFor(problem, given.name ?? "");
      if (kept && isPassing) kept.setup = setup;
      try {
        if (given.moving) setup.warnings.length = 0;
        const { field, outcome } = sampledFor(near, () => solvePosed(setup, posed, given));
        context()?.outcomes.push(outcome);
        const seconds = (performance.now() - started) / 1000;
        const report = {
          ...outcome,
          unknowns: setup.unknowns,
          scheme: problem.schemeName,
          seconds,
        };
        const data = isCut ? field.elements!.vertexValues : atNodes(cache, field);
        const space = on.space(isCut ? "vertices" : "nodes");
        return new SolvedField(space, data, report, field, setup, problem);
      } finally {
        if (isPassing && !kept) setup.dispose();
      }
    }),
  );
}

/** Whether the node scheme lacks a term or a condition of an equation that is not for it alone. */
function needsPieces({ terms, shape, interface: law, ...rest }: ParsedEquation): boolean {
  const { boundary, walls, pointSources } = rest;
  const isFree = shape === undefined && law === undefined;
  return terms.some(
    ({ diffusion: coefficient, capacity, advection }) =>
      advection ??
      (isFree &&
        (namesU(capacity) || needsConservative({ coefficient, boundary, walls, pointSources }))),
  );
}

/** An equation without diffusion needs no conditions, as the coupled ones have it. */
function solveUndiffused(on: Domain, equation: ParsedEquation): SolvedField {
  const guess = equation.guess ?? differenceOf(equation.terms)?.from ?? 0;
  try {
    return solveCoupled(on, { u: guess }, () => ({ u: equation as Equation })).u;
  } catch (error) {
    throw error instanceof InputError ? withPath(error, error.path.slice(1)) : error;
  }
}

function solvePosed(
  setup: Setup,
  { problem, difference, shift }: Posed,
  equation: ParsedEquation,
): { field: DiscreteField; outcome: Outcome } {
  const { discretization, space } = setup;
  const fill = (value: unknown, name: string, out: Float64Array): Float64Array => {
    const { dimension } = problem.refinement.lattice;
    sampleUnknowns(
      discretization,
      toSampler(value, { path: [name], dimension, time: problem.time }),
      out,
    );
    return out;
  };
  const guess = equation.guess ?? difference?.guess;
  if (!difference)
    return solveSteadily(setup, problem.data, {
      balances: discretization.elements?.advection !== undefined,
      guess: guess === undefined ? undefined : (x) => void fill(guess, "guess", x),
    });
  return setup.whileSolving((scratch) => {
    const { b, toField } = setup.rightHandSide(scratch, problem.data);
    const known = fill(difference.from, "ddt", space.doubles(scratch));
    const x = guess === undefined ? known : fill(guess, "guess", space.doubles(scratch));
    const start =
      difference.start !== undefined && isLimited(discretization)
        ? fill(difference.start, "ddt", space.doubles(scratch))
        : undefined;
    const stage = { b, known, x, start, data: [problem.data] };
    const outcome = solveForChange(setup, shift, undefined, stage);
    return {
      field: toField(x),
      outcome: { ...outcome, warnings: [...setup.warnings, ...outcome.warnings] },
    };
  });
}

/** It is 0 outside the equation's shape. */
export function atNodes(
  { mesh }: DomainCache,
  { nodes, values }: Pick<DiscreteField, "nodes" | "values">,
): Float64Array {
  return withArena((scratch) => {
    const all = scratch.doubles(mesh.count).fill(0);
    mesh.copyFrom(nodes!, values, all);
    mesh.part?.halo.update(all);
    return all.slice();
  });
}
