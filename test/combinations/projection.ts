// The projectors. A velocity without divergence, plus grad p / density, must lose the second part.
import { createMacProjector, createProjector, type ProjectorData } from "supratree";
import { faceCenter, listOf, netFluxes } from "../support/vectors.js";
import { eddies } from "./currents.js";
import { SCENE, type Scene, sceneOf, withoutShapes } from "./scene.js";
import { type Suite, worst, worstUpToConstant } from "./suite.js";
import { gradient, sum, term, times, valueAt } from "./terms.js";

const FEATURES = {
  ...SCENE,
  call: ["createProjector", "given a tree", "updated", "createMacProjector"],
  scheme: ["losasso2", "losasso1"],
  walls: ["none", "closed", "inflow", "given", "pressure", "mixed"],
  solid: ["none", "ball", "corners"],
  liquid: ["everywhere", "ball"],
  density: ["constant", "varying", "listed"],
  preconditioner: ["multigrid", "mic"],
} as const;
const DT = 0.5;

export const projection: Suite<typeof FEATURES> = {
  name: "projectors",
  features: FEATURES,
  meaningless: [
    { periodic: ["all"], walls: FEATURES.walls.slice(1) },
    { periodic: ["no", "x"], walls: ["none"] },
    { call: ["createMacProjector"], tree: ["adaptive", "refine"] },
    { call: ["createMacProjector"], scheme: ["losasso1"] },
    ...withoutShapes({ solid: ["none"], liquid: ["everywhere"] } as const),
  ],
  refusals: [],
  costly: { preconditioner: ["mic"] },
  run(choice, manner) {
    const scene = sceneOf(choice, manner, { flat: 5, solid: 4, shared: 8 });
    const { field } = scene;
    const stream = choice.walls === "closed" ? 0 : 0.4;
    const wanted = eddies(scene, ["slides", "slides", "slides"]).map((part) => sum(part, stream));
    const pressure = sum(1, scene.wave());
    const density = choice.density === "constant" ? term(2) : sum(2, scene.wave());
    const slopes = gradient(pressure);
    const wallWith = (name: string, kind: string) => {
      const inward = times(name.endsWith("Min") ? 1 : -1, wanted["xyz".indexOf(name[0])]);
      return (
        { inflow: { inflow: field(inward) }, pressure: { pressure: field(pressure) } }[kind] ?? kind
      );
    };
    const kinds = scene.wallNames.map((_, wall) =>
      choice.walls === "mixed" ? ["inflow", "pressure", "given"][wall % 3] : choice.walls,
    );
    const solid = {
      none: () => undefined,
      ball: () => scene.balls([scene.middle], 0.35),
      corners: () => scene.balls(scene.corners, 0.45),
    }[choice.solid]();
    const liquid = choice.liquid === "ball" ? scene.balls([scene.middle], 0.85) : undefined;
    const settings = { threads: manner.threads, solver: { preconditioner: choice.preconditioner } };
    const data = {
      solid,
      solidVelocity: solid && wanted.map(field),
      liquid,
      surfacePressure: liquid && field(pressure),
      walls: Object.fromEntries(scene.wallNames.map((name, i) => [name, wallWith(name, kinds[i])])),
    } as ProjectorData;

    // It also lends its faces to the plain arrays.
    const first = createProjector({ ...scene.grid, ...data, ...settings, scheme: choice.scheme });
    const { tree } = first;
    const centers = Array.from({ length: tree.leafCount }, (_, leaf) => tree.cell(leaf).center);
    data.density =
      choice.density === "listed" ? centers.map((at) => valueAt(density, at)) : field(density);
    const projector =
      choice.call === "updated"
        ? (first.update(data), first)
        : createProjector({
            ...(choice.call === "given a tree" || choice.density === "listed"
              ? { tree }
              : scene.grid),
            ...data,
            ...settings,
            scheme: choice.scheme,
          });
    const { faces, fractions } = projector;
    const exact = listOf(faces.count, (face) =>
      valueAt(wanted[faces.axes[face]], faceCenter(faces, face)),
    );
    const velocity = exact.map((value, face) => {
      const at = faceCenter(faces, face);
      const isOnWall = Math.min(faces.cells[2 * face], faces.cells[2 * face + 1]) < 0;
      const name = `${"xyz"[faces.axes[face]]}${faces.cells[2 * face] < 0 ? "Min" : "Max"}`;
      if (isOnWall && kinds[scene.wallNames.indexOf(name)] === "given") return value;
      return value + (DT * valueAt(slopes[faces.axes[face]], at)) / valueAt(density, at);
    });
    const { report, pressures } =
      choice.call === "createMacProjector"
        ? projectArrays(scene, projector, { ...data, ...settings }, centers, velocity)
        : { report: projector.project(velocity, DT), pressures: projector.pressure };
    for (const one of new Set([first, projector])) one.dispose();

    const wet = centers.flatMap((_, leaf) => (projector.holdsFluid(leaf) ? [leaf] : []));
    const isCut = new Set<number>();
    let [square, volume] = [0, 0];
    for (let face = 0; face < faces.count; face++) {
      const ends = [...faces.cells.subarray(2 * face, 2 * face + 2)];
      if (fractions[face] < 1) ends.forEach((leaf) => isCut.add(leaf));
      if (!ends.some((leaf) => leaf >= 0 && projector.holdsFluid(leaf))) continue;
      square += faces.volumes[face] * (velocity[face] - exact[face]) ** 2;
      volume += faces.volumes[face];
    }
    const net = netFluxes(faces, velocity, tree.leafCount);
    // In a sliver beside a solid, a flux that sampling leaves over takes any pressure.
    const whole = wet.filter((leaf) => !isCut.has(leaf));
    const divergences = whole.map(
      (leaf) => net[leaf] / tree.cell(leaf).size.reduce((a, b) => a * b),
    );
    const isHeld = liquid !== undefined || kinds.includes("pressure");
    const order = choice.scheme === "losasso1" && choice.tree !== "uniform" ? 1 : 2;
    const { coarse } = scene;
    return {
      errors: {
        // What a solid's sampled velocity leaves over is spread evenly over a closed region.
        divergence: [(isHeld ? worst : worstUpToConstant)(divergences), 1e-5],
        velocity: [Math.sqrt(square / volume), order === 1 ? 0.2 : 1.5 * coarse ** 1.5],
        pressure: [
          (isHeld ? worst : worstUpToConstant)(
            whole.map((leaf) => pressures[leaf] - valueAt(pressure, centers[leaf])),
          ),
          order === 1 ? 1.5 * coarse : 6 * coarse ** 2,
        ],
      },
      state: [velocity, pressures],
      report,
    };
  },
};

/** Projects the velocity on a uniform tree's faces by way of plain arrays. */
function projectArrays(
  { axes, grid, sides, periodic }: Scene,
  { tree, faces }: ReturnType<typeof createProjector>,
  options: ProjectorData,
  centers: number[][],
  velocity: Float64Array,
) {
  const cells = tree.box.cells.map((roots) => roots * 2 ** tree.depth);
  const spacing = axes.map((axis) => sides[axis] / cells[axis]);
  const counts = (longer: number) => cells.map((count, axis) => count + Number(axis === longer));
  const indexOf = (point: readonly number[], longer = -1) =>
    axes.reduceRight((index, axis) => {
      const place = Math.floor((point[axis] - grid.box.min[axis]) / spacing[axis] + 0.25);
      return index * counts(longer)[axis] + (periodic[axis] ? place % cells[axis] : place);
    }, 0);
  const leaves = centers.map((center) => indexOf(center));
  const places = listOf(faces.count, (face) => indexOf(faceCenter(faces, face), faces.axes[face]));
  const arrays = axes.map((axis) => new Float64Array(counts(axis).reduce((a, b) => a * b)));
  velocity.forEach((value, face) => (arrays[faces.axes[face]][places[face]] = value));
  let { density } = options;
  if (Array.isArray(density)) {
    const byLeaf = density;
    density = leaves.reduce((list, at, leaf) => ((list[at] = byLeaf[leaf]), list), [...byLeaf]);
  }

  const origin = grid.box.min;
  const projector = createMacProjector({ ...options, density, cells, spacing, origin, periodic });
  const report = projector.project(arrays, DT);
  projector.dispose();
  velocity.forEach((_, face) => (velocity[face] = arrays[faces.axes[face]][places[face]]));
  return { report, pressures: Float64Array.from(leaves, (at) => projector.pressure[at]) };
}
