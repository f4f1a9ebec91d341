// Smoke (Losasso, Gibou and Fedkiw, 2004, section 5), first order in time:
//
//   du/dt + u · grad u = −grad p + (β T − α ρ) up + ε h N × ω + force,     div u = 0,
//
// with N = grad |ω| / |grad |ω||. The density ρ and the temperature T ride on the flow, and may fade.
import type { Arena } from "../../../kernels/arena.js";
import { sampleField } from "../../../schemes/equation.js";
import { type Field, namesTime } from "../../../trees/field.js";
import { MeshField } from "../../../trees/mesh-field.js";
import type { Mesh } from "../../../trees/mesh.js";
import { toField } from "../../fields/scalar.js";
import { largestOf } from "../../levelset/displacement.js";
import { follow } from "../../levelset/transport.js";
import { firstSnapshot } from "../level-set/start.js";
import { optional, readNumber, readObject, refuse } from "../../fields/read.js";
import { nextStage, type Stage, type State } from "../stepping/simulation.js";
import type { Workshop } from "../stepping/snapshot.js";
import type { SampledField } from "../types.js";
import { refinementFor } from "./adaptation.js";
import {
  carryCells,
  fillDeepSolid,
  InviscidFluid,
  restoreInviscid,
  solidOn,
  withForce,
} from "./inviscid.js";
import { projectNodes } from "./face-projection.js";
import { domainOf, fillSolid, firstVelocity, sameOrNew, settleTree } from "./fluid.js";
import { FLUID_KEYS, type FluidProblem, readFluidOptions, readNonNegative } from "./options.js";
import type { Smoke, SmokeOptions } from "./types.js";
import {
  checkBounded,
  componentNames,
  curl,
  linearly,
  magnitudes,
  namedComponents,
} from "./vectors.js";
import { imposeWalls, readVector } from "./walls.js";

const KEYS = [
  ...FLUID_KEYS,
  "density",
  "temperature",
  "sources",
  "buoyancy",
  "confinement",
  "decay",
  "solidTemperature",
] as const;
const SCALARS = ["density", "temperature"] as const;
const DEFAULT_ADAPTATION = { vorticity: 0.15, density: [0.1, 0.3] };

interface Source {
  shape: Field;
  /** The density, the temperature and then the velocity, where it sets them. */
  values: (Field | undefined)[];
}

interface SmokeProblem extends FluidProblem {
  scalars: Field[];
  sourcesAt: (time: number) => Source[];
  /** The density and the temperature inside a solid. */
  solidScalarsAt: (time: number) => Field[];
  /** Of the density and of the temperature. */
  lifts: number[];
  confinement: number;
  decay: number;
}

/** Air that carries smoke and heat, on a tree that follows them. */
export function createSmoke(options: SmokeOptions): Smoke {
  const given = readObject(options, [], KEYS);
  const shared = readFluidOptions(
    { ...given, adapt: given.adapt ?? DEFAULT_ADAPTATION },
    { isNodal: false, cfl: 2, knowsDensity: true },
  );
  const { dimension } = shared.refinement.lattice;
  const field = (value: unknown, time: number, ...path: (string | number)[]): Field =>
    toField(value ?? 0, { path, dimension, time });
  const buoyancy =
    optional(given.buoyancy, (value) => readObject(value, ["buoyancy"], SCALARS)) ?? {};
  const [weight = 0, lift = 1] = SCALARS.map((key) =>
    optional(buoyancy[key], (value) => readNumber(value, ["buoyancy", key], "a finite number")),
  );
  const sources = given.sources ?? [];
  if (!Array.isArray(sources)) throw refuse(["sources"], "a list", sources);
  const problem: SmokeProblem = {
    ...shared,
    scalars: SCALARS.map((key) => field(given[key], shared.startTime, key)),
    sourcesAt: (time) =>
      sources.map((item, index) => {
        const path = ["sources", index];
        const {
          shape,
          density = 1,
          temperature,
          velocity,
        } = readObject(item, path, ["shape", ...SCALARS, "velocity"]);
        const values = [
          field(density, time, ...path, "density"),
          optional(temperature, (value) => field(value, time, ...path, "temperature")),
          ...(optional(velocity, (value) =>
            readVector(value, [...path, "velocity"], { dimension, time }),
          ) ?? []),
        ];
        return {
          shape: toField(shape, { path: [...path, "shape"], dimension, time, isShape: true }),
          values,
        };
      }),
    solidScalarsAt: (time) => [
      field(0, time, "solid"),
      field(given.solidTemperature, time, "solidTemperature"),
    ],
    lifts: [-weight, lift],
    confinement: readNonNegative(given.confinement, "confinement"),
    decay: readNonNegative(given.decay, "decay"),
  };
  problem.sourcesAt(problem.startTime);
  problem.solidScalarsAt(problem.startTime);
  const { density, temperature, solidTemperature = 0 } = given;
  return new SmokeFlow(problem, {
    kind: "smoke",
    identity: problem.identify({
      density,
      temperature,
      sources,
      buoyancy: problem.lifts,
      confinement: problem.confinement,
      decay: problem.decay,
      solidTemperature,
    }),
    start: () => start(problem),
    restore: (checkpoint, snapshot) => restoreInviscid(checkpoint, snapshot, [...SCALARS]),
    acceleration: ({ arrays }) =>
      SCALARS.reduce((sum, key, i) => sum + Math.abs(problem.lifts[i]) * largestOf(arrays[key]), 0),
    step: (old, dt, time) => step(problem, old, dt, time),
  });
}

/** The tree follows the solid and the sources too. `fields` are the scalars and then the velocity. */
function regrow(
  problem: SmokeProblem,
  { scratch, grow }: Workshop,
  [density, , ...velocity]: MeshField[],
  time: number,
): MeshField {
  return grow({
    shape: domainOf(problem.refinement, problem.at(time)),
    features: problem.sourcesAt(time).map(({ shape }) => shape),
    // Their slopes have nothing to do with each other.
    leastSlope: 0,
    rules: problem.criteria && [refinementFor(scratch, problem.criteria, velocity, density)],
  });
}

/** Sets what sources and solids hold, in the scalars and then the velocity. */
function hold(
  arena: Arena,
  problem: SmokeProblem,
  mesh: Mesh,
  fields: Float64Array[],
  time: number,
): void {
  for (const { shape, values } of problem.sourcesAt(time)) {
    const held = values.filter((value) => value !== undefined);
    fillSolid(
      mesh,
      sampleField(arena, shape, mesh.points),
      held,
      fields.filter((_, i) => values[i]),
    );
  }
  const { solid } = problem.at(time);
  if (solid) fillSolid(mesh, solidOn(arena, mesh, solid), problem.solidScalarsAt(time), fields);
}

function start(problem: SmokeProblem): Stage & { warnings: string[] } {
  const { refinement, startTime } = problem;
  const firstFields = (arena: Arena, mesh: Mesh): MeshField[] => {
    const fields = [
      ...problem.scalars.map((field) => MeshField.sampling(arena, mesh, field)),
      ...firstVelocity(arena, mesh, problem),
    ];
    hold(
      arena,
      problem,
      mesh,
      fields.map(({ values }) => values),
      startTime,
    );
    return fields;
  };
  const features = problem.sourcesAt(startTime).map(({ shape }) => shape);
  const { snapshot, warnings } = firstSnapshot(
    refinement,
    domainOf(refinement, problem.at(startTime)),
    false,
    features,
  );
  const settled = settleTree(snapshot, ({ mesh }, workshop) =>
    regrow(problem, workshop, firstFields(workshop.scratch, mesh), startTime),
  );
  const stage = nextStage(settled, ({ shape, mesh }, { scratch }) => {
    const [density, temperature, ...velocity] = firstFields(scratch, mesh).map(
      ({ values }) => values,
    );
    return {
      shape,
      arrays: {
        density,
        temperature,
        ...namedComponents(velocity),
        pressure: new Float64Array(mesh.levels.length),
      },
    };
  });
  return { ...stage, warnings };
}

function step(problem: SmokeProblem, old: State, dt: number, time: number): Stage {
  const { refinement, criteria } = problem;
  const around = problem.at(time);
  return nextStage(old.snapshot, (loaded, workshop) => {
    const { scratch } = workshop;
    const fields = [...SCALARS, ...componentNames(loaded.mesh.dimension)].map((name) =>
      loaded.field(old.arrays[name]),
    );
    const isStill = !around.solid || !namesTime(around.solid);
    const keepsTree =
      refinement.minLevel === refinement.lattice.depth ||
      (isStill && old.report.steps % (criteria?.every ?? 1) !== 0);
    const shape = keepsTree
      ? loaded.shape
      : sameOrNew(loaded.shape, regrow(problem, workshop, fields, time));
    const { mesh } = shape;

    const departures = follow(scratch, mesh.points, linearly(fields.slice(2)), -dt);
    const carried = MeshField.allAt(scratch, fields, departures, "bounded");
    const left = Math.exp(-problem.decay * dt);
    for (const scalar of carried.slice(0, SCALARS.length))
      for (let node = 0; node < scalar.length; node++) scalar[node] *= left;
    hold(scratch, problem, mesh, carried, time);
    const [density, temperature, ...velocity] = carried;
    const accelerations = withForce(
      scratch,
      mesh,
      around,
      ownForces(scratch, problem, mesh, carried),
    );
    checkBounded(
      mesh,
      [...velocity, ...accelerations.filter((part) => typeof part !== "number")],
      time,
    );

    const pressure = carryCells(loaded.mesh, old.arrays.pressure, mesh);
    const air = toField(1, { path: ["density"], dimension: mesh.dimension });
    const flow = {
      around,
      velocity,
      accelerations,
      pressure,
      density: air,
      liquid: undefined,
      isLasting: isStill,
    };
    const outcome = projectNodes(scratch, problem, mesh, flow, dt);
    fillDeepSolid(scratch, mesh, around, velocity);
    for (const component of velocity)
      for (let node = 0; node < mesh.count; node++) component[node] ||= 0;
    imposeWalls(mesh, around.walls, velocity);
    return {
      shape,
      arrays: { density, temperature, ...namedComponents(velocity), pressure },
      outcomes: [outcome],
    };
  });
}

/** Buoyancy, and the confinement that gives back the spin that interpolation loses. */
function ownForces(
  arena: Arena,
  { lifts, confinement }: SmokeProblem,
  mesh: Mesh,
  [density, temperature, ...velocity]: Float64Array[],
): Float64Array[] {
  const { count, dimension, stride, arms } = mesh;
  const forces = velocity.map(() => arena.doubles(count).fill(0));
  for (let node = 0; node < count; node++)
    forces[dimension - 1][node] = lifts[0] * density[node] + lifts[1] * temperature[node];
  if (confinement === 0) return forces;

  const spin = curl(velocity.map((values) => MeshField.copyOf(arena, mesh, values)));
  const toward = MeshField.copyOf(arena, mesh, magnitudes(spin))
    .slopes()
    .map(({ values }) => values);
  const strengths = magnitudes(toward);
  for (let node = 0; node < count; node++) {
    const side = Math.min(arms.lengths[node], arms.lengths[stride + node]) * mesh.step.min;
    strengths[node] = strengths[node] > 0 ? (confinement * side) / strengths[node] : 0;
  }
  // (N × ω) along an axis is N_a ω_b − N_b ω_a, of which 2D has one term.
  const spins: (Float64Array | undefined)[] =
    dimension === 2 ? [undefined, undefined, spin[0]] : spin;
  forces.forEach((force, axis) => {
    for (const [turn, sign] of [
      [1, 1],
      [2, -1],
    ]) {
      const [normal, part] = [toward[(axis + turn) % 3], spins[(axis + 3 - turn) % 3]];
      for (let node = 0; normal && part && node < count; node++)
        force[node] += sign * strengths[node] * normal[node] * part[node];
    }
  });
  return forces;
}

class SmokeFlow extends InviscidFluid implements Smoke {
  get density(): SampledField {
    return this.state.snapshot.view(this.state.arrays.density);
  }

  get temperature(): SampledField {
    return this.state.snapshot.view(this.state.arrays.temperature);
  }
}
