// Turns terms on a domain into the problem that the schemes assemble.
import { InputError } from "../../../kernels/errors.js";
import { Formula } from "../../fields/bound-formula.js";
import {
  boolean,
  type Input,
  keysIn,
  object,
  optional,
  type Parsed,
  scalar,
  type Schema,
  text,
} from "../../fields/schema/index.js";
import { toSampler } from "../../fields/scalar.js";
import type { Scalar } from "../../fields/types.js";
import type { DomainCache } from "../cache.js";
import { context } from "../context.js";
import type { Domain } from "../domain.js";
import { CONDITIONS } from "../options/conditions.js";
import { CONTACTS } from "../options/materials.js";
import { CLOSURE, SOLVING } from "../options/solver.js";
import { vector } from "../options/start.js";
import { POINT_SOURCES } from "../options/terms.js";
import { discretizeOn } from "../poisson/conservative.js";
import { type PoissonProblem, readPoissonOptions } from "../poisson/options.js";
import { INTERFACE_LAW, type InterfaceLaw, readLaw } from "./interface.js";
import {
  checkRegions,
  type Coefficients,
  coefficientsIn,
  type Difference,
  differenceOf,
  type ParsedTerm,
  type Term,
  TERMS,
} from "./terms.js";

export const EQUATION = object({
  /** Their sum is the equation. */
  terms: TERMS as Schema<readonly Term[], ParsedTerm[]>,
  ...CONDITIONS,
  ...CONTACTS,
  ...POINT_SOURCES,
  /** For the node scheme: negative where the equation holds. It may differ from solve to solve. Elsewhere u is 0. */
  shape: optional(scalar),
  /** For the node scheme: where two sides meet. It may differ from solve to solve. */
  interface: optional(INTERFACE_LAW as Schema<InterfaceLaw, Parsed<typeof INTERFACE_LAW>>),
  /** For the node scheme, axis by axis: the diffusion on the edge from each node to the next, where it is positive. */
  edges: optional(vector),
  /** Whether those shapes move. It is then no cause for a warning if a part is thin, or a condition unused. */
  moving: optional(boolean),
  /** Where the iteration starts. */
  guess: optional(scalar),
  /** Equations whose coefficients are fields keep their operators apart if their names differ. */
  name: optional(text),
  ...CLOSURE,
  ...SOLVING,
});

/** An equation for one field, with its conditions. */
export interface Equation extends Input<typeof EQUATION> {}
export type ParsedEquation = Parsed<typeof EQUATION>;

export interface Posed {
  problem: PoissonProblem;
  difference: Difference | undefined;
  /** What the operator lacks of the time difference, as a multiple of capacity × u. */
  shift: number;
}

/** `isCut` says whether it is for the conservative scheme, or else for the node scheme. */
export function pose(
  on: Domain,
  cache: DomainCache,
  equation: ParsedEquation,
  isCut: boolean,
  unknown?: Scalar,
): Posed {
  if (on.location !== (on.geometry.isCut ? "vertices" : "nodes"))
    throw new InputError(
      ["domain"],
      "holds one discretized problem; make one for other equations with domain()",
    );
  const { problem, ...rest } = problemOf(on, equation, isCut, unknown);
  return { ...rest, problem: isCut ? onPieces(on, cache, problem) : onMesh(cache, problem) };
}

/** The same before there is a tree. @internal */
export function problemOf(
  on: Pick<Domain, "refinement" | "geometry">,
  equation: ParsedEquation,
  isCut: boolean,
  unknown?: Scalar,
): Posed {
  const {
    terms,
    pointSources,
    boundary,
    walls,
    contacts,
    closure,
    solver,
    shape,
    interface: law,
  } = equation;
  const { given, shapes } = on.geometry;
  const [misplaced] = isCut ? keysIn(equation, ["shape", "interface", "edges"]) : [];
  if (misplaced)
    throw new InputError(
      [misplaced],
      "is for the node scheme on a plain box; give this domain's shapes and regions to domain()",
    );
  const names = law ? ["inside", "outside"] : (given.regions ?? []).map(({ name }) => name);
  checkRegions(terms, names);
  const { dimension } = on.refinement.lattice;
  const odd = terms.findIndex(({ advection }) => advection && advection.length !== dimension);
  if (odd >= 0)
    throw new InputError(
      ["terms", odd, "advection"],
      `must have ${dimension} entries, one per axis`,
    );

  const difference = differenceOf(terms);
  // The node scheme has no capacity, so any but 1 goes into the reaction and the source.
  const isShifted =
    isCut ||
    terms
      .filter(({ ddt }) => ddt)
      .every((term, i) => i === 0 && term.capacity === undefined && !term.in);
  const materialIn = (region?: string): Partial<Coefficients> => {
    const { capacity, coefficient, velocity, ...own } = coefficientsIn(terms, region);
    if (coefficient === undefined)
      throw new InputError(
        ["terms"],
        `hold no diffusion${region ? ` in "${region}"` : ""}; without one, use compute`,
      );
    if (isCut) return { ...own, coefficient, velocity, capacity: difference && (capacity ?? 0) };
    return {
      coefficient,
      ...(isShifted || !difference ? own : withDifference(own, capacity ?? 0, difference)),
    };
  };
  const { lattice, minLevel, threads, comm } = on.refinement;
  const time = context()?.time ?? 0;
  const regions = given.regions?.map((region) => ({ ...region, ...materialIn(region.name) }));
  const hasRest = !law && (!regions || regions.length === shapes.regions.length);
  const problem = readPoissonOptions(
    {
      ...{ box: lattice.box, levels: { min: minLevel, max: lattice.depth }, threads, comm },
      ...{
        boundary,
        walls,
        pointSources,
        contacts,
        closure,
        solver,
        coordinates: isCut ? given.coordinates : undefined,
      },
      ...(hasRest &&
        (regions && !terms.some((term) => term.diffusion !== undefined && !term.in)
          ? {}
          : materialIn())),
      scheme: isCut ? "conservative" : "node",
      domain: given.shape ?? shape,
      materials: regions,
      interface: law && {
        shape: law.shape,
        jump: law.jump,
        fluxJump: law.fluxJump,
        inside: materialIn("inside"),
        outside: materialIn("outside"),
      },
    },
    time,
    unknown,
  );
  problem.equation.composition!.isAdvectionWhole = true;
  problem.equation.composition!.isAxisymmetric = on.geometry.isAxisymmetric;
  problem.equation.isPassing = equation.moving && difference !== undefined;
  problem.equation.edges = equation.edges?.map((edge, axis) =>
    toSampler(edge, { path: ["edges", axis], dimension, time }),
  );
  if (law)
    Object.assign(problem.data.conditions.jumps!, readLaw(law, { dimension, time }), {
      moves: equation.moving,
    });
  const shift = difference && isShifted ? 1 / difference.over : 0;
  return { problem, difference, shift };
}

function withDifference(
  { reaction = 0, source = 0 }: Partial<Coefficients>,
  capacity: NonNullable<Coefficients["capacity"]>,
  { from, over }: Difference,
): Partial<Coefficients> {
  return {
    reaction: new Formula("reaction + capacity / over", { reaction, capacity, over }, {}),
    source: new Formula("source + capacity * from / over", { source, capacity, from, over }, {}),
  };
}

function onPieces(on: Domain, cache: DomainCache, problem: PoissonProblem): PoissonProblem {
  const { cut } = on.space("vertices").pieces(cache);
  return {
    ...problem,
    scheme: (input) => discretizeOn(input, cut),
  };
}

function onMesh({ mesh }: DomainCache, problem: PoissonProblem): PoissonProblem {
  const own = { features: [], lipschitz: 0, mesh, partition: mesh.part?.partition };
  return { ...problem, refinement: { ...problem.refinement, ...own } };
}
