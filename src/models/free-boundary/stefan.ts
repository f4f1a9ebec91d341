// The Stefan problem, as a free boundary whose inside is the solid:
//
//   c dT/dt = div(k grad T) + source     in each phase, and in the materials around them,
//   T = T_m + m C − σ κ − ε V  and  L V = k_s dT_s/dn − k_l dT_l/dn     on the front.
//
// An alloy's liquid also has dC/dt = div(D grad C), with −D dC/dn = (C − C_s) V. The solid freezes with
// C_s = partition × C, and gives back what it froze with.
import {
  type Balance,
  type Field,
  formula,
  type Front,
  InputError,
  type Names,
  type SampledField,
  type Scalar,
  type SimulationReport,
  warn,
} from "../../core/index.js";
import { checkSamples } from "../../core/internal.js";
import { keysIn, type OrTree, parse, type Parsed } from "../../core/options/index.js";
import {
  type ByPhase,
  ofPhases,
  readMaterial,
  readSurroundings,
  STEFAN,
  type StefanOptions,
} from "./options.js";
import { type Birth, type Bulk, type Problem, type Region, SETTLING, SIDES } from "./problem.js";
import { dimensionOf, type FreeBoundary, FrontSimulator } from "./simulator.js";

type Given = Parsed<typeof STEFAN>;

const PHASES = { inside: "solid", outside: "liquid" } as const;
/** The largest cell, as a share of the solute's layer, that can hold all of it. */
const THICKEST = 0.7;
/** A concentration that is this far below 0, as a share of the greatest, is no rounding. */
const NEGATIVE = 0.01;
/** The options that the first release lacked. */
const LATER_KEYS = [
  ...["conductivity", "capacity", "source", "domain", "boundary", "materials", "contactAngle"],
  ...["velocity", "coordinates", "nucleation", "solute"],
] as (keyof Given)[];

/** What a Stefan problem has done. Its balances count from the start. */
export interface StefanReport extends SimulationReport {
  /** The balance of energy, latent heat included. */
  readonly balance: Balance | undefined;
  /** The balance of any solute, in the liquid and the solid together. */
  readonly soluteBalance: Balance | undefined;
}

/** A Stefan problem. The solid is the inside of its level set. */
export interface Stefan extends FreeBoundary {
  /** From the phase or the material that holds the point. Throws an `InputError` outside the domain. */
  temperatureAt(x: number, y: number, z?: number): number;
  /** The temperature now, as a field that outlives the next step. */
  readonly temperature: SampledField;
  /** The solute in the liquid, or what the solid froze with. Throws an `InputError` without one. */
  concentrationAt(x: number, y: number, z?: number): number;
  /** The concentration of the solute, as a field. It is undefined without a solute. */
  readonly concentration: SampledField | undefined;
  /** What has been done so far, with the balances of energy and solute. */
  readonly report: StefanReport;
}

/**
 * Creates a simulation of melting and freezing. Heat conducts in a solid and a liquid, and moves the front between
 * them.
 *
 * @example
 * ```ts
 * import { createStefan } from "supratree";
 *
 * const ice = createStefan({
 *   box: { min: [0, 0], max: [1, 1] },
 *   levels: { min: 3, max: 5 },
 *   solid: "x - 0.2",
 *   temperature: "min(5 * x - 1, 0)",
 *   latentHeat: 10,
 *   walls: { xMin: { dirichlet: -1 } },
 * });
 * ice.advanceTo(0.5);
 * console.log(ice.levelSet.volume()); // 0.37
 * ```
 */
export function createStefan(options: OrTree<StefanOptions>): Stefan {
  return new StefanSimulator(problemOf(parse(STEFAN, options)));
}

function problemOf(given: Given): Problem {
  const { latentHeat, meltingPoint, solute, startTime } = given;
  const { walls = given.boundary ? undefined : { neumann: 0 } } = given;
  const [sigma, epsilon] = (["surfaceTension", "kinetics"] as const).map((key) =>
    onFront(given, key),
  );
  const liquidus = ({ C = 0 }: Names): Scalar =>
    formula("meltingPoint + slope * C", { meltingPoint, slope: solute?.liquidusSlope ?? 0, C });
  const tolerance = typeof given.adapt === "object" ? given.adapt.tolerance : {};
  const tolerances = typeof tolerance === "number" ? { temperature: tolerance } : tolerance;

  const heat: Bulk = {
    ...{ name: "T", path: [], sides: SIDES, isTransient: true, boundary: given.boundary, walls },
    stores: { ...PHASES, ...(given.materials && { around: "around" }) },
    properties: (region, { T }) => ({
      coefficient:
        propertyOf(given, given.diffusivity ? "diffusivity" : "conductivity", region, T) ?? 1,
      capacity: propertyOf(given, "capacity", region, T) ?? 1,
      source: propertyOf(given, "source", region, T) ?? 0,
      reaction: 0,
    }),
    initial: (region) =>
      propertyOf(given, "temperature", region as Region) ??
      firstTemperature(given, region as Region),
    resistances: given.materials?.map(({ resistance = 0 }) => resistance),
    residual(names, front) {
      // A term that is left out couples nothing.
      const terms = [
        given.surfaceTension === 0 ? "" : " + sigma * curvature",
        given.kinetics === 0 ? "" : " + epsilon * speed",
      ];
      const own = { sigma: sigma(front), epsilon: epsilon(front), liquidus: liquidus(names) };
      return formula(`T - liquidus${terms.join("")}`, { ...names, ...own });
    },
    tolerance: tolerances.temperature,
    tellsLeast: solute !== undefined,
    content: {
      ...{ name: "energy", reference: meltingPoint, latent: -latentHeat },
      // The latent heat is the same at every temperature, though the capacities differ.
      gain: ({ T, speed }) => formula("more * speed", { more: storedMore(given, T), speed }),
    },
  };

  const later = keysIn(given, LATER_KEYS);
  const diffusivity = ofPhases(given.diffusivity ?? 1);
  return {
    kind: "stefan",
    identity: {
      ...Object.fromEntries(later.map((key) => [key, given[key]])),
      ...{ solid: given.solid, temperature: given.temperature, startTime },
      // The first release's entry also tells of options that a resumed run has left out.
      ...{ diffusivity: [...diffusivity, ...later], latentHeat, meltingPoint },
      ...{ surfaceTension: given.surfaceTension, kinetics: given.kinetics, walls },
    },
    ...{ given, ...readSurroundings(given), materials: given.materials?.map(({ shape }) => shape) },
    seed: { shape: given.solid ?? firstSolid(given), name: "solid" },
    // The solute goes first, since it is the cheaper one to solve twice.
    fields: solute ? [soluteOf(solute, meltingPoint, tolerances.solute), heat] : [heat],
    speed: (names) => formula("-jump_T / latentHeat", { ...names, latentHeat }),
    births: birthsOf(given, liquidus),
    watch(names, front, { steps }) {
      if (
        solute &&
        steps >= SETTLING &&
        front.field(pecletOf(solute, names, front)).range()[1] > THICKEST
      )
        warn("The solute's layer at the front is about as thin as a cell; raise levels.max.");
      const [least, most] = solute ? front.field(names.C).range() : [0, 0];
      if (least < -NEGATIVE * Math.abs(most))
        warn(
          "The solute was negative at the front, as no cell resolved its layer; start from smooth fields, or raise levels.max.",
        );
    },
    check: (front) => void [sigma(front), epsilon(front)],
  };
}

function soluteOf(
  given: NonNullable<Given["solute"]>,
  meltingPoint: number,
  tolerance: number | undefined,
): Bulk {
  const { partition, liquidusSlope, walls } = given;
  const [diffusivity, initial] = (["diffusivity", "initial"] as const).map((key) =>
    named(given[key], ["solute", key]),
  );
  // Below the solidus, the solute no longer holds the front back, and its layer may be thinner than a cell. The solid
  // then traps what no cell can hold, as it would in a steady front. That is fourth order in h.
  const leaves = (names: Names, front: Front): Scalar => {
    const traps = "partition * (least_T - meltingPoint) < liquidusSlope * initial";
    const rejected = `(1 - partition) * C / (1 + (${traps}) * (peclet / THICKEST)^4)^0.25`;
    const own = { partition, meltingPoint, liquidusSlope, initial, THICKEST };
    const peclet = pecletOf(given, names, front);
    return formula(`speed > 0 ? C - ${rejected} : behind_C`, { ...names, ...own, peclet });
  };
  // The front is no poorer than both the solid and the liquid. Beyond that bound, the product has a false root.
  const excess =
    partition < 1 ? "max(C - solid, speed > 0 ? 0 : min(0, least_C - solid))" : "(C - solid)";
  return {
    ...{
      name: "C",
      path: ["solute"],
      sides: ["outside"],
      isTransient: true,
      walls,
      tolerance,
      leaves,
    },
    stores: { outside: "solute", behind: "frozen" },
    properties: () => ({ coefficient: diffusivity, capacity: 1, reaction: 0, source: 0 }),
    initial: (region) =>
      region === "behind" ? formula("partition * initial", { partition, initial }) : initial,
    residual: (names, front) =>
      formula(`jump_C + ${excess} * speed`, { ...names, solid: leaves(names, front) }),
    // A layer that no cell resolves has a wild extrapolation, which melting would make real.
    tellsLeast: true,
    floor: (solid, least) => formula("min(solid, least - abs(least) / 2)", { solid, least }),
    content: { name: "the solute", reference: 0, latent: 0 },
  };
}

/** A cell over the thickness of the solute's layer. */
function pecletOf(
  { diffusivity }: NonNullable<Given["solute"]>,
  { speed }: Names,
  front: Front,
): Scalar {
  const cell = front.domain.cellSize.max;
  return formula("speed * cell / diffusivity", { speed, cell, diffusivity });
}

function birthsOf(given: Given, liquidus: (names: Names) => Scalar): Birth[] {
  const [limits, { solute }] = [limitsOf(given), given];
  return SIDES.map((side) => {
    const [key, turn] =
      side === "inside" ? (["undercooling", 1] as const) : (["superheating", -1] as const);
    const [host, past] = side === "inside" ? ["liquid", "below"] : ["solid", "above"];
    return {
      side,
      field: solute ? 1 : 0,
      drive(names) {
        // A solid starts to melt at the liquidus of the liquid from which it froze.
        const { partition = 0 } = solute ?? {};
        const ratio = side === "inside" ? 1 : partition && 1 / partition;
        const C = formula("ratio * C", { ratio, C: names.C ?? 0 });
        const own = { T: names.T, turn, margin: limits[key] ?? 0, liquidus: liquidus({ C }) };
        return formula("turn * (liquidus - T) - margin", own);
      },
      price: ({ T }) =>
        formula("1 - more / L", { more: storedMore(given, T), L: given.latentHeat }),
      warning:
        limits[key] === undefined
          ? `The ${host} is ${past} its melting point with no front to relieve it; give a seed of ${PHASES[side]}, or nucleation.`
          : undefined,
      // An alloy's liquid is undercooled ahead of its front as a matter of course.
      isWatched: !solute,
    };
  });
}

/** The heat that a unit of solid holds at a temperature beyond what one of liquid does, from the melting point on. */
function storedMore(given: Given, T: Names[string]): Scalar {
  const [solid, liquid] = SIDES.map((side) => propertyOf(given, "capacity", side, T) ?? 1);
  const { meltingPoint } = given;
  return formula("(solid - liquid) * (T - meltingPoint)", { solid, liquid, T, meltingPoint });
}

function named(value: Scalar, path: (string | number)[], names: Names = {}): Scalar {
  return typeof value === "number" ? value : formula(value, names, { path });
}

/** A property of a phase or a material, whose formula may know the temperature as u. */
function propertyOf(
  given: Given,
  key: "conductivity" | "diffusivity" | "capacity" | "source" | "temperature",
  region: Region,
  T?: Names[string],
): Scalar | undefined {
  const names: Names = T === undefined ? {} : { u: T };
  if (typeof region === "number") {
    const value = given.materials![region][key as "source"];
    return value === undefined ? value : named(value, ["materials", region, key], names);
  }
  const all: ByPhase<Scalar> | undefined = given[key];
  if (all === undefined) return all;
  const value = ofPhases(all)[SIDES.indexOf(region)];
  return named(value, value === all ? [key] : [key, PHASES[region]], names);
}

/** Where none is given. An alloy is at its liquidus. */
function firstTemperature(given: Given, region: Region): Scalar {
  const { temperature, meltingPoint, solute } = given;
  if (typeof region === "number" && temperature !== undefined) {
    if (ofPhases(temperature)[0] === temperature)
      return propertyOf(given, "temperature", "outside")!;
    throw new InputError(
      ["materials", region, "temperature"],
      "is missing, and the phases have one each",
    );
  }
  if (!solute) return meltingPoint;
  const initial = named(solute.initial, ["solute", "initial"]);
  return formula("meltingPoint + slope * initial", {
    meltingPoint,
    slope: solute.liquidusSlope,
    initial,
  });
}

/** Where none is given: what may melt starts solid wherever it is cold enough to have frozen, and all else liquid. */
function firstSolid(given: Given): Scalar | undefined {
  const { nucleation, temperature, meltingPoint, solute } = given;
  if (!nucleation) return undefined;
  const { undercooling, superheating } = limitsOf(given);
  if (superheating === undefined) return 1;
  // At the melting point itself, it is the phase that may change.
  const tie = (undercooling === undefined ? -1 : 1) * 1e-12 * (Math.abs(meltingPoint) || 1);
  if (temperature === undefined) return Math.sign(tie);
  const names = {
    T: propertyOf(given, "temperature", undercooling === undefined ? "inside" : "outside")!,
    ...{ meltingPoint, slope: solute?.liquidusSlope ?? 0, C: solute?.initial ?? 0 },
    margin: (undercooling ?? 0) + tie,
  };
  return formula("T - meltingPoint - slope * C + margin", names);
}

function limitsOf({ nucleation }: Given): Partial<Record<"undercooling" | "superheating", number>> {
  return nucleation === true ? { undercooling: 0, superheating: 0 } : nucleation || {};
}

/** A property of the front, sampled once on each. */
function onFront(
  given: Given,
  key: "surfaceTension" | "kinetics",
): (front: Front) => Field | number {
  const value = readMaterial(given[key], key, dimensionOf(given));
  const known = new WeakMap<Front, Field>();
  return (front) => {
    if (typeof value === "number") return value;
    if (!known.has(front)) {
      const samples = front.field(formula(value, {}, { path: [key] }));
      known.set(
        front,
        checkSamples(samples, [key], "must not be negative", (own) => own >= 0),
      );
    }
    return known.get(front)!;
  };
}

class StefanSimulator extends FrontSimulator implements Stefan {
  get temperature(): SampledField {
    return this.fieldOf("T");
  }

  get concentration(): SampledField | undefined {
    return this.state.solute ? this.fieldOf("C") : undefined;
  }

  override get report(): StefanReport {
    const report = this.reportWith("balance", ({ T }) => T, super.report);
    return this.reportWith("soluteBalance", ({ C }) => C, report);
  }

  temperatureAt(x: number, y: number, z?: number): number {
    return this.valueAt("T", x, y, z);
  }

  concentrationAt(x: number, y: number, z?: number): number {
    if (!this.state.solute)
      throw new InputError(["solute"], "is missing, so there is no concentration");
    return this.valueAt("C", x, y, z);
  }
}
