// The forms of `accuracy` that ask for the error of numbers, and not for that of u.
import { InputError } from "../../../kernels/errors.js";
import {
  choice,
  either,
  finite,
  type Input,
  numberIn,
  object,
  oneOf,
  optional,
  pair,
  type ParsedOf,
  perAxis,
  positive,
  type Rule,
  text,
} from "../../fields/schema/index.js";

/** The name of a part, or those of two materials. */
export const PART = either(text, pair(text, "the names of two materials"));

const BOUNDS = {
  /** The error that is allowed, as a share of the number. */
  relative: optional(numberIn({ above: 0, below: 1 }, "a number between 0 and 1")),
  /** The error that is allowed in any case, in the number's own units. */
  absolute: optional(positive),
};

export type ErrorBounds = ParsedOf<typeof BOUNDS>;

const SOME_BOUND: Rule<ErrorBounds> = {
  check({ relative, absolute }) {
    if ((relative ?? absolute) === undefined)
      throw new InputError(["relative"], "is missing; give relative, absolute or both");
  },
  json: { anyOf: [{ required: ["relative"] }, { required: ["absolute"] }] },
};

export const GOAL = object(
  {
    /** The number: "integral", "energy", `{ flux: part }`, `{ at: point }`, or one of the first two over a part. */
    of: either(
      choice("integral", "energy"),
      oneOf({
        /** What leaves through a part, or through "boundary", the domain's own. */
        flux: PART,
        /** u at a point. */
        at: perAxis(finite),
        /** The integral of u over a material or a part. */
        integral: PART,
        /** The energy of a material. */
        energy: PART,
      }),
    ),
    ...BOUNDS,
  },
  SOME_BOUND,
);

/** The same for one of several fields. */
export const FIELD_GOAL = object(
  {
    /** The field whose number it is. It may be left out if there is only one. */
    field: optional(text),
    ...GOAL.entries,
  },
  SOME_BOUND,
);

/** A number that derives from a solution, such as a flux or an integral, and the error that it may have. */
export interface Goal extends Input<typeof GOAL> {}

/** For a call whose answer is numbers. A plain number is an absolute error. */
export const TOLERANCE = either(positive, object(BOUNDS, SOME_BOUND));
