// The options for a tensor of conductivity and for point sources.
import { InputError, type OptionPath } from "../../../kernels/errors.js";
import type { Conditions } from "../../../schemes/conditions.js";
import { checkDefinite, TENSOR_ENTRIES } from "../../../schemes/conservative/conductivity.js";
import type { OfU } from "../../../schemes/of-u.js";
import { type Setting, toSampler } from "../../fields/scalar.js";
import {
  either,
  finite,
  type Input,
  list,
  object,
  optional,
  type Parsed,
  perAxis,
  scalar,
  type Schema,
} from "../../fields/schema/index.js";
import { readOfU } from "./of-u.js";

export const TENSOR = object({
  /** A symmetric, positive definite matrix, row by row, or its diagonal. */
  tensor: perAxis(either(scalar, perAxis(scalar))),
});

/** A coefficient that depends on the direction: the flux is −tensor × grad u. */
export interface Tensor extends Input<typeof TENSOR> {}

const POINT_SOURCE = object({
  /** Its place in the domain. About an axis, it stands for a ring. */
  at: perAxis(finite),
  /** All that it gives. A formula may use t. */
  strength: scalar,
});

/** A source that is concentrated in one point. */
export interface PointSource extends Input<typeof POINT_SOURCE> {}

export const POINT_SOURCES = {
  /** Sources that are concentrated in points. The tree is finest there. */
  pointSources: optional(
    list(
      POINT_SOURCE as Schema<PointSource, Parsed<typeof POINT_SOURCE>>,
      "a list of point sources",
    ),
  ),
};

export function isTensor(value: unknown): value is Tensor {
  return typeof value === "object" && value !== null && "tensor" in value;
}

/** Gives the entries in the order of `TENSOR_ENTRIES`, and after them those that must mirror the last three. */
export function readTensor({ tensor }: Tensor, owner: OptionPath, setting: Setting): OfU[] {
  const path = [...owner, "tensor"];
  const { dimension } = setting;
  const rows = tensor.filter((row) => Array.isArray(row));
  const isWhole = rows.length === dimension && rows.every(({ length }) => length === dimension);
  if (tensor.length !== dimension || (rows.length > 0 && !isWhole))
    throw new InputError(
      path,
      `must be ${dimension} rows of ${dimension} entries, or the ${dimension} entries of the diagonal`,
    );
  const entry = (i: number, j: number): OfU => {
    if (Math.max(i, j) >= dimension || (!isWhole && i !== j))
      return toSampler(0, { ...setting, path });
    const place = isWhole ? [...path, i, j] : [...path, i];
    return readOfU(isWhole ? rows[i][j] : tensor[i], { ...setting, path: place });
  };
  const entries = [
    ...TENSOR_ENTRIES.map(([i, j]) => entry(i, j)),
    ...TENSOR_ENTRIES.slice(3).map(([i, j]) => entry(j, i)),
  ];
  const constants = entries.flatMap(({ constant }) => constant ?? []);
  if (constants.length === entries.length) checkDefinite(constants, dimension, path);
  return entries;
}

export function readPointSources(
  given: readonly PointSource[] | undefined,
  setting: Setting,
): Conditions["pointSources"] {
  return given?.map(({ at, strength }, index) => {
    const path = ["pointSources", index];
    if (at.length !== setting.dimension)
      throw new InputError([...path, "at"], `must have ${setting.dimension} entries, one per axis`);
    return {
      at: [...at],
      strength: toSampler(strength, { ...setting, path: [...path, "strength"] }),
    };
  });
}
