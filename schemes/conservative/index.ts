// The conservative scheme: unfitted multilinear elements on a domain. It is symmetric, second order in
// u, and its fluxes balance its sources exactly. assembly/rows.ts and assembly/facets.ts have the method.
import { withArena } from "../../kernels/arena.js";
import type { CutDomain } from "../../trees/cut-domain.js";
import { type Points, SITE_WORDS } from "../../trees/sampler.js";
import type { Composition, Equation } from "../equation.js";
import type { Discretization, Flow, SchemeInput } from "../scheme.js";
import { ElementField, type ElementGeometry } from "./field.js";
import { narrowHoleWarnings } from "./holes.js";
import { fieldsOfU, iterateOf, tangentOf } from "./linearization.js";
import { Loads } from "./loads.js";
import { VertexSamples } from "./samples.js";
import { ElementSystem } from "./system.js";
import type { SolveSymmetric } from "./transport.js";

/** The domain must lie in the input's `arena`. */
export function discretizeConservatively(
  input: SchemeInput,
  domain: CutDomain,
  composition: Composition,
  solve: SolveSymmetric,
): Discretization {
  const system = new ElementSystem(input, domain, composition, solve);
  const { conditions } = input.equation;
  let shared: Omit<ElementGeometry, "resistances" | "coefficients" | "tensors"> | undefined;
  const detachShared = (): NonNullable<typeof shared> => {
    const own = domain.detach();
    return {
      domain: own,
      samples: new VertexSamples(own, system.vertexVolumes.slice(), composition.shapes.length > 0),
      shapes: composition.shapes,
      parts: system.laws.groups.slice(0, conditions.parts.length),
      borders: system.laws.borders,
      isPerfect: contactTest(input.equation),
    };
  };
  const describe = (own: ElementSystem): Discretization =>
    discretizationOf(own, () => ({
      ...(shared ??= detachShared()),
      resistances: own.laws.resistances.slice(),
      coefficients: own.coefficients.slice(),
      tensors: own.tensors?.slice(),
    }));
  const plain = describe(system);
  const { laws, open } = system;
  plain.warnings.push(...laws.warnings, ...narrowHoleWarnings(system), ...(open?.warnings ?? []));
  if (fieldsOfU(input.equation).length === 0) return plain;

  const linearize: Discretization["linearize"] = (arena, unknowns, at) => {
    const equation = { ...input.equation, conditions: at[0] };
    const own = new ElementSystem(
      { ...input, equation, arena, matrixArena: arena },
      domain,
      composition,
      solve,
      iterateOf(arena, system, unknowns, at),
    );
    return { ...describe(own), tangent: tangentOf(arena, own) };
  };
  return {
    ...plain,
    linearize,
    applyConditions(b, given, sources, { arena }) {
      plain.applyConditions(b, given, sources, { arena });
      return (x, sinks) =>
        withArena((scratch) =>
          linearize(scratch, x, [given]).applyConditions(
            scratch.doubles(x.length),
            given,
            sources,
            {
              arena: scratch,
            },
          )(x, sinks),
        );
    },
  };
}

function discretizationOf(system: ElementSystem, detach: () => ElementGeometry): Discretization {
  const { domain, space, masses, volumes } = system;
  const { unknowns } = space;
  let geometry: ElementGeometry | undefined;
  const integrate = (values: Float64Array): Flow => {
    let [net, gross] = [0, 0];
    for (let row = 0; row < unknowns; row++) {
      net += masses[row] * values[row];
      gross += masses[row] * Math.abs(values[row]);
    }
    return { net, gross, level: gross };
  };
  return {
    tree: domain.tree,
    sampledAt: "nodes",
    elements: system,
    operator: {
      matrix: system.matrix,
      ...(!system.advection && { volumes: system.relativeMasses }),
      layout: { lattice: domain.lattice, sites: space.sites.subarray(0, SITE_WORDS * unknowns) },
      mayFloat: true,
      halo: space.halo,
      contrast: system.contrast,
      stiffRows: system.stiffRows,
      ...(system.complete && { complete: system.complete }),
    },
    get sourcePoints(): Points {
      return space.pointsOf(0, unknowns);
    },
    sourceScale: system.sourceScale,
    sourceFactors:
      masses === volumes ? undefined : volumes.map((volume, row) => volume / masses[row]),
    meter: { integrate },
    warnings: [],
    applyConditions(b, conditions, sources, { arena, centering }) {
      const loads = new Loads(arena, system, conditions, sources, centering);
      loads.writeRightHandSide(b);
      return (x, sinks = {}) =>
        new ElementField((geometry ??= detach()), loads.results(x, sinks), x.slice());
    },
  };
}

/** Made apart, so that a solution does not keep the set-up alive. */
function contactTest({ composition, conditions }: Equation): ElementGeometry["isPerfect"] {
  const hasJump = conditions.jumps !== undefined && conditions.jumps.value.constant !== 0;
  const pairs = composition!.contacts.map(({ between }) => between);
  return (first, second) =>
    !hasJump && !pairs.some((pair) => pair.includes(first) && pair.includes(second));
}
