// What a .vtu file holds of a solution or a tree.
import { formatValue, InputError } from "../../kernels/errors.js";
import { samplesByPlace } from "../../schemes/quadrature.js";
import type { Tree } from "../../trees/tree.js";
import type { Field } from "../core/field.js";
import { detailOf } from "../core/solution/detail.js";
import type { SampledField } from "../core/types.js";
import { checkKeys } from "../fields/schema/index.js";
import { checkName, checkObject, type NamedFields, namesFor } from "./checks.js";
import { cutGrid, type Written } from "./cut-grid.js";
import { withGhosts } from "./ghosts.js";
import { meshOf } from "./mesh.js";
import type { DataArray, UnstructuredGrid } from "./vtk-xml.js";

/** Named fields on a tree. A scalar has one number per item, and a vector has one per axis. */
export interface TreeFields {
  /** Fields with values in the order of `tree.nodePoints()`. */
  nodeFields?: Record<string, ArrayLike<number>>;
  /** Fields with values in the order of the leaves. */
  cellFields?: Record<string, ArrayLike<number>>;
}

export function solutionGrid(fields: NamedFields): UnstructuredGrid {
  const [[, { tree }]] = fields;
  const results = fields.map(([name, given]): Written => {
    const field = withGhosts(onGrid(given));
    return { field, detail: detailOf(field), names: namesFor(name, fields) };
  });
  const { mesh, pointData, cellData } = cutGrid(results) ?? wholeGrid(tree, results);
  // A field's own name comes before one that is added.
  const distinct = (arrays: readonly DataArray[]): DataArray[] =>
    arrays.filter(({ name }, index) => arrays.findIndex((other) => other.name === name) === index);
  return withLevels(tree, { mesh, pointData: distinct(pointData), cellData: distinct(cellData) });
}

/** It holds the leaves in which any of the results has a sample. */
function wholeGrid(tree: Tree, results: Written[]): UnstructuredGrid {
  const placed = results.map((result) => ({
    ...result,
    atNodes: result.field.sampledAt === "nodes",
    sampleOf: samplesByPlace(tree, result.field),
  }));
  const mesh = meshOf(tree, (leaf, node) =>
    placed.some(({ atNodes, sampleOf }) => sampleOf[atNodes ? node : leaf] >= 0),
  );
  const [pointData, cellData]: DataArray[][] = [[], []];
  for (const { names, field, detail, atNodes, sampleOf } of placed) {
    const samples = (atNodes ? mesh.nodes : mesh.leaves).map((place) => sampleOf[place]);
    const lists = [field.values, field.gradients(), ...(detail?.fluxes ? [detail.fluxes()] : [])];
    (atNodes ? pointData : cellData).push(
      ...lists.map((list, rank) =>
        gathered(names[rank], list, rank > 0 ? tree.dimension : 1, samples),
      ),
    );
  }
  return { mesh, pointData, cellData };
}

/** A grid has no place for values on faces or on a front, so those move to its cells or its nodes. */
function onGrid(field: SampledField): SampledField {
  const { space, domain } = field as Partial<Field>;
  const isBetween = space?.location === "faces" || space?.location === "front";
  return isBetween ? domain!.field(field, field.sampledAt) : field;
}

export function treeGrid(tree: Tree, fields: TreeFields): UnstructuredGrid {
  if (typeof tree?.leafCorners !== "function") {
    throw new InputError(["tree"], `must be a tree, got ${formatValue(tree)}`);
  }
  checkObject(fields, ["options"]);
  checkKeys(fields, ["nodeFields", "cellFields"]);
  const mesh = meshOf(tree, () => true);

  const arraysOf = (key: keyof TreeFields, count: number, rows: Int32Array): DataArray[] => {
    const named = fields[key] ?? {};
    checkObject(named, [key]);
    return Object.entries(named).map(([name, values]) =>
      gathered(name, values, fieldWidth(key, name, values, count, tree.dimension), rows),
    );
  };
  const pointData = arraysOf("nodeFields", tree.nodeCount, mesh.nodes);
  const cellData = arraysOf("cellFields", tree.leafCount, mesh.leaves);
  return withLevels(tree, { mesh, pointData, cellData });
}

/** Checks a field of the caller's, and gives how many numbers it has an item. */
function fieldWidth(
  key: keyof TreeFields,
  name: string,
  values: ArrayLike<unknown>,
  count: number,
  dimension: number,
): number {
  checkName(name, [key]);
  if (typeof values !== "object" || typeof values?.length !== "number") {
    throw new InputError([key, name], `must be an array of numbers, got ${formatValue(values)}`);
  }
  const width = values.length / count;
  if (width !== 1 && width !== dimension && width !== 3) {
    const item = key === "nodeFields" ? "node" : "leaf";
    const wanted = `${count} numbers, one per ${item}, or ${dimension * count} for a vector`;
    throw new InputError([key, name], `must have ${wanted}, got ${values.length}`);
  }
  for (let i = 0; i < values.length; i++) {
    if (typeof values[i] === "number") continue;
    throw new InputError([key, name, i], `must be a number, got ${formatValue(values[i])}`);
  }
  return width;
}

/** The chosen rows of a field, with NaN for row −1. Viewers want three components in a vector. */
function gathered(
  name: string,
  field: ArrayLike<number>,
  width: number,
  rows: Int32Array,
): DataArray {
  const components = width === 1 ? 1 : 3;
  const values = (): Float64Array => {
    const result = new Float64Array(components * rows.length);
    rows.forEach((row, i) => {
      if (row < 0) result.fill(NaN, components * i, components * (i + 1));
      else for (let k = 0; k < width; k++) result[components * i + k] = field[width * row + k];
    });
    return result;
  };
  return { name, components, values };
}

/** Adds the cell field `level`, unless that name is taken. */
function withLevels({ levels }: Tree, grid: UnstructuredGrid): UnstructuredGrid {
  if (grid.cellData.some(({ name }) => name === "level")) return grid;
  // Viewers would take bytes for colours.
  const values = (): Int32Array => grid.mesh.leaves.map((leaf) => levels[leaf]);
  return { ...grid, cellData: [...grid.cellData, { name: "level", components: 1, values }] };
}
