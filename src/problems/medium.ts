// Reads what fills the domain: one material, or one on each side of an interface.
import { InputError, type OptionPath } from "../../kernels/errors.js";
import type { Jumps } from "../../schemes/conditions.js";
import type { Equation, Material } from "../../schemes/equation.js";
import type { Field } from "../../trees/field.js";
import type { Box } from "../../trees/lattice.js";
import { type Setting, toField } from "../fields/scalar.js";
import { readPenalization, readSmoothedCoefficient } from "./diffuse.js";
import { optional, readObject } from "./read.js";

export const MEDIUM_KEYS = ["coefficient", "reaction", "penalization", "interface"] as const;
const SIDES = ["inside", "outside"] as const;
const SIDE_KEYS = ["coefficient", "reaction", "source"] as const;

export interface Medium extends Pick<Equation, "coefficient" | "reaction" | "interface"> {
  /** The shapes that the tree must follow. */
  features: Field[];
  jumps: Jumps | undefined;
  /** One source a material. `common` serves those that have none of their own. */
  readSources: (common: unknown) => Field[];
}

export function readMedium(
  given: Partial<Record<(typeof MEDIUM_KEYS)[number], unknown>>,
  box: Box,
  setting: Setting,
): Medium {
  const field = (value: unknown, ...path: OptionPath): Field =>
    toField(value === undefined ? 0 : value, { ...setting, path });
  const features: Field[] = [];
  const readCoefficient = (value: unknown, ...path: OptionPath): Field => {
    if (typeof value === "object" && value && !Array.isArray(value)) {
      const smoothed = readSmoothedCoefficient(value, path, setting);
      features.push(smoothed.shape);
      return smoothed.coefficient;
    }
    const coefficient = field(value === undefined ? 1 : value, ...path);
    if (coefficient.constant === undefined || coefficient.constant > 0) return coefficient;
    throw new InputError(path, `must be positive, got ${coefficient.constant}`);
  };
  const common = {
    coefficient: readCoefficient(given.coefficient, "coefficient"),
    reaction: field(given.reaction, "reaction"),
  };

  const across = optional(given.interface, (value) =>
    readObject(value, ["interface"], ["shape", ...SIDES, "jump", "fluxJump"]),
  );
  const shape =
    across && toField(across.shape, { ...setting, path: ["interface", "shape"], isShape: true });
  const sides = (across ? SIDES : []).map((name): Material & { source: Field | undefined } => {
    const path = ["interface", name];
    const own = optional(across?.[name], (value) => readObject(value, path, SIDE_KEYS)) ?? {};
    return {
      coefficient:
        optional(own.coefficient, (value) => readCoefficient(value, ...path, "coefficient")) ??
        common.coefficient,
      reaction:
        optional(own.reaction, (value) => field(value, ...path, "reaction")) ?? common.reaction,
      source: optional(own.source, (value) => field(value, ...path, "source")),
    };
  });
  const jump = (key: "jump" | "fluxJump"): Field =>
    toField(across?.[key] === undefined ? 0 : across[key], {
      ...setting,
      path: ["interface", key],
      takes: "normal",
    });

  const penalty = optional(given.penalization, (value) => readPenalization(value, box, setting));
  const penalized = (material: Material): Material => ({
    ...material,
    reaction: penalty?.reaction(material) ?? material.reaction,
  });
  return {
    ...penalized(common),
    interface: shape && { shape, sides: sides.map(penalized) },
    jumps: across && { value: jump("jump"), flux: jump("fluxJump") },
    features: [shape, penalty?.shape, ...features].filter((followed) => followed !== undefined),
    readSources(value) {
      const shared = field(value, "source");
      return (across ? sides : [{ ...common, source: undefined }]).map(
        ({ coefficient, source = shared }) => penalty?.source(source, coefficient) ?? source,
      );
    },
  };
}
