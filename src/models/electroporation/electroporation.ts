// Cells in a bath, through a pulse. The potential obeys div(σ grad U) = 0, and membrane.ts has the law of its
// jump. Pores open within nanoseconds of the threshold and close over far longer times, so each step is as
// long as its estimated error allows.
import {
  atTime,
  domain,
  type Field,
  type InterfaceLaw,
  InterfaceSamples,
  InputError,
  type Model,
  type Scalar,
  type Simulation,
  Simulator,
  type Solution,
  solve,
  SolvedField,
  SupratreeError,
  warn,
} from "../../core/index.js";
import { checkSamples, steady } from "../../core/internal.js";
import {
  formatPoint,
  gridOf,
  type OrTree,
  parse,
  type Parsed,
  readGrid,
  refinedTreeWarnings,
} from "../../core/options/index.js";
import { conductanceOf, type Materials, type Membrane, stepMembrane } from "./membrane.js";
import { ELECTROPORATION, type ElectroporationOptions } from "./options.js";

/** BDF2 is stable while steps grow by less than 1 + √2. */
const MOST_GROWTH = 2;
const MOST_SHRINKING = 0.1;
const SAFETY = 0.85;
/** The solver's error in the voltage may be this many times its tolerance, relative to the potential. */
const NOISE = 1000;

type Given = Parsed<typeof ELECTROPORATION>;

/** `scale` is the largest voltage that any step has come to, whether it was kept or not. */
type State = Membrane & { potential: Field; errors: Float64Array; nextStep: number; scale: number };

/** Points on the membrane, in no order, and with a `comm` each on one rank. They are the same at every time. */
export interface MembraneSamples extends Pick<InterfaceSamples, "points" | "normals" | "areas"> {
  /** The jump of the potential, outside minus inside. */
  voltages: Float64Array;
  /** The porosity at each point, from 0 at rest to 1. */
  porosities: Float64Array;
  /** The conductance per unit area at each point, pores included. */
  conductances: Float64Array;
}

/** A simulation of electroporation. It starts at t = 0, with the membrane uncharged and closed. */
export interface Electroporation extends Simulation {
  /** The electric potential. Its report is that of the last solve. */
  readonly potential: Solution;
  /** The state of the membrane now. */
  membrane(): MembraneSamples;
  /** Frees the grid, and so ends the stepping. The potential and the membrane can still be read. */
  dispose(): void;
}

/** Creates a simulation of biological cells in a conducting bath, whose membranes charge, open pores and reseal. */
export function createElectroporation(options: OrTree<ElectroporationOptions>): Electroporation {
  const given = parse(ELECTROPORATION, options);
  return new Cells(given, bathOf(given));
}

interface Bath {
  /** The potential at the start. */
  first: SolvedField;
  membrane: InterfaceSamples;
  materials: Materials;
  /** It solves on the domain of `first`, which the membrane lies on. */
  conduct: (law: Partial<InterfaceLaw>, guess?: Field) => SolvedField;
}

function bathOf(given: Given): Bath {
  const { boundary, walls, solver } = given as ElectroporationOptions;
  const box = domain(gridOf(given), { scheme: "node" });
  const shape = steady(box, given.shape, ["shape"]);
  const rim = given.domain === undefined ? [] : [steady(box, given.domain, ["domain"])];
  const terms = (["inside", "outside"] as const).map((side) => ({
    diffusion: steady(box, given.conductivity[side], ["conductivity", side]),
    in: side,
  }));
  // The parts of a boundary may go by the names that the shape itself has.
  const bath = { terms, shape: Array.isArray(boundary) ? given.domain : rim[0], boundary, walls };
  const on = atTime(0, () => box.adapt({ fronts: [...rim, shape] }));
  const conduct: Bath["conduct"] = (law, guess) =>
    solve(on, { ...bath, interface: { shape, ...law }, solver, guess });

  const first = atTime(0, () => conduct({}));
  const membrane = new InterfaceSamples(first);
  const { points, oneSided } = membrane;
  if (oneSided) {
    const reason = `its membrane comes within a grid cell of an electrode at ${formatPoint(oneSided)}; move it away, or raise levels.max`;
    throw new InputError(["shape"], reason, oneSided);
  }
  if (box.total([points.length])[0] === 0)
    throw new InputError(
      ["shape"],
      "has no membrane that the grid crosses; it must be negative inside, and wider than the finest cells",
    );

  const sample = (
    value: Scalar,
    path: string[],
    wanted = "positive",
    holds: (own: number, index: number) => boolean = (own) => own > 0,
  ): Float64Array => {
    const own = ["membrane", ...path];
    const values = membrane.sample(steady(box, value, own));
    return checkSamples({ points, values, domain: box }, own, `must be ${wanted}`, holds).values;
  };
  const { capacitance, conductance, pores } = given.membrane;
  const closed = sample(conductance, ["conductance"], "0 or more", (own) => own >= 0);
  const ofPores = ([key, value]: [string, Scalar]): [string, Float64Array] => [
    key,
    key === "conductance"
      ? sample(value, ["pores", key], "above membrane.conductance", (own, i) => own > closed[i])
      : sample(value, ["pores", key]),
  ];
  const open = pores && Object.fromEntries(Object.entries<Scalar>({ ...pores }).map(ofPores));
  const [inside, outside] = terms.map(({ diffusion }) => membrane.sample(diffusion));
  const { min, max } = first.tree.box;
  const size = Math.max(...max.map((x, axis) => x - min[axis]));
  const materials = {
    capacitance: sample(capacitance, ["capacitance"]),
    conductance: closed,
    bath: inside.map((own, i) => Math.min(own, outside[i]) / size),
    pores: open as Materials["pores"],
  };
  return { first, membrane, materials, conduct };
}

function modelOf(given: Given, { first, membrane, materials, conduct }: Bath): Model<State> {
  const { tolerance, domain, shape, conductivity, boundary, walls } = given;
  const largest = (values: Float64Array): number => membrane.peakOf(values).value;
  return {
    kind: "electroporation",
    locationOf: (name) => (name === "nextStep" || name === "scale" ? undefined : membrane),
    identity: { domain, shape, conductivity, membrane: given.membrane, boundary, walls },
    start() {
      first.report.warnings.forEach(warn);
      refinedTreeWarnings(
        readGrid(given, "", undefined, { shares: true }),
        first.tree,
        "node",
      ).forEach(warn);
      const zero = new Float64Array(membrane.areas.length);
      // With the true first rates, a step that leaps over the whole pulse shows as an error.
      const dv = membrane.fluxOf(first).map((flux, i) => -flux / materials.capacitance[i] || 0);
      return {
        ...{ potential: first, v: zero, dv, ddv: zero, X: zero, dX: zero, ddX: zero },
        ...{ errors: zero, nextStep: given.timeStep, scale: Number.MIN_VALUE },
      };
    },
    step(step) {
      const { now, dt } = step;
      const { jumps, resistances, finish } = stepMembrane(materials, now, step);
      const law = { jump: membrane.asLaw(jumps), resistance: membrane.asLaw(resistances) };
      const potential = conduct(law, now.potential);
      const voltages = membrane.jumpOf(potential);
      const scale = Math.max(now.scale, largest(voltages));
      const noise = NOISE * (given.solver?.tolerance ?? 1e-10) * potential.maxNorm();
      const next = finish(voltages, scale, noise / tolerance);
      const factor = SAFETY * Math.cbrt(tolerance / largest(next.errors));
      const nextStep = dt * Math.min(Math.max(factor, MOST_SHRINKING), MOST_GROWTH);
      return { potential, ...next, nextStep, scale };
    },
    retry: (now, { errors, nextStep, scale }) =>
      largest(errors) <= tolerance ? undefined : { ...now, errors, nextStep, scale },
    maxStep: ({ nextStep }) => nextStep,
    fastestPoint: ({ errors }) => membrane.peakOf(errors).point ?? [...first.tree.box.min],
  };
}

class Cells extends Simulator<State> implements Electroporation {
  readonly #bath: Bath;
  #resumed: SolvedField | undefined;
  #isDisposed = false;

  constructor(given: Given, bath: Bath) {
    const { timeStep, checkpoint } = given;
    super(bath.first.domain, modelOf(given, bath), { timeStep, checkpoint });
    this.#bath = bath;
  }

  get potential(): Solution {
    const { potential, v } = this.state;
    if (potential instanceof SolvedField) return potential.solution;
    // A checkpoint has the potential at the nodes alone, and its voltages give the rest.
    const { conduct, membrane } = this.#bath;
    this.#resumed ??= atTime(this.time, () => conduct({ jump: membrane.asLaw(v) }, potential));
    return this.#resumed.solution;
  }

  membrane(): MembraneSamples {
    const { membrane, materials } = this.#bath;
    const { points, normals, areas } = membrane;
    const { v: voltages, X: porosities } = this.state;
    const conductances = porosities.map((X, i) => conductanceOf(materials, i, X));
    return structuredClone({ points, normals, areas, voltages, porosities, conductances });
  }

  override step(until?: number): void {
    if (until !== this.time) this.#checkAlive();
    super.step(until);
  }

  override advanceTo(time: number): void {
    if (time > this.time) this.#checkAlive();
    super.advanceTo(time);
  }

  override dispose(): void {
    super.dispose();
    this.#isDisposed = true;
  }

  #checkAlive(): void {
    if (this.#isDisposed) throw new SupratreeError("This simulation has been disposed.");
  }
}
