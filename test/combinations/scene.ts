// The features that all calls share: the box, its tree, and the forms of fields and shapes.
import type { Grid } from "supratree";
import { circle, complement, loadShape, sphere, translate, union } from "supratree/geometry";
import { random, randomCells } from "../../verify/grids.js";
import { binaryStl, globe } from "../geometry/files.js";
import { WALLS } from "../support/exact.js";
import type { Choice } from "./draws.js";
import type { Manner } from "./suite.js";
import { AXES, sin, sum, type Term, times, written } from "./terms.js";

export const SCENE = {
  dimension: [2, 3],
  threads: [1, 2],
  /** The oblong one has two root cells by default, and the stretched one has unequal sides in a cell. */
  box: ["cube", "oblong", "stretched"],
  periodic: ["no", "x", "all"],
  tree: ["adaptive", "uniform", "refine"],
  fields: ["formulas", "functions"],
  shapes: ["formulas", "functions", "primitives", "files"],
} as const;

/** Where `shapeless` holds, the problem has no shape that could take a form, or that a tree could follow. */
export const withoutShapes = <P extends object>(shapeless: P) =>
  [
    { ...shapeless, shapes: SCENE.shapes.slice(1) },
    { ...shapeless, tree: ["adaptive"] },
  ] as const;

export type Scene = ReturnType<typeof sceneOf>;
type Point = number[];

/** Each holds the cube from −1 to 1. */
const BOXES = {
  cube: { min: [-1, -1, -1], max: [1, 1, 1] },
  oblong: { min: [-1, -1, -1], max: [3, 1, 1] },
  stretched: { min: [-1.1, -1, -1.05], max: [1.2, 1.1, 1], cells: [1, 2, 1] },
};

/** In 2D and in 3D. Smaller problems make one task of each job, which no thread shares. */
const LEVELS_FOR_THREADS = [7, 5];

/** The level of a uniform tree in 2D and in 3D. Other trees start one level above it. */
export interface Depths {
  flat: number;
  solid: number;
  /** In 2D on two threads, if it is to be deeper than the least. */
  shared?: number;
}

export function sceneOf(choice: Choice<typeof SCENE>, manner: Manner, depths: Depths) {
  const { dimension, tree } = choice;
  const next = random(manner.seed);
  const axes = [0, 1, 2].slice(0, dimension);
  const whole: Grid["box"] = BOXES[choice.box];
  const [min, max] = [whole.min, whole.max].map((corner) => corner.slice(0, dimension));
  const periodic = axes.map((axis) => choice.periodic === "all" || choice.periodic === "xyz"[axis]);
  const sides = axes.map((axis) => max[axis] - min[axis]);
  const least =
    choice.threads === 1
      ? 0
      : (dimension === 2 && depths.shared) || LEVELS_FOR_THREADS[dimension - 2];
  const depth = manner.finer + Math.max(dimension === 2 ? depths.flat : depths.solid, least);
  const coarsest = tree === "uniform" ? depth : depth - 1;
  // Random cells then leave neighbours two levels apart.
  const deepest = tree === "refine" && dimension === 2 && choice.threads === 1 ? depth + 1 : depth;
  const grid = {
    box: { min, max, periodic, cells: whole.cells?.slice(0, dimension) },
    levels: { min: coarsest, max: deepest },
    refine: tree === "refine" ? randomCells(manner.seed, dimension === 2 ? 0.25 : 0.05) : undefined,
    threads: manner.threads,
  };
  const nudged = (point: Point) => point.map((x) => x + 0.06 * (next() - 0.5));
  const [middle, corner] = [nudged(axes.map(() => 0)), nudged(min)];

  /** The union of equal balls, or all that is outside them. */
  const balls = (centers: Point[], radius: number, sign = 1) =>
    ballsAs(choice.shapes, centers, radius, sign);
  return {
    dimension,
    axes,
    grid,
    periodic,
    sides,
    next,
    middle,
    /** One point near each corner of the box. They are images of each other under its periods. */
    corners: Array.from({ length: 2 ** dimension }, (_, bits) =>
      corner.map((x, axis) => x + ((bits >> axis) & 1) * sides[axis]),
    ),
    /** The longest sides of the finest and of the coarsest cells, nearly. */
    fine: 2 / 2 ** deepest,
    coarse: 2 / 2 ** coarsest,
    balls,
    field: (value: Term | number) => written(value, choice.fields),
    /** A product of sines with random phases. It has one period along a periodic axis, and less along others. */
    wave: () =>
      times(
        ...axes.map((axis) => {
          const wavenumber = periodic[axis] ? (2 * Math.PI) / sides[axis] : 2 + axis / 4;
          return sin(sum(times(wavenumber, AXES[axis]), Math.round(600 * next()) / 100));
        }),
      ),
    /** Random points at a distance from a centre. */
    around: (center: Point, radius: number, count: number) =>
      Array.from({ length: count }, () => {
        const ray = axes.map(() => next() - 0.5);
        return center.map((x, axis) => x + (radius * ray[axis]) / Math.hypot(...ray));
      }),
    /** The image of a point in the box, unless it lies beyond a wall. */
    wrapped(point: Point) {
      const turns = point.map((x, axis) => Math.floor((x - min[axis]) / sides[axis]));
      if (turns.some((turn, axis) => turn !== 0 && !periodic[axis])) return undefined;
      return point.map((x, axis) => x - turns[axis] * sides[axis]);
    },
    wallNames: WALLS.slice(0, 2 * dimension).filter((_, wall) => !periodic[wall >> 1]),
    randomPoints: (count: number) =>
      Array.from({ length: count }, () => axes.map((axis) => min[axis] + sides[axis] * next())),
  };
}

/** The signed distance to the nearest of some equal balls. */
export function distanceToBalls(centers: Point[], radius: number) {
  return (x: number, y: number, z = 0) => {
    let least = Infinity;
    for (const [a, b, c = 0] of centers)
      least = Math.min(least, (x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2);
    return Math.sqrt(least) - radius;
  };
}

/** Whether a point is in a shape of `balls`. Only near its surface need a mesh itself be asked. */
export function insideOf(shape: ReturnType<typeof ballsAs>, centers: Point[], radius: number) {
  const distance = distanceToBalls(centers, radius);
  return (x: number, y: number, z = 0) => {
    const near = distance(x, y, z);
    return (Math.abs(near) < 0.01 && typeof shape === "function" ? shape(x, y, z, 0) : near) < 0;
  };
}

export const pointOf = (points: Float64Array, dimension: number, index: number): Point => [
  ...points.subarray(dimension * index, dimension * (index + 1)),
];

function ballsAs(form: Choice<typeof SCENE>["shapes"], centers: Point[], radius: number, sign = 1) {
  if (form === "functions") {
    const distance = distanceToBalls(centers, radius);
    return (x: number, y: number, z: number) => sign * distance(x, y, z);
  }
  if (form === "formulas") {
    const spans = centers.map((at) => `hypot(${at.map((x, axis) => `${"xyz"[axis]} - ${x}`)})`);
    return `${sign} * (${spans.length > 1 ? `min(${spans})` : spans} - ${radius})`;
  }
  const dimension = centers[0].length;
  const ball =
    form === "files"
      ? ballFile(dimension, radius)
      : (dimension === 2 ? circle : sphere)({ radius });
  const all = union(...centers.map((center) => translate(ball, center)));
  return sign < 0 ? complement(all) : all;
}

/** How far a mesh lies within its ball. */
export const facetsOf = ({ shapes, dimension }: Choice<typeof SCENE>) =>
  shapes === "files" && dimension === 3 ? 0.003 : 0;

const loaded = new Map<string, ReturnType<typeof loadShape>>();

/** A drawing of a circle, or a mesh of 2,300 triangles that lies up to 0.4% within its sphere. */
function ballFile(dimension: number, radius: number) {
  const key = `${dimension} ${radius}`;
  if (!loaded.has(key)) {
    const drawing = `<svg viewBox="-1 -1 2 2"><circle r="${radius}"/></svg>`;
    const shape =
      dimension === 2
        ? loadShape(drawing, { format: "svg", tolerance: 1e-8 })
        : loadShape(binaryStl(globe(radius, 24)), { format: "stl" });
    loaded.set(key, shape);
  }
  return loaded.get(key)!;
}
