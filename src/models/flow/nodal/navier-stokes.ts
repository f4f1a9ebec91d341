// The Navier-Stokes equations on the nodes (Gibou, Min and Ceniceros, 2007, section 4.1), second order in
// space and time, with no limit on the step:
//
//   (u* − u_d) / τ = ν Δu* + r,     Δq = div u* / τ,     u = u* − τ grad q,     p = P + q − ν div u*.
//
// u_d and τ are BDF2's blend of the velocities at two departure points, and its share of the step.
// The force is grad P + r, where P is the pressure that balances as much of it as any can.
import {
  adaptUntilStill,
  advect,
  atTime,
  combine,
  dependsOnTime,
  diffuse,
  type Domain,
  extrapolate,
  type Field,
  frontOf,
  InputError,
  integralOnSolid,
  type Model,
  projectApproximately,
  type SampledField,
  type Scalar,
  splitForce,
  transfer,
  warn,
} from "../../../core/index.js";
import { named } from "../../../core/options/index.js";
import { checkSolver, components, shown } from "../flow.js";
import {
  COMPONENTS,
  FlowSimulator,
  type FlowState,
  NodalSetup,
  restoreFlow,
  sizesFor,
  velocityOf,
} from "./simulator.js";
import type { NavierStokes } from "../preset-options.js";

/** The first velocity need not be free of divergence, so neither it nor the first q is used as history. */
const STARTING_STEPS = 2;
/** The steps between new trees. A set-up costs several steps. */
const REGRID_EVERY = 5;
/** It covers the slope of a solid between the places where that is measured. */
const SAFETY = 1.2;

/** `potential` is q. */
type Viscous = FlowState & { potential: Field };

function navierStokes(setup: NodalSetup, viscosity: number): Model<Viscous> {
  const { within, force, solver } = setup;
  const { adapt } = setup.given;
  const fronts = [within.fluid];
  const regrid = (velocity: Field[]): Domain => {
    const on = velocity[0].domain;
    const slope = within.solid ? SAFETY * frontOf(within.shapeOn(on)).steepness : 0;
    return on.adapt({ fronts, slope, sizes: sizesFor(velocity, adapt) });
  };

  return {
    kind: "navier-stokes",
    identity: { viscosity },

    start(first) {
      let on = first.adapt({ fronts });
      if (adapt) on = adaptUntilStill(on, (on) => regrid(setup.firstVelocity(on)));
      within.warnings(on).forEach(warn);
      const [shape, zero] = [within.shapeOn(on), on.field(0)];
      return { shape, potential: zero, pressure: zero, ...components(setup.firstVelocity(on)) };
    },

    maxStep: (now, clock) => setup.maxStep(now, clock),

    step(step) {
      const { now, dt, clock } = step;
      refuseMotion(setup, step.time);
      const u = velocityOf(now);
      const before = u.map((_, axis) => step.before(COMPONENTS[axis] as "u"));
      const isDue = adapt && clock.steps > 0 && clock.steps % (adapt.every ?? REGRID_EVERY) === 0;
      const on = isDue ? regrid(u) : step.on;
      const isStarting = clock.steps < STARTING_STEPS;
      const {
        ratio,
        lead,
        implicitStep: tau,
      } = isStarting ? { ratio: 0, lead: 0, implicitStep: dt } : step;

      // A path follows the velocity at its middle, which is `ahead` last steps after now.
      const departed = (fields: Field[], span: number, ahead: number): Field[] => {
        const midway = u.map((now, axis) => combine([1 + ahead, now], [-ahead, before[axis]]));
        return advect(fields, midway, span, { to: on });
      };
      const last = departed(u, dt, ratio / 2);
      const earlier = isStarting ? last : departed(before, dt + clock.lastStep, (ratio - 1) / 2);
      const balanced = setup.given.force && splitForce(on, force, { within, dt });
      const known = last.map((last, axis) => {
        const blend = combine([1 + lead, last], [-lead, earlier[axis]]);
        return balanced ? combine([1, blend], [tau, balanced.rest[axis]]) : blend;
      });

      const [lastQ, ...guess] = transfer([isStarting ? on.field(0) : now.potential, ...u], on);
      const shared = { dt: tau, within, solver };
      const predicted = diffuse(known, { ...shared, viscosity, pressure: lastQ, guess });
      const projected = projectApproximately(predicted, {
        ...shared,
        smoothing: viscosity * tau,
        guess: lastQ,
      });
      const { velocity, pressure: q, divergence } = projected;
      const dynamic = combine([1, q], [-viscosity, divergence]);
      const pressure = balanced ? combine([1, balanced.pressure], [1, dynamic]) : dynamic;
      return { shape: within.shapeOn(on), potential: q, pressure, ...components(velocity) };
    },

    restore: (saved) => ({ ...restoreFlow(saved, "nodes"), potential: saved.field("potential") }),
  };
}

function refuseMotion({ within, on, startTime }: NodalSetup, time?: number): void {
  if (dependsOnTime(within.fluid, on, startTime, time))
    throw new InputError(
      ["solid"],
      "depends on t, but with the nodal method a solid in a viscous flow must stand still",
    );
}

export class ViscousSimulator extends FlowSimulator<Viscous> implements NavierStokes {
  readonly #viscosity: number;

  constructor(setup: NodalSetup, viscosity: number) {
    checkSolver(setup.given, false);
    refuseMotion(setup);
    super(setup, navierStokes(setup, viscosity));
    this.#viscosity = viscosity;
  }

  get pressure(): SampledField {
    return shown(this.state.pressure);
  }

  /** The integral of p n − ν (grad u + its transpose) n, with n out of the fluid. */
  forceOnSolid(where: Scalar = -1): number[] {
    const { domain: on, time, state } = this;
    const part = named(where, ["where"], { dimension: on.dimension, time, isShape: true });
    const velocity = velocityOf(state).map((u) => extrapolate(u, { from: state.shape, reach: 3 }));
    const names = { ...components(velocity), p: state.pressure, nu: this.#viscosity, part };
    const axes = [..."xyz".slice(0, on.dimension)];
    return axes.map((x, i) => {
      const rates = axes.map(
        (y, j) => `(d${y}(${COMPONENTS[i]}) + d${x}(${COMPONENTS[j]})) * n${y}`,
      );
      const traction = `(p * n${x} - nu * (${rates.join(" + ")})) * max(-sign(part), 0)`;
      return atTime(time, () => integralOnSolid(on, this.within, traction, names));
    });
  }
}
