// A call names a fault by its own options. In a problem file, those lie under a further key.
import { FormulaError, InputError, LimitError, type OptionPath } from "../../kernels/errors.js";

/** Puts the path of an error under a key of the problem. */
export function under<T>(path: OptionPath, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? relocated(error, path) : error;
  }
}

export function relocated(error: InputError, parent: OptionPath, prefix = ""): InputError {
  const path = [...parent, ...error.path];
  if (error instanceof FormulaError)
    return new FormulaError(path, error.reason, error.formula, error.column);
  return new (error instanceof LimitError ? LimitError : InputError)(
    path,
    prefix + error.reason,
    error.point,
  );
}
