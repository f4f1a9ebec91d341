// A liquid with a free surface (Losasso, Gibou and Fedkiw, 2004, section 6), or two fluids:
//
//   du/dt + u · grad u = −grad p / ρ + gravity + force,     div u = 0,     p = σ κ on the surface.
//
// The surface moves with the last velocity, and then the velocity answers the new surface. That is first
// order in time, and like leapfrog it neither feeds nor damps a small wave.
import type { Arena } from "../../../kernels/arena.js";
import { InputError } from "../../../kernels/errors.js";
import type { Field } from "../../../trees/field.js";
import { MeshField } from "../../../trees/mesh-field.js";
import { toField } from "../../fields/scalar.js";
import { fillOutward } from "../../levelset/extension.js";
import { Front } from "../../levelset/front.js";
import {
  carryParticles,
  correctShape,
  dropStrays,
  NO_PARTICLES,
  type Particles,
  reseed,
  type Seeding,
  settleParticles,
} from "../../levelset/particles.js";
import { volumeOf, withVolume } from "../../levelset/measures.js";
import { reinitialize } from "../../levelset/reinitialize.js";
import { follow, transported } from "../../levelset/transport.js";
import type { Identity } from "../stepping/checkpoint.js";
import { readSeeding, restoreParticles } from "../level-set/seeding.js";
import { firstSnapshot, readShapes } from "../level-set/start.js";
import { LiveFront } from "../level-set/view.js";
import { optional, readBoolean, readNumber, readObject, readPerAxis } from "../../fields/read.js";
import { readStep } from "../options/schedule.js";
import { type Arrays, nextStage, type Stage, type State } from "../stepping/simulation.js";
import type { Loaded, Workshop } from "../stepping/snapshot.js";
import { refinementFor } from "./adaptation.js";
import { type FaceFlow, projectNodes, treeOfMesh } from "./face-projection.js";
import { firstVelocity } from "./fluid.js";
import {
  carryCells,
  fillDeepSolid,
  InviscidFluid,
  restoreInviscid,
  withForce,
} from "./inviscid.js";
import {
  FLUID_KEYS,
  type FluidProblem,
  readFluidOptions,
  readNonNegative,
  type Surroundings,
} from "./options.js";
import { describeInterface, type Materials, viscousForces, viscousLimit } from "./two-fluids.js";
import type { SurfaceFlow, TwoFluidsOptions, WaterOptions } from "./types.js";
import { checkBounded, componentNames, linearly, namedComponents } from "./vectors.js";
import { areClosed, imposeWalls, nodesOnWall, type Walls } from "./walls.js";

const KEYS = [...FLUID_KEYS, "gravity", "surfaceTension", "particles", "keepVolume"] as const;
const SWEEPS = 8;
const GRADING = 2.5;
/** In steps. */
const LOOK_AHEAD = 1.5;
/** Of the times √(h / g) and √(ρ h³ / σ), within which the shortest waves are stable. */
const GRAVITY_SHARE = 0.7;
const CAPILLARY_SHARE = 0.3;

interface SurfaceProblem extends FluidProblem, Materials {
  gravity: number[];
  tension: number;
  seeding: Seeding | undefined;
  keepsVolume: boolean;
  readShape: () => Field;
  /** Whether the outside is a fluid, and not just a pressure of 0. */
  hasOutside: boolean;
}

/** An inviscid liquid with a free surface. */
export function createWater(options: WaterOptions): SurfaceFlow {
  const given = readObject(options, [], [...KEYS, "liquid", "density"]);
  const density = readStep(given.density ?? 1000, ["density"]);
  const materials = { densities: [density, 0], viscosities: [0, 0] };
  return create(
    "water",
    { ...given, particles: given.particles ?? true },
    "liquid",
    given.liquid,
    materials,
    { density },
  );
}

/** Two fluids that do not mix, with surface tension between them. */
export function createTwoFluids(options: TwoFluidsOptions): SurfaceFlow {
  const given = readObject(options, [], [...KEYS, "shape", "inside", "outside"]);
  const [inside, outside] = (["inside", "outside"] as const).map((side) => {
    const { density, viscosity } = readObject(given[side], [side], ["density", "viscosity"]);
    return {
      density: readStep(density, [side, "density"]),
      viscosity: readNonNegative(viscosity, side, "viscosity"),
    };
  });
  const materials = {
    densities: [inside.density, outside.density],
    viscosities: [inside.viscosity, outside.viscosity],
  };
  return create("two-fluids", given, "shape", given.shape, materials, { inside, outside });
}

function create(
  kind: string,
  given: Partial<Record<(typeof KEYS)[number], unknown>>,
  shapeKey: string,
  shape: unknown,
  materials: Materials,
  own: Identity,
): SurfaceFlow {
  const shared = readFluidOptions(given, { isNodal: false, cfl: 1.5 });
  const refinement = { ...shared.refinement, lipschitz: shared.refinement.lipschitz ?? GRADING };
  const { startTime } = shared;
  const keepsVolume =
    optional(given.keepVolume, (value) => readBoolean(value, ["keepVolume"])) ?? false;
  if (keepsVolume && !areClosed(shared.at(startTime).walls))
    throw new InputError(["keepVolume"], "needs walls through which nothing flows");
  const { dimension, step: cell } = refinement.lattice;
  const number = (value: unknown, path: readonly (string | number)[]): number =>
    readNumber(value, path, "a finite number");
  const gravity =
    typeof given.gravity === "object"
      ? readPerAxis(given.gravity, ["gravity"], [dimension], number)
      : Array<number>(dimension)
          .fill(0)
          .with(-1, -number(given.gravity ?? 9.81, ["gravity"]));
  const problem: SurfaceProblem = {
    ...shared,
    ...materials,
    refinement,
    keepsVolume,
    gravity,
    tension: readNonNegative(given.surfaceTension, "surfaceTension"),
    seeding: readSeeding(given.particles),
    readShape: () => readShapes(shape, shapeKey, refinement, startTime),
    hasOutside: materials.densities[1] > 0,
  };
  const { tension, seeding, densities } = problem;
  return new (problem.hasOutside ? FlowWithSurface : Water)(problem, {
    kind,
    identity: problem.identify({
      [shapeKey]: shape,
      gravity,
      surfaceTension: tension,
      particles: seeding ?? false,
      ...own,
    }),
    start: () => start(problem),
    restore: (checkpoint, snapshot) => ({
      ...restoreInviscid(checkpoint, snapshot, []),
      ...namedParticles(restoreParticles(checkpoint)),
      volume: checkpoint.doubles("volume", 1),
    }),
    longestStep: Math.min(
      GRAVITY_SHARE * Math.sqrt(cell.min / Math.hypot(...gravity)),
      CAPILLARY_SHARE * Math.sqrt(((densities[0] + densities[1]) * cell.min ** 3) / tension),
      problem.hasOutside ? viscousLimit(materials, cell.min, dimension) : Infinity,
    ),
    step: (old, dt, time) => step(problem, old, dt, time),
  });
}

const namedParticles = ({ steps, radii }: Particles): Arrays => ({ particles: steps, radii });

function start(problem: SurfaceProblem): Stage & { warnings: string[] } {
  const { refinement, seeding, startTime } = problem;
  const { solid } = problem.at(startTime);
  const { snapshot, warnings } = firstSnapshot(
    refinement,
    problem.readShape(),
    true,
    solid ? [solid] : [],
  );
  const stage = nextStage(snapshot, ({ shape, mesh }, { scratch }) => ({
    shape,
    arrays: {
      ...namedComponents(firstVelocity(scratch, mesh, problem).map(({ values }) => values)),
      ...namedParticles(seeding ? reseed(shape, NO_PARTICLES, seeding.perCell, 0) : NO_PARTICLES),
      pressure: new Float64Array(mesh.levels.length),
      volume: Float64Array.of(volumeOf(shape)),
    },
  }));
  return { ...stage, warnings };
}

function step(problem: SurfaceProblem, old: State, dt: number, time: number): Stage {
  const around = problem.at(time);
  return nextStage(old.snapshot, (loaded, workshop) => {
    const { scratch } = workshop;
    const fields = componentNames(loaded.mesh.dimension).map((name) =>
      loaded.field(old.arrays[name]),
    );
    const { shape, particles } = moveSurface(problem, old, loaded, workshop, fields, dt, around);
    const { mesh } = shape;
    const front = new Front(shape);

    const departures = follow(scratch, mesh.points, linearly(fields), -dt);
    const velocity = MeshField.allAt(scratch, fields, departures, "bounded");
    const isViscous = Math.max(...problem.viscosities) > 0;
    const own = isViscous
      ? viscousForces(scratch, front, problem, velocity).map((forces, axis) =>
          forces.map((force) => force + problem.gravity[axis]),
        )
      : problem.gravity;
    const accelerations = withForce(scratch, mesh, around, own);
    checkBounded(
      mesh,
      [...velocity, ...accelerations.filter((part) => typeof part !== "number")],
      time,
    );
    const falling = velocity.map((values, axis) => {
      const push = accelerations[axis];
      return values.map(
        (value, node) => value + dt * (typeof push === "number" ? push : push[node]),
      );
    });

    const pressure = carryCells(loaded.mesh, old.arrays.pressure, mesh);
    const medium = describeMedium(
      scratch,
      problem,
      front,
      capillaryPressure(scratch, problem, shape, velocity, dt),
    );
    const hasLiquid =
      problem.hasOutside || shape.at(scratch, mesh.cells.centers).some((level) => level < 0);
    const outcomes = hasLiquid
      ? [
          projectNodes(
            scratch,
            problem,
            mesh,
            { around, velocity, accelerations, pressure, ...medium },
            dt,
          ),
        ]
      : [];
    if (!hasLiquid)
      for (const values of [...velocity, pressure]) values.fill(values === pressure ? 0 : NaN);
    fillDeepSolid(scratch, mesh, around, velocity);
    extendToAir(front, around.walls, velocity, falling);
    return {
      shape,
      arrays: {
        ...namedComponents(velocity),
        ...namedParticles(particles),
        pressure,
        volume: old.arrays.volume,
      },
      outcomes,
    };
  });
}

/**
 * Fills in the velocity where no cell holds fluid. A closed wall does not hold it there, or the level
 * set would keep a film of air on the wall for ever, and the liquid that flows toward that would vanish.
 */
function extendToAir(
  front: Front,
  walls: Walls,
  velocity: Float64Array[],
  falling: Float64Array[],
): void {
  const { mesh, shape } = front;
  const dry = walls.map(({ held }, wall) =>
    held[wall >> 1]?.constant === 0
      ? nodesOnWall(mesh, wall).filter((node) => Number.isNaN(velocity[wall >> 1][node]))
      : new Int32Array(),
  );
  // A drop too small to hold a cell's centre falls freely.
  velocity.forEach((values, axis) => {
    for (let node = 0; node < mesh.count; node++)
      if (Number.isNaN(values[node]) && shape.slots[node] < 0) values[node] = falling[axis][node];
  });
  fillOutward(front, velocity);
  const extended = dry.map((nodes, wall) =>
    Float64Array.from(nodes, (node) => velocity[wall >> 1][node]),
  );
  imposeWalls(mesh, walls, velocity);
  dry.forEach((nodes, wall) =>
    nodes.forEach((node, i) => {
      velocity[wall >> 1][node] = extended[wall][i];
    }),
  );
}

/** No path starts beyond a wall, so air is let in by hand where a film of liquid leaves one. It would else drip for ever. */
function peeled(
  arena: Arena,
  shape: MeshField,
  walls: Walls,
  velocity: MeshField[],
  dt: number,
): MeshField {
  const result = MeshField.copyOf(arena, shape.mesh, shape.values);
  walls.forEach(({ held }, wall) => {
    if (held[wall >> 1]?.constant !== 0) return;
    const normal = velocity[wall >> 1].slots;
    for (const node of nodesOnWall(shape.mesh, wall))
      result.slots[node] += dt * Math.max(wall & 1 ? -normal[node] : normal[node], 0);
  });
  return result;
}

function moveSurface(
  { seeding, criteria, keepsVolume }: SurfaceProblem,
  { arrays, report }: State,
  loaded: Loaded,
  { scratch, grow }: Workshop,
  fields: MeshField[],
  dt: number,
  { solid, walls }: Surroundings,
): { shape: MeshField; particles: Particles } {
  const flow = linearly(fields);
  const carried =
    seeding &&
    carryParticles(loaded.shape, { steps: arrays.particles, radii: arrays.radii }, flow, dt);
  const rules = [carried?.rule, criteria && refinementFor(scratch, criteria, fields)].filter(
    (rule) => rule !== undefined,
  );
  const moved = grow({
    shape: transported(peeled(scratch, loaded.shape, walls, fields, dt), flow, dt),
    features: solid ? [solid] : [],
    rules,
  });
  const corrected = carried ? correctShape(moved, carried.particles) : moved;
  const distance = reinitialize(new Front(corrected), { sweeps: SWEEPS, fromScratch: false });
  const { shape, particles } = carried
    ? settleParticles(distance, dropStrays(distance, carried.particles), seeding, report.steps + 1)
    : { shape: distance, particles: NO_PARTICLES };
  // Last, or the particles would undo a part of it.
  return { shape: keepsVolume ? withVolume(shape, arrays.volume[0]) : shape, particles };
}

/** σ κ, of the surface a little ahead. That damps the shortest capillary waves, which would else grow. */
function capillaryPressure(
  scratch: Arena,
  { tension }: SurfaceProblem,
  shape: MeshField,
  velocity: Float64Array[],
  dt: number,
): MeshField | undefined {
  if (tension === 0) return undefined;
  const { mesh } = shape;
  const ahead = MeshField.copyOf(scratch, mesh, shape.values);
  shape.slopes().forEach(({ slots }, axis) => {
    for (let node = 0; node < mesh.count; node++)
      ahead.slots[node] -= LOOK_AHEAD * dt * velocity[axis][node] * slots[node];
  });
  return MeshField.copyOf(
    scratch,
    mesh,
    new Front(ahead).curvature(true).values.map((curvature) => tension * curvature),
  );
}

function describeMedium(
  scratch: Arena,
  problem: SurfaceProblem,
  front: Front,
  jumps: MeshField | undefined,
): Pick<FaceFlow, "density" | "liquid"> & Partial<FaceFlow> {
  const { mesh, shape } = front;
  const centers = shape.at(scratch, mesh.cells.centers);
  if (problem.hasOutside)
    return describeInterface(
      scratch,
      front,
      treeOfMesh(mesh, problem.refinement.threads),
      centers,
      problem,
      jumps,
    );
  return {
    density: toField(problem.densities[0], { path: ["density"], dimension: mesh.dimension }),
    liquid: centers,
    surfacePressure: jumps?.asField(["surfaceTension"], "linear"),
  };
}

class FlowWithSurface extends InviscidFluid implements SurfaceFlow {
  readonly levelSet = new LiveFront(() => this.state);
}

class Water extends FlowWithSurface {
  override isFluid(x: number, y: number, z?: number): boolean {
    return super.isFluid(x, y, z) && this.levelSet.at(x, y, z) <= 0;
  }
}
