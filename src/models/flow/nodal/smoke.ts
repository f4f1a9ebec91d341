// Smoke (Losasso, Gibou and Fedkiw, 2004, section 5), first order in time:
//
//   du/dt + u · grad u = −grad p + (β T − α ρ) up + ε h N × ω + force,     div u = 0,
//
// with N = grad |ω| / |grad |ω||. The density ρ and the temperature T ride on the flow, and may fade.
import {
  adaptUntilStill,
  advect,
  bySide,
  combine,
  compute,
  curl,
  dependsOnTime,
  type Domain,
  type Field,
  grad,
  magnitude,
  type Model,
  project,
  type SampledField,
  type Scalar,
  spacing,
  warn,
} from "../../../core/index.js";
import { type Parsed } from "../../../core/options/index.js";
import { components, shown } from "../flow.js";
import {
  FlowSimulator,
  type FlowState,
  NodalSetup,
  restoreFlow,
  sizesFor,
  velocityOf,
} from "./simulator.js";
import type { SmokeParts } from "../smoke-parts.js";
import type { SMOKE, Smoke } from "../preset-options.js";

type Air = FlowState & { density: Field; temperature: Field };

export class SmokeSimulator extends FlowSimulator<Air> implements Smoke {
  constructor(given: Parsed<typeof SMOKE>, setup: NodalSetup, air: SmokeParts) {
    super(setup, smoke(given, setup, air));
  }

  get density(): SampledField {
    return shown(this.state.density);
  }

  get temperature(): SampledField {
    return shown(this.state.temperature);
  }
}

// Below, a list of fields holds the density, the temperature and then the velocity.
function smoke(given: Parsed<typeof SMOKE>, setup: NodalSetup, air: SmokeParts): Model<Air> {
  const { within, force, solver } = setup;
  const { adapt, confinement, decay } = given;
  const { density: weight, temperature: lift } = given.buoyancy;
  const { initial, sources, identity } = air;
  const inSolid = [0, air.solidTemperature];
  const fronts = [within.fluid, ...sources.map(({ shape }) => shape)];

  const hold = (fields: Field[]): Field[] => {
    const on = fields[0].domain;
    for (const { shape, values } of sources) fields = heldIn(on.field(shape), values, fields);
    if (!within.solid) return fields;
    return heldIn(combine([-1, within.shapeOn(on)]), inSolid, fields);
  };
  const firstFields = (on: Domain): Field[] =>
    hold([...initial.map((value) => on.field(value)), ...setup.firstVelocity(on)]);
  const regrid = ([density, , ...velocity]: Field[]): Domain =>
    density.domain.adapt({
      fronts,
      // The slopes of solids and sources have nothing to do with each other.
      slope: 0,
      sizes: sizesFor(velocity, adapt),
      bands: adapt.density && [[density, ...adapt.density]],
    });

  return {
    kind: "smoke",
    identity,

    start(first) {
      const on = adaptUntilStill(first.adapt({ fronts }), (on) => regrid(firstFields(on)));
      const [density, temperature, ...velocity] = firstFields(on);
      within.warnings(on).forEach(warn);
      air.warnings(on).forEach(warn);
      const [shape, pressure] = [within.shapeOn(on), on.field(0, "cells")];
      return { shape, density, temperature, pressure, ...components(velocity) };
    },

    maxStep: (now, clock) =>
      setup.maxStep(
        now,
        clock,
        Math.abs(weight) * now.density.maxNorm() + Math.abs(lift) * now.temperature.maxNorm(),
      ),

    step({ on: old, now, dt, time, clock }) {
      const fields = [now.density, now.temperature, ...velocityOf(now)];
      const isDue =
        clock.steps % (adapt.every ?? 1) === 0 ||
        dependsOnTime(within.fluid, old, clock.time, time);
      const on = isDue && setup.on.levelSpan > 0 ? regrid(fields) : old;

      const carried = advect(fields, velocityOf(now), dt, { to: on, bounded: true });
      const left = Math.exp(-decay * dt);
      const [density, temperature, ...moved] = hold(
        carried.map((field, i) => (i < 2 && decay ? combine([left, field]) : field)),
      );
      const buoyancy = combine([-weight, density], [lift, temperature]);
      const spin = confinement ? confinementOf(moved, confinement) : undefined;
      const up = spin ? combine([1, buoyancy], [1, spin.at(-1)!]) : buoyancy;
      const forces = [moved.map<Scalar>((_, axis) => spin?.[axis] ?? 0).with(-1, up), force];
      const { velocity, pressure } = project(moved, {
        dt,
        forces,
        within,
        guess: now.pressure,
        solver,
      });
      return { shape: within.shapeOn(on), density, temperature, pressure, ...components(velocity) };
    },

    restore: (saved) => ({
      ...restoreFlow(saved, "cells"),
      density: saved.field("density"),
      temperature: saved.field("temperature"),
    }),
  };
}

function heldIn(shape: Field, values: (Scalar | undefined)[], fields: Field[]): Field[] {
  return fields.map((field, i) =>
    values[i] === undefined ? field : bySide(shape, values[i], field),
  );
}

/** ε h N × ω gives back the spin that interpolation loses. */
function confinementOf(velocity: Field[], epsilon: number): Field[] {
  const on = velocity[0].domain;
  const spin = curl(velocity);
  const [wx, wy, wz] = on.dimension === 2 ? [0, 0, spin[0]] : spin;
  const m = magnitude(spin);
  const scale = compute("strength * cells / max(slope, 1e-160)", {
    strength: epsilon * on.cellSize.min,
    cells: spacing(on, 0),
    slope: magnitude(grad(m)),
  });
  return ["dy(m) * wz - dz(m) * wy", "dz(m) * wx - dx(m) * wz", "dx(m) * wy - dy(m) * wx"]
    .slice(0, on.dimension)
    .map((cross) => compute(`scale * (${cross})`, { scale, m, wx, wy, wz }));
}
