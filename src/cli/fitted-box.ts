// The box of a problem file that gives none.
import { InputError } from "../../kernels/errors.js";
import { Operation } from "../../kernels/generated/module.js";
import { compiledOf } from "../fields/compiled.js";
import { apply, type Expression } from "../fields/expression.js";
import { asShape, parseFormula } from "../fields/formula.js";
import { extentOf } from "../geometry/extent.js";
import { type Bounds, longestSide } from "../geometry/vectors.js";
import { isData } from "./parameters.js";

type Data = Record<string, unknown>;

/** The least gap between the shapes and the walls, as a share of their size. Open walls stand well clear. */
const MARGINS = { closed: 0.02, open: 0.4 };

interface Body {
  expression: Expression;
  dimension: number;
}

/** It holds the domain. Between open walls, it holds what the domain leaves out, and the materials. */
export function fittedBox(options: Data): Bounds | undefined {
  const isOpen = options.walls === "open";
  const domain = bodyOf(options.domain, "domain");
  const listed = (key: string): Data[] => [options[key]].flat().filter(isData);
  const bodies = isOpen
    ? [
        domain && { ...domain, expression: apply("negate", domain.expression) },
        ...listed("materials").map(({ shape }) => bodyOf(shape, "materials")),
      ].filter((body) => body !== undefined)
    : domain
      ? [domain]
      : [];
  if (options.materials && options.domain === undefined && !isOpen)
    throw new InputError(
      ["box"],
      "is missing; give one, or a domain to fit it to, such as the union of the materials",
    );
  if (bodies.length === 0) return undefined;
  const dimension = Math.max(...bodies.map((body) => body.dimension));
  const extents = bodies.flatMap(({ expression }) => extentOf(expression, dimension, isOpen) ?? []);
  if (extents.length === 0)
    throw new InputError(
      ["domain"],
      "the domain is empty, so no box fits it: a shape is negative inside",
    );
  for (const { at } of isOpen ? listed("pointSources") : [])
    if (Array.isArray(at) && at.length === dimension && at.every(Number.isFinite))
      extents.push({ min: at as number[], max: at as number[] });

  const axes = [0, 1, 2].slice(0, dimension);
  const min = axes.map((axis) => Math.min(...extents.map((own) => own.min[axis])));
  const max = axes.map((axis) => Math.max(...extents.map((own) => own.max[axis])));
  const hasAxis = options.coordinates === "axisymmetric";
  if (hasAxis) min[0] = isOpen ? 0 : Math.max(min[0], 0);
  const endless = axes.find((axis) => !Number.isFinite(max[axis] - min[axis]));
  if (endless !== undefined)
    throw new InputError(
      ["box"],
      `is missing, and none can be fitted, as the shape has no known end along ${"xyz"[endless]}`,
    );

  const gaps = axes.map((axis) =>
    isOpen ? MARGINS.open * longestSide({ min, max }) : MARGINS.closed * (max[axis] - min[axis]),
  );
  return {
    min: min.map((low, axis) =>
      Math.max(-roundedUp(-low, gaps[axis]), hasAxis && axis === 0 ? 0 : -Infinity),
    ),
    max: max.map((high, axis) => roundedUp(high, gaps[axis])),
  };
}

/** A cell must have no margin. So its box is that of its voxels, with a root cell for each. `options` are plain data. */
export function boxOfImage(options: Readonly<Data>): object | undefined {
  const shapes = [
    options.domain,
    ...[options.materials].flat().map((own) => isData(own) && own.shape),
  ];
  const isStill = (shape: Data): boolean =>
    Object.keys(shape).every((key) => key === "voxels" || key === "name");
  const image = shapes.filter(isData).find((shape) => shape.voxels && isStill(shape))?.voxels;
  return isData(image) ? { min: image.min, max: image.max, cells: image.counts } : undefined;
}

/** A round number that lies between one and two gaps above. */
function roundedUp(value: number, gap: number): number {
  const unit = 10 ** Math.floor(Math.log10(gap));
  return Number((Math.ceil((value + gap) / unit) * unit).toPrecision(14));
}

/** A formula is 3D if it names z. */
function bodyOf(shape: unknown, key: string): Body | undefined {
  const compiled = compiledOf(shape);
  const expression =
    typeof shape === "string"
      ? parseFormula(asShape(shape, [key]), [key], 0, []).expression
      : compiled?.expression(0);
  if (!expression) return undefined;
  const hasDepth = expression.some(({ operation }) => operation === Operation.z);
  return { expression, dimension: compiled?.dimension ?? (hasDepth ? 3 : 2) };
}
