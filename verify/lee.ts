// Lee, Kim and Min (2022), examples 4.1 to 4.3: the face gradients of the two Losasso schemes, and
// the stability of their projection. Their trees are shown only in figures. Ours is the one that
// their Figure 3 describes, with two opposite corners of the box split once more.
import { buildTree, createProjector, interpolateVelocity, type Tree } from "supratree";
import { atMost, type Check, tableOf } from "./check.js";

const { cos, PI, sin } = Math;

type VectorField = (x: number, y: number, z: number) => number[];

const slopes: VectorField = (...point) => point.map((x) => sin(2 * x) / 2);
const vortex: VectorField = (x, y) => [-cos(x) * sin(y), sin(x) * cos(y)];

const TABLES = [
  {
    dimension: 2,
    firstLevel: 5,
    solenoidal: vortex,
    losasso1: {
      published: [0.188413, 0.134469, 0.095886, 0.068184, 0.048374, 0.03427],
      bounds: [0.16, 0.11, 8e-2, 5.6e-2, 4e-2, 2.8e-2],
      order: 0.5,
    },
    losasso2: {
      published: [0.037916, 0.013216, 0.004528, 0.001556, 0.000539, 0.000188],
      bounds: [1.9e-2, 6.6e-3, 2.3e-3, 8.2e-4, 2.9e-4, 1e-4],
      order: 1.5,
    },
  },
  {
    dimension: 3,
    firstLevel: 4,
    solenoidal: ((x, y, z) => [
      -2 * cos(x) * sin(y) * sin(z),
      sin(x) * cos(y) * sin(z),
      sin(x) * sin(y) * cos(z),
    ]) satisfies VectorField,
    losasso1: {
      published: [0.504592, 0.350232, 0.248422, 0.176518, 0.123283],
      bounds: [0.49, 0.34, 0.24, 0.17, 0.12],
      order: 0.5,
    },
    losasso2: {
      published: [0.258934, 0.084916, 0.028619, 0.009859, 0.003459],
      bounds: [0.13, 4.3e-2, 1.5e-2, 5.1e-3, 1.8e-3],
      order: 1.5,
    },
  },
];

function treeAt(dimension: number, level: number): Tree {
  return buildTree({
    box: {
      min: Array<number>(dimension).fill(-PI / 2),
      max: Array<number>(dimension).fill(PI / 2),
    },
    levels: { min: level - 1, max: level },
    refine: ({ center }) => center.every((x) => x * center[0] > 0),
  });
}

function onFaces(
  tree: Tree,
  value: (axis: number, x: number, y: number, z: number) => number,
): Float64Array {
  const { dimension } = tree;
  const { count, centers, axes } = tree.faces;
  return new Float64Array(count).map((_, face) => {
    const z = dimension === 3 ? centers[3 * face + 2] : 0;
    return value(axes[face], centers[dimension * face], centers[dimension * face + 1], z);
  });
}

function faceNorm(tree: Tree, values: Float64Array): number {
  const { volumes } = tree.faces;
  return Math.sqrt(values.reduce((sum, value, face) => sum + value * value * volumes[face], 0));
}

function gradientError(
  tree: Tree,
  solenoidal: VectorField,
  scheme: "losasso1" | "losasso2",
): number {
  const exact = onFaces(tree, (axis, ...point) => slopes(...point)[axis]);
  const projector = createProjector({ tree, scheme, solver: { tolerance: 1e-12 } });
  projector.project(
    onFaces(tree, (axis, ...point) => solenoidal(...point)[axis] + slopes(...point)[axis]),
  );
  projector.dispose();
  const gradient = tree.faces.gradient(projector.pressure);
  const computed = scheme === "losasso2" ? tree.faces.average(gradient) : gradient;
  return faceNorm(
    tree,
    computed.map((value, face) => value - exact[face]),
  );
}

/** The greatest ratio of the norms after and before a projection, in the single vortex. */
function worstEnergyRatio(): number {
  const tree = treeAt(2, 6);
  const dt = PI / 128;
  const projector = createProjector({ tree });
  let velocity = onFaces(tree, (axis, x, y) => vortex(x, y, 0)[axis]);
  let worst = 0;
  for (let step = 0; step < 128; step++) {
    const old = interpolateVelocity(tree, velocity);
    // The force that equation (10) asks for, given their velocity and pressure.
    const force = (axis: number, x: number, y: number): number =>
      -vortex(x, y, 0)[axis] * sin(step * dt) - 2 * slopes(x, y, 0)[axis] * cos(step * dt) ** 2;
    velocity = onFaces(
      tree,
      (axis, x, y) =>
        old(axis, x - dt * old(0, x, y), y - dt * old(1, x, y)) + dt * force(axis, x, y),
    );
    const before = faceNorm(tree, velocity);
    projector.project(velocity, dt);
    worst = Math.max(worst, faceNorm(tree, velocity) / before);
  }
  return worst;
}

export function lee(rowCount = 6): Check[] {
  const gradients = TABLES.flatMap((table, index) => {
    const rows = table.losasso1.bounds.slice(0, rowCount).map((_, row) => {
      const tree = treeAt(table.dimension, table.firstLevel + row);
      return (["losasso1", "losasso2"] as const).map((scheme) =>
        gradientError(tree, table.solenoidal, scheme),
      );
    });
    return (["losasso1", "losasso2"] as const).flatMap((scheme, column) =>
      tableOf(
        `4.${index + 1}, ${scheme}`,
        rows.map((errors) => errors[column]),
        table[scheme],
      ),
    );
  });
  return [...gradients, atMost("4.3, greatest ratio of norms", worstEnergyRatio(), 1)];
}
