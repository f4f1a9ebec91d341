// Real parts, with no scheme named: corners, several materials, meshes and voxels.
import { readdirSync, readFileSync } from "node:fs";
import { extname, join } from "node:path";
import {
  InputError,
  type PoissonOptions,
  type Solution,
  solveLinear,
  solvePoisson,
} from "supratree";
import {
  circle,
  difference,
  extrude,
  loadShape,
  named,
  rectangle,
  type Shape,
  union,
  voxels,
} from "supratree/geometry";
import { random } from "../kernels/random.js";
import { readObj } from "../src/geometry/formats/obj.js";
import { readPly } from "../src/geometry/formats/ply.js";
import { readStl } from "../src/geometry/formats/stl.js";
import { boundsOf, longestSide } from "../src/geometry/vectors.js";
import { judgeAssembly } from "./assemblies.js";
import { atLeast, atMost, type Check, fittedOrder } from "./check.js";

const block = (x0: number, y0: number, x1: number, y1: number): Shape =>
  rectangle({ min: [x0, y0], max: [x1, y1] });
const missOf = (computed: number, right: number): number => Math.abs(computed / right - 1);

/** In mm. The reference is from quadratic elements on a fitted mesh. */
export const SINK = union(
  block(0, 0, 40, 4),
  ...[1, 10, 19, 28, 37].map((x) => block(x, 4, x + 2, 24)),
);
export const SINK_BASE = 131.81;

export function heatSink(): Check[] {
  const cooled = {
    coefficient: 200,
    boundary: [{ where: "y - 1e-6", influx: 20 }, { convection: { h: 0.025, ambient: 0 } }],
  };
  const next = random(1);
  const corners = [
    [-3.1, 0],
    [0, 0],
    [-6.2, -22.2],
    ...Array.from({ length: 17 }, () => [-6.2 * next(), -22.2 * next()]),
  ];
  const misses = corners.map((min) => {
    const box = { min, max: min.map((low) => low + 46.2) };
    return missOf(
      solvePoisson({ ...cooled, box, levels: { min: 4, max: 7 }, domain: SINK }).at(20, 0),
      SINK_BASE,
    );
  });
  const solid = solvePoisson({
    ...cooled,
    box: { min: [-3.1, 0, 0], max: [43.1, 46.2, 46.2] },
    levels: { min: 3, max: 6 },
    domain: extrude(SINK),
    walls: { zMin: { influx: 0 }, zMax: { influx: 0 } },
  });
  return [
    atMost("Heat sink, level 7, worst of 20 boxes", Math.max(...misses), 5e-4),
    atMost("Heat sink, extruded, level 6", missOf(solid.at(20, 0, 10), SINK_BASE), 1e-3),
  ];
}

export function coax(): Check[] {
  return [7, 4].map((min) => {
    const u = solvePoisson({
      box: { min: [-1.07, -1.07], max: [1.07, 1.07] },
      levels: { min, max: 7 },
      domain: difference(block(-1, -1, 1, 1), named("core", block(-0.5, -0.5, 0.5, 0.5))),
      boundary: [{ part: "core", dirichlet: 1 }, { dirichlet: 0 }],
    });
    return atMost(
      `Square coax, flux, levels ${min} to 7`,
      missOf(-u.flux("core"), 10.23409),
      min === 7 ? 3e-4 : 1e-3,
    );
  });
}

/** Case 2 of ISO 10211. The standard allows 0.1 W/m and 0.1 K. */
export function roof(): Check[] {
  const inMm = (...corners: [number, number, number, number]): Shape =>
    block(...(corners.map((mm) => mm / 1000) as typeof corners));
  const u = solvePoisson({
    box: { min: [0, 0], max: [0.5, 0.0475] },
    levels: { min: 4, max: 4 },
    materials: [
      { name: "concrete", shape: "0.0415 - y", coefficient: 1.15 },
      { name: "wood", shape: inMm(0, 36.5, 15, 41.5), coefficient: 0.12 },
      {
        name: "aluminium",
        shape: union(inMm(0, 0, 500, 1.5), inMm(0, 0, 1.5, 36.5), inMm(0, 35, 15, 36.5)),
        coefficient: 230,
      },
      { name: "insulation", coefficient: 0.029 },
    ],
    boundary: { influx: 0 },
    walls: {
      yMin: { convection: { h: 1 / 0.11, ambient: 20 } },
      yMax: { convection: { h: 1 / 0.06, ambient: 0 } },
    },
  });
  // prettier-ignore
  const points = [
    [0, 47.5, 7.1], [500, 47.5, 0.8], [0, 41.5, 7.9], [15, 41.5, 6.3], [500, 41.5, 0.8],
    [0, 36.5, 16.4], [15, 36.5, 16.3], [0, 0, 16.8], [500, 0, 18.3],
  ];
  const misses = points.map(([x, y, value]) => Math.abs(u.at(x / 1000, y / 1000) - value));
  return [
    atMost("ISO 10211 case 2, error of the flow in W/m", Math.abs(u.flux("yMax") - 9.5), 0.01),
    atMost("ISO 10211 case 2, worst temperature in K", Math.max(...misses), 0.1),
    atMost("ISO 10211 case 2, unknowns", u.report.unknowns, 10_000),
  ];
}

const PIPE = { radii: [0.21, 0.43, 0.62, 0.9], coefficients: [50, 0.5, 8], resistance: 0.2, h: 3 };

/** Three layers with a contact after the first, held at 1 inside and cooled outside. Returns the error of u and of the flux. */
export function pipe(isAxisymmetric: boolean, level: number): { u: number; flux: number } {
  const { radii, coefficients, resistance, h } = PIPE;
  const resistanceTo = (r: number): number =>
    coefficients.reduce(
      (sum, k, i) => sum + Math.log(Math.max(radii[i], Math.min(r, radii[i + 1])) / radii[i]) / k,
      r > radii[1] ? resistance / radii[1] : 0,
    );
  const flow = 1 / (resistanceTo(radii[3]) + 1 / (h * radii[3]));
  const within = (radius: number): Shape | string =>
    isAxisymmetric ? `x - ${radius}` : circle({ radius });
  const u = solvePoisson({
    box: isAxisymmetric ? { min: [0, 0], max: [1, 1] } : { min: [-1, -1], max: [1, 1] },
    levels: { min: level, max: level },
    coordinates: isAxisymmetric ? "axisymmetric" : "cartesian",
    domain: difference(within(radii[3]), named("bore", within(radii[0]))),
    materials: coefficients.map((coefficient, i) => ({
      name: `layer ${i}`,
      shape: within(radii[i + 1]),
      coefficient,
    })),
    contacts: [{ between: ["layer 0", "layer 1"], resistance }],
    boundary: [{ part: "bore", dirichlet: 1 }, { convection: { h, ambient: 0 } }],
    walls: { influx: 0 },
  });
  return {
    u: u.errors((x, y) => 1 - flow * resistanceTo(isAxisymmetric ? x : Math.hypot(x, y))).max,
    flux: missOf(u.flux(["layer 0", "layer 1"]), 2 * Math.PI * flow),
  };
}

export function pipes(levels = [5, 6, 7, 8, 9]): Check[] {
  return [false, true].flatMap((isAxisymmetric) => {
    const errors = levels.map((level) => pipe(isAxisymmetric, level));
    const name = `Three-layer pipe, ${isAxisymmetric ? "axisymmetric" : "plane"}`;
    const sizes = levels.map((level) => 2 ** level);
    return [
      atLeast(
        `${name}, order of u`,
        fittedOrder(
          sizes,
          errors.map(({ u }) => u),
        ),
        1.8,
      ),
      atLeast(
        `${name}, order of the flux`,
        fittedOrder(
          sizes,
          errors.map(({ flux }) => flux),
        ),
        1.8,
      ),
      atMost(
        `${name}, error times 4^level`,
        errors.at(-1)!.u * 4 ** levels.at(-1)!,
        isAxisymmetric ? 0.1 : 16,
      ),
    ];
  });
}

export function capacitances(): Check[] {
  const names = ["a", "b", "c"];
  const conductors = [
    block(0.1, 0.3, 0.35, 0.4),
    block(0.5, 0.3, 0.57, 0.8),
    block(0.25, 0.625, 0.375, 0.75),
  ];
  const matrix = names.map((charged) => {
    const u = solvePoisson({
      box: { min: [0, 0], max: [1, 1] },
      levels: { min: 4, max: 7 },
      domain: difference(-1, ...conductors.map((shape, i) => named(names[i], shape))),
      materials: [{ shape: "y - 0.3", coefficient: 4.4 }, { coefficient: 1 }],
      boundary: names.map((part) => ({ part, dirichlet: Number(part === charged) })),
      walls: { dirichlet: 0 },
    });
    return names.map((part) => -u.flux(part));
  });
  const gaps = matrix.flatMap((row, i) => row.map((entry, j) => missOf(entry, matrix[j][i])));
  return [atMost("Capacitance matrix, asymmetry", Math.max(...gaps), 2e-9)];
}

/** The meshes whose triangles' signed volume is not quite that of their solid. */
const INEXACT: Record<string, { overlap: number; bound: number } | undefined> = {
  // It crosses itself, and the signed volume counts this share twice. Casting 1200² rays gives that to about 1e-6.
  "cow.obj": { overlap: 1.872e-4, bound: 3e-6 },
  // It has six digits, and faces that lie within their rounding of each other are merged.
  "z-axis-top.stl": { overlap: 0, bound: 7e-6 },
};

/** Each mesh in the folder that MESHES names. Those that the reader refuses are passed over. */
export function meshes(folder = process.env.MESHES): Check[] {
  if (folder === undefined) {
    console.log("The meshes are left out. Set MESHES to a folder with some.");
    return [];
  }
  const readers = {
    stl: readStl,
    ply: readPly,
    obj: (bytes: Uint8Array) => readObj(new TextDecoder().decode(bytes)),
  };
  return readdirSync(folder).flatMap((name) => {
    const format = extname(name).slice(1).toLowerCase();
    if (!(format in readers)) return [];
    const bytes = readFileSync(join(folder, name));
    let domain: Shape;
    try {
      domain = loadShape(bytes, { format });
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
    const mesh = readers[format as keyof typeof readers](bytes);
    if (!("triangles" in mesh)) return [];
    const bounds = boundsOf(mesh.vertices, 3);
    const [size, corner] = [
      longestSide(bounds),
      (i: number, axis: number): number => mesh.vertices[3 * mesh.triangles[i] + (axis % 3)],
    ];
    let volume = 0;
    for (let i = 0; i < mesh.triangles.length; i += 3)
      for (let axis = 0; axis < 3; axis++)
        volume +=
          (corner(i, axis) *
            (corner(i + 1, axis + 1) * corner(i + 2, axis + 2) -
              corner(i + 1, axis + 2) * corner(i + 2, axis + 1))) /
          6;
    const box = {
      min: bounds.min.map((low) => low - 0.05 * size),
      max: bounds.min.map((low) => low + 1.05 * size),
    };
    const u = solvePoisson({
      box,
      levels: { min: 3, max: 6 },
      domain,
      source: 1,
      boundary: { dirichlet: 0 },
    });
    const { overlap, bound } = INEXACT[name] ?? { overlap: 0, bound: 3e-8 };
    const enclosed = (1 - overlap) * Math.abs(volume);
    return [
      atMost(`${name}, mismatch`, u.report.balance!.mismatch, 1e-11),
      atMost(`${name}, flux against the volume`, missOf(u.flux(), enclosed), bound),
    ];
  });
}

const ACROSS = {
  boundary: { neumann: 0 },
  walls: { xMin: { dirichlet: 1 }, xMax: { dirichlet: 0 } },
} satisfies Partial<PoissonOptions>;

/** Flow through the pores of a random medium, beside seven-point finite volumes on the same cells. */
export function porousMedium(count = 32, splits = [1, 2, 4]): Check[] {
  const next = random(4);
  const values = Uint8Array.from({ length: count ** 3 }, () => Number(next() < 0.4));
  const box = { min: [0, 0, 0], max: [1, 1, 1] };
  const domain = voxels({ ...box, values, counts: [count, count, count] });
  const solutions = splits.map((split): Solution => {
    const level = Math.log2(count * split);
    return solvePoisson({ ...ACROSS, box, levels: { min: level, max: level }, domain });
  });
  const ours = solutions.map((u) => u.flux("xMax"));
  const theirs = splits.map((split) => sevenPointFlux(values, count, split));
  // The edges of voxels give both the order 4/3. Elements come from above, and finite volumes from below.
  const limitOf = (fluxes: number[]): number =>
    fluxes.at(-1)! + (fluxes.at(-1)! - fluxes.at(-2)!) / (2 ** (4 / 3) - 1);
  return [
    atMost(
      "Voxels, inflow against outflow",
      Math.max(...solutions.map((u) => missOf(-u.flux("xMin"), u.flux("xMax")))),
      2e-10,
    ),
    atLeast(
      "Voxels, warnings of closed pores",
      solutions[0].report.warnings.filter((text) => text.includes("floating")).length,
      1,
    ),
    atLeast(
      "Voxels, order of the gap to finite volumes",
      fittedOrder(
        splits,
        ours.map((flux, i) => flux - theirs[i]),
      ),
      1,
    ),
    atMost(
      "Voxels, limit against that of finite volumes",
      missOf(limitOf(ours), limitOf(theirs)),
      0.02,
    ),
  ];
}

function sevenPointFlux(values: Uint8Array, count: number, split: number): number {
  const n = count * split;
  const numbers = new Int32Array(n ** 3).fill(-1);
  const [rows, columns, entries, given]: number[][] = [[], [], [], []];
  const add = (row: number, column: number, value: number): void =>
    void (rows.push(row), columns.push(column), entries.push(value));
  const outlet: number[] = [];
  for (let cell = 0; cell < numbers.length; cell++) {
    const place = [cell % n, Math.floor(cell / n) % n, Math.floor(cell / n ** 2)];
    if (!values[place.reduce((index, i, axis) => index + Math.floor(i / split) * count ** axis, 0)])
      continue;
    const own = (numbers[cell] = given.push(place[0] === 0 ? 2 : 0) - 1);
    // The trace of a reaction gives closed pores a value.
    add(own, own, place[0] === 0 || place[0] === n - 1 ? 2 : 1e-12);
    if (place[0] === n - 1) outlet.push(own);
    place.forEach((i, axis) => {
      const other = i > 0 ? numbers[cell - n ** axis] : -1;
      if (other < 0) return;
      for (const [a, b] of [
        [own, other],
        [other, own],
      ]) {
        add(a, a, 1);
        add(a, b, -1);
      }
    });
  }
  const { values: u } = solveLinear({ size: given.length, rows, columns, values: entries }, given);
  return outlet.reduce((sum, cell) => sum + (2 * u[cell]) / n, 0);
}

export function assemblies(count = 500): Check[] {
  const verdicts = Array.from({ length: count }, (_, seed) => judgeAssembly(seed));
  const worst = (of: (verdict: (typeof verdicts)[number]) => number): number =>
    Math.max(...verdicts.map(of));
  return [
    atMost(
      `${count} assemblies, most cycles`,
      worst(({ cycles }) => cycles),
      30,
    ),
    atMost(
      `${count} assemblies, worst mismatch`,
      worst(({ mismatch }) => mismatch),
      1.5e-7,
    ),
    // Between two good conductors that lie in an insulator, rounding costs the flux 2e-16 times the contrast.
    atMost(
      `${count} assemblies, worst balance of a material`,
      worst(({ imbalance }) => imbalance),
      1e-3,
    ),
    atMost(
      `${count} assemblies, a mean beyond its data`,
      worst(({ overshoot }) => overshoot),
      1e-6,
    ),
    atMost(
      `${count} assemblies, warnings`,
      worst(({ warnings }) => warnings.length),
      0,
    ),
  ];
}

export function parts(): Check[] {
  return [heatSink, coax, roof, pipes, capacitances, meshes, porousMedium, assemblies].flatMap(
    (checks) => checks(),
  );
}
