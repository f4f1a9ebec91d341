// VTK's own reader checks these files in the system tests. Here a small one stands in for it.
import { readFileSync, writeFileSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { buildTree, InputError, solvePoisson } from "supratree";
import { domain, frontOf } from "supratree/core";
import { encodeCsv, encodeTreeVtu, encodeVtu } from "supratree/formats";
import { cuboid, rectangle } from "supratree/geometry";
import { writeTreeVtu, writeVtu } from "supratree/io";
import { describe, expect, test } from "vitest";
import { cross, dot } from "../../src/geometry/vectors.js";
import { cube } from "../support/grids.js";
import { AWKWARD_NAME, awkwardTree, quadratic, rowsOf, solveBall } from "./fixtures.js";
import { scratchFile } from "./scratch.js";

const ARRAY = /<DataArray type="(\w+)" Name="([^"<>]*)"[^<>]*>\n(.*)\n/g;

function writeAndRead(write: (file: string) => void) {
  const file = scratchFile("u.vtu");
  write(file);
  const arrays: Record<string, number[]> = {};
  for (const [, type, escaped, text] of readFileSync(file, "utf8").matchAll(ARRAY)) {
    const blockCount = Buffer.from(text.slice(0, 8), "base64").readUInt32LE();
    const headerLength = 4 * Math.ceil((4 * (3 + blockCount)) / 3);
    const header = Buffer.from(text.slice(0, headerLength), "base64");
    const data = Buffer.from(text.slice(headerLength), "base64");
    let start = 0;
    const blocks = Array.from({ length: blockCount }, (_, block) =>
      inflateSync(data.subarray(start, (start += header.readUInt32LE(12 + 4 * block)))),
    );
    const { buffer } = Uint8Array.from(Buffer.concat(blocks));
    const View = { Float64: Float64Array, Int32: Int32Array, UInt8: Uint8Array }[type]!;
    const name = escaped.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(Number(code)));
    arrays[name] = Array.from(new View(buffer));
  }
  return arrays;
}

function cellsOf({ offsets, connectivity }: Record<string, number[]>) {
  return offsets.map((end, cell) => connectivity.slice(offsets[cell - 1] ?? 0, end));
}

/** Areas or volumes, signed by the order of the corners. */
function measures(arrays: Record<string, number[]>, dimension: number) {
  const points = rowsOf(arrays.Points, 3);
  return cellsOf(arrays).map((corners) => {
    const [a, b, c, d, above] = corners.map((point) =>
      points[point].map((x, axis) => x - points[corners[0]][axis]),
    );
    if (corners.length === dimension + 1)
      return dimension === 2 ? cross(b, c)[2] / 2 : dot(cross(b, c), d) / 6;
    const area = (c[0] * (d[1] - b[1]) - c[1] * (d[0] - b[0])) / 2;
    return dimension === 2 ? area : area * (above[2] - a[2]);
  });
}

/** Of a field on the points, over the cells of one material or of all. */
function integral(
  arrays: Record<string, number[]>,
  dimension: number,
  values: number[],
  material?: number,
) {
  const sizes = measures(arrays, dimension);
  return cellsOf(arrays).reduce((sum, corners, cell) => {
    const mean = corners.reduce((own, point) => own + values[point], 0) / corners.length;
    return (material ?? arrays.material[cell]) === arrays.material[cell]
      ? sum + sizes[cell] * mean
      : sum;
  }, 0);
}

test("extreme values, a 2D vector and an awkward name stay intact", () => {
  const { tree, fields } = awkwardTree();
  const arrays = writeAndRead((file) => writeTreeVtu(file, tree, fields));
  expect(new Set(rowsOf(arrays.Points, 3).map(String)).size).toBe(14);
  expect(measures(arrays, 2)).toEqual([1 / 16, 1 / 16, 1 / 16, 1 / 16, 1 / 4, 1 / 4, 1 / 4]);
  expect(arrays[AWKWARD_NAME]).toEqual(fields.cellFields[AWKWARD_NAME]);
  expect(arrays.position).toEqual(arrays.Points);
  expect(arrays.level).toEqual([2, 2, 2, 2, 1, 1, 1]);
});

describe.each([2, 3])("in %dD", (dimension) => {
  test("the cells of a solution fill its curved domain, to second order", () => {
    const [coarse, fine] = [0, 1].map((more) => {
      const max = (dimension === 2 ? 5 : 3) + more;
      const arrays = writeAndRead((file) =>
        writeVtu(
          file,
          solveBall(dimension, { levels: { min: 2, max }, coefficient: 3, source: -6 }),
        ),
      );
      const miss = rowsOf(arrays.Points, 3).flatMap(([x, y, z], point) => {
        const slopes = [2 * x, 2, dimension === 3 ? -3 : 0];
        const misses = slopes.flatMap((slope, axis) => [
          arrays.gradient[3 * point + axis] - slope,
          arrays.flux[3 * point + axis] + 3 * slope,
        ]);
        return [arrays.u[point] - quadratic(x, y, z), ...misses].map(Math.abs);
      });
      expect(miss.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-5);
      const sizes = measures(arrays, dimension);
      expect(sizes.every((size) => size > 0)).toBe(true);
      return Math.abs(
        sizes.reduce((a, b) => a + b) /
          (dimension === 2 ? Math.PI * 0.49 : (4 / 3) * Math.PI * 0.343) -
          1,
      );
    });
    expect(fine).toBeLessThan(dimension === 2 ? 1e-3 : 0.03);
    expect(coarse / fine).toBeGreaterThan(3);
  });

  test.each([0.25, 0.3])(
    "materials that meet at x = %d keep their jump, and one flux",
    (border) => {
      const corner = (x: number, rest: number) => [x, rest, rest].slice(0, dimension);
      const block = (dimension === 2 ? rectangle : cuboid)({
        min: corner(0, 0),
        max: corner(0.7, 0.6),
      });
      const solution = solvePoisson({
        box: cube(dimension),
        levels: { min: 2, max: 3 },
        domain: block,
        materials: [
          {
            name: "a",
            shape: `x - ${border}`,
            coefficient: { tensor: [2, 9, 9].slice(0, dimension) },
          },
          { name: "b", coefficient: 5 },
        ],
        contacts: [{ between: ["a", "b"], resistance: 0.1 }],
        boundary: [
          { where: "x - 1e-9", dirichlet: 1 },
          { where: "0.699999999 - x", dirichlet: 0 },
          { influx: 0 },
        ],
      });
      const arrays = writeAndRead((file) => writeVtu(file, solution));
      const flux = 1 / (border / 2 + 0.1 + (0.7 - border) / 5);
      expect(arrays.flux).toEqual(arrays.flux.map((_, at) => expect.closeTo(at % 3 ? 0 : flux, 5)));
      expect(
        integral(
          arrays,
          dimension,
          arrays.u.map(() => 1),
          0,
        ),
      ).toBeCloseTo(border * 0.6 ** (dimension - 1), 12);
      expect(integral(arrays, dimension, arrays.u, 1)).toBeCloseTo(solution.integral("b"), 9);
    },
  );

  test("each side of an interface has its own values", () => {
    const solution = solvePoisson({
      box: cube(dimension),
      levels: { min: 3, max: 4 },
      interface: { shape: "hypot(x, y, z) - 0.5", jump: 1 },
      walls: { dirichlet: "x" },
      scheme: "node",
    });
    const arrays = writeAndRead((file) => writeVtu(file, solution));
    const misses = cellsOf(arrays).flatMap((corners, cell) =>
      corners.filter(
        (point) =>
          !(
            Math.abs(arrays.u[point] - arrays.Points[3 * point] + 1 - arrays.material[cell]) < 1e-6
          ),
      ),
    );
    expect(misses).toEqual([]);
    expect(
      integral(
        arrays,
        dimension,
        arrays.u.map(() => 1),
      ),
    ).toBeCloseTo(2 ** dimension, 9);
  });

  test.each([0, 1, 3])("a periodic tree of level %d is unwrapped to fill its box", (level) => {
    const periodic = [true, true, false].slice(0, dimension);
    const tree = buildTree({
      box: { ...cube(dimension, 0, 1), periodic },
      levels: { min: level, max: level },
    });
    const nodeFields = { node: tree.nodePoints() };
    const arrays = writeAndRead((file) => writeTreeVtu(file, tree, { nodeFields }));
    expect(arrays.Points).toHaveLength(3 * (2 ** level + 1) ** dimension);
    expect(new Set(measures(arrays, dimension))).toEqual(new Set([1 / tree.leafCount]));
    expect(arrays.node).toEqual(arrays.Points.map((c, i) => (periodic[i % 3] ? c % 1 : c)));
  });
});

test("the encoders give the arrays that the writers write", () => {
  const solution = solveBall(3);
  expect(writeAndRead((file) => writeFileSync(file, encodeVtu(solution)))).toEqual(
    writeAndRead((file) => writeVtu(file, solution)),
  );

  // Noise does not shrink, so it spans several blocks and several pieces of base64.
  const tree = buildTree({ box: cube(2), levels: { min: 8, max: 8 } });
  const noise = Array.from({ length: tree.leafCount }, (_, leaf) => Math.sin(leaf * leaf));
  const bytes = encodeTreeVtu(tree, { cellFields: { [AWKWARD_NAME]: noise } });
  expect(writeAndRead((file) => writeFileSync(file, bytes))[AWKWARD_NAME]).toEqual(noise);
});

test("a field named level takes the place of the built-in one", () => {
  const level = [9, 8, 7, 6, 5, 4, 3];
  const { tree } = awkwardTree();
  const arrays = writeAndRead((file) => writeTreeVtu(file, tree, { cellFields: { level } }));
  expect(arrays.level).toEqual(level);
});

test.each([
  [{ cellFields: { a: [1, 2] } }, "cellFields.a: must have 7 numbers, one per leaf, or 14"],
  [{ cellFields: { a: [1, 2, 3, "4", 5, 6, 7] } }, 'cellFields.a[3]: must be a number, got "4"'],
  [{ nodeFields: { a: 1 } }, "nodeFields.a: must be an array of numbers"],
  [{ nodeFields: { "a\0": [] } }, "a name must be printable text"],
  [{ nodeFields: new Map() }, "nodeFields: must be a plain object"],
  [{ cellField: {} }, 'cellField: unknown option; did you mean "cellFields"?'],
])("refuses the fields %j", (fields, message) => {
  const write = () => writeTreeVtu(scratchFile("u.vtu"), awkwardTree().tree, fields as never);
  expect(write).toThrow(InputError);
  expect(write).toThrow(message);
});

describe.each([2, 3])("named fields in %iD", (dimension) => {
  test.each([undefined, "hypot(x, y, z) - 0.7"])("of the core, in the shape %s", (shape) => {
    const on = domain({ box: cube(dimension), levels: { min: 2, max: 3 } }, { shape });
    const fields = { a: on.field("x + 2 * y"), "b, c": on.field("3 * y") };
    const arrays = writeAndRead((file) => writeVtu(file, fields));
    const misses = rowsOf(arrays.Points, 3).filter(([x, y], i) => {
      const found = [
        arrays.a[i] - x - 2 * y,
        arrays["b, c"][i] - 3 * y,
        arrays["a gradient"][3 * i + 1] - 2,
      ];
      return !found.every((miss) => Math.abs(miss) < 1e-7);
    });
    expect(misses).toEqual([]);
    expect(
      integral(
        { material: [], ...arrays },
        dimension,
        arrays.a.map(() => 1),
      ),
    ).toBeCloseTo(on.field(1).integral(), 1);
    expect(new TextDecoder().decode(encodeCsv(fields))).toMatch(/^x,y,(z,)?a,da_dx,.*,"b, c",/);
  });

  test("on faces are written on the cells, and those on a front at the nodes", () => {
    const on = domain({ box: cube(dimension), levels: { min: 3, max: 3 } });
    const onFront = frontOf(on.field("x - 0.1")).field("3 * y");
    const fields = { onFaces: on.field("x + 2 * y", "faces"), onFront };
    const arrays = writeAndRead((file) => writeVtu(file, fields));
    const near = (value: number) => expect.closeTo(value, 9);
    expect(arrays.onFaces).toEqual(Array.from(on.field("x + 2 * y", "cells").values, near));
    rowsOf(arrays.Points, 3).forEach(([x, y], i) => {
      if (Math.abs(x - 0.1) < 0.25) expect(arrays.onFront[i]).toEqual(near(3 * y));
    });
  });

  test("may lie on nodes and on cells, but not on two trees", () => {
    const u = solveBall(dimension, { levels: { min: 3, max: 3 } });
    const v = solveBall(dimension, { levels: { min: 3, max: 3 }, scheme: "losasso2" });
    const arrays = writeAndRead((file) => writeVtu(file, { u, v }));
    expect([arrays.u.length, arrays.v.length]).toEqual([
      arrays.Points.length / 3,
      arrays.level.length,
    ]);
    expect(integral(arrays, dimension, arrays.u)).toBeCloseTo(
      measures(arrays, dimension).reduce((sum, size, cell) => sum + size * arrays.v[cell], 0),
      1,
    );
    expect(() => encodeCsv({ u, v })).toThrow("solution.v: has other samples than u");
    expect(() => encodeVtu({ u, w: solveBall(dimension) })).toThrow("w: is on another tree than u");
    expect(() => encodeVtu({ u, w: 1 } as never)).toThrow("solution.w: must be the result");
  });
});
