// Steps by a tolerance. Each is taken whole and in two halves, and the halves are kept. Their difference
// gives the step's own error (Hairer, Nørsett and Wanner, 1993, II.4), for any model of second order.
//
// The errors of steps add up until diffusion forgets them. For a mode that decays at a rate λ, a step
// errs by C λ³ dt³ and changes it by λ dt, and the whole run errs by about C λ² dt². That is the root of
// C × error × change, which is held to the tolerance as well as the error itself.
import { maxOver } from "../../../kernels/communicator.js";
import { InputError } from "../../../kernels/errors.js";
import { fieldsOf, type State } from "./model.js";

/** One for all fields, or one for each field to follow. */
export type Tolerance = number | Readonly<Record<string, number>>;

/** For methods of one step, and for BDF2: the halves' error over their difference from the whole step, and their C. */
const METHODS = { oneStep: { share: 1 / 3, constant: 0.02 }, bdf2: { share: 0.75, constant: 0.1 } };
/** A steady drift has a large change, and only noise for an error. */
const MOST_ACCUMULATION = 300;
const ROUNDING = 64 * Number.EPSILON;
const SAFETY = 0.85;
export const STEP_FACTORS = { least: 0.2, most: 3 };
/** The first step is this share of the way to the first output. */
export const FIRST_SHARE = 1e-3;

/** The largest error of any field, over its tolerance. */
export function excessOf(
  [before, whole, halves]: State[],
  tolerance: Tolerance,
  hasHistory: boolean,
): number {
  const { share, constant } = METHODS[hasHistory ? "bdf2" : "oneStep"];
  const [first, once, twice] = [before, whole, halves].map(fieldsOf);
  const excesses = Object.entries(twice).map(([name, { space, data, domain }]) => {
    const allowed = typeof tolerance === "number" ? tolerance : tolerance[name];
    if (allowed === undefined) return 0;
    const own = space.visible(data);
    const [start, other] = [first, once].map((fields) =>
      space.visible(fields[name].to(domain).data),
    );
    let worst = 0;
    for (let i = 0; i < own.length; i++) {
      const error = share * Math.max(Math.abs(own[i] - other[i]) - ROUNDING * Math.abs(own[i]), 0);
      const inAll = Math.sqrt(constant * error * Math.abs(own[i] - start[i]));
      worst = Math.max(worst, error, Math.min(inAll, MOST_ACCUMULATION * error));
    }
    return maxOver(domain.refinement.comm, [worst])[0] / allowed;
  });
  return Math.max(...excesses);
}

/** By how much to change the step. */
export function stepFactor(excess: number): number {
  const factor = SAFETY / Math.sqrt(excess);
  return Math.min(factor > STEP_FACTORS.least ? factor : STEP_FACTORS.least, STEP_FACTORS.most);
}

export function checkTolerance(
  tolerance: Tolerance | undefined,
  state: State,
  path: (string | number)[],
): void {
  if (typeof tolerance !== "object") return;
  const [names, known] = [Object.keys(tolerance), Object.keys(fieldsOf(state))];
  const stranger = names.find((name) => !known.includes(name));
  if (stranger === undefined && names.length > 0) return;
  throw new InputError(
    stranger ? [...path, stranger] : path,
    `names no field; the fields are ${known.join(", ")}`,
  );
}
