// Packs segments, triangles or points into the hierarchy of boxes that the kernels search. A
// spatial index gives their order, and the boxes are found here in double precision.
import type { Arena } from "../../kernels/arena.js";
import { TableKind } from "../../kernels/generated/module.js";
import { apply, constant, type Expression } from "../fields/expression.js";
import { kernelTable, type Table } from "../fields/table.js";
import { type Build, type Recipe, tablePiece } from "./shape.js";

/** An item is `width` numbers, of which the first `span` are points. */
const LAYOUTS = {
  segments: { width: 4, span: 4, dimension: 2 },
  triangles: { width: 9, span: 9, dimension: 3 },
  points: { width: 6, span: 3, dimension: 3 },
};
export const LEAF_SIZE = 4;

export interface Hierarchy {
  kind: keyof typeof LAYOUTS;
  /** Neighbours in space are neighbours here. */
  items: Float64Array;
  /** The depth of the index's node that starts at each item. Without it, ranges are halved. */
  depths?: Uint8Array;
  radius?: number;
}

export function tableOf({ kind, items, depths, radius = 0 }: Hierarchy): Required<Table> {
  const { width, span, dimension } = LAYOUTS[kind];
  const count = items.length / width;
  const middleOf = (start: number, end: number): number => {
    let middle = Math.min(end, start + LEAF_SIZE * Math.ceil((end - start) / (2 * LEAF_SIZE)));
    for (let item = start + 1; depths && item < end; item++)
      if (depths[item] < depths[middle]) middle = item;
    return middle;
  };
  // The root is a node even over one leaf, and then its second child is empty.
  const rootMiddle = count > LEAF_SIZE ? middleOf(0, count) : count;
  const links: number[] = [];
  const link = (start: number, end: number, middle?: number): number => {
    if (middle === undefined && end - start <= LEAF_SIZE) return ~(8 * start + end - start);
    middle ??= middleOf(start, end);
    const node = links.push(0, 0) / 2 - 1;
    links[2 * node] = link(start, middle);
    links[2 * node + 1] = link(middle, end);
    return node;
  };
  link(0, count, rootMiddle);
  const children = Int32Array.from(links);

  const boxesIn = (arena: Arena): Float64Array => {
    const boxes = arena.doubles(6 * children.length);
    for (let slot = children.length - 1; slot >= 0; slot--) {
      const child = children[slot];
      for (let axis = 0; axis < 3; axis++) {
        let low = axis < dimension ? Infinity : 0;
        let high = -low;
        if (child >= 0) {
          const below = 12 * child + 2 * axis;
          low = Math.min(boxes[below], boxes[below + 1]);
          high = Math.max(boxes[below + 6], boxes[below + 7]);
        } else if (axis < dimension) {
          const first = ~child >> 3;
          for (let item = first; item < first + (~child & 7); item++) {
            for (let at = axis; at < span; at += dimension) {
              low = Math.min(low, items[width * item + at]);
              high = Math.max(high, items[width * item + at]);
            }
          }
        }
        boxes[12 * (slot >> 1) + 2 * axis + (slot & 1)] = low;
        boxes[12 * (slot >> 1) + 2 * axis + (slot & 1) + 6] = high;
      }
    }
    return boxes;
  };
  return kernelTable(items.byteLength + 13 * children.byteLength, (arena) =>
    arena.struct("Hierarchy", {
      kind: TableKind[kind],
      boxes: boxesIn(arena),
      children: arena.intsOf(children),
      items: arena.doublesOf(items),
      radius,
    }),
  );
}

/** The items with these numbers, in this order. */
export function gather(
  items: ArrayLike<number>,
  width: number,
  order: ArrayLike<number>,
): Float64Array {
  const gathered = new Float64Array(width * order.length);
  for (let i = 0; i < order.length; i++) {
    for (let word = 0; word < width; word++)
      gathered[width * i + word] = items[width * order[i] + word];
  }
  return gathered;
}

/** −1 inside, and otherwise 1. */
function sideOf(shape: Expression): Expression {
  return apply("sign", apply("add", apply("sign", shape), constant(0.5)));
}

/** A shape whose items bear names. `indexed` makes a table of some items, by their numbers. */
export function labelledPiece(
  dimension: number,
  whole: Table,
  labels: readonly (string | undefined)[],
  indexed: (chosen: number[]) => Table,
): Recipe {
  const recipe = tablePiece(dimension, whole);
  const surface = (chosen: number[]): Build[] => {
    if (chosen.length === 0) return [];
    if (chosen.length === labels.length) return [recipe.build];
    const { build } = tablePiece(dimension, indexed(chosen));
    // A part is not closed, so its own sign means nothing.
    return [(frame) => apply("multiply", sideOf(recipe.build(frame)), apply("abs", build(frame)))];
  };
  const names = new Set(labels.filter((label) => label !== undefined));
  const numbers = (name: string, bearing: boolean): number[] =>
    [...labels.keys()].filter((item) => (labels[item] === name) === bearing);
  return {
    ...recipe,
    names,
    split: (name) =>
      names.has(name)
        ? { on: surface(numbers(name, true)), off: surface(numbers(name, false)) }
        : recipe.split(name),
  };
}
