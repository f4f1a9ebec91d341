// Finds MPI and hypre at run time, and calls them through koffi.
import { createRequire } from "node:module";
import { SupratreeError } from "../../kernels/errors.js";

/** MPI, hypre or koffi is missing or has failed, or the ranks have fallen out of step. */
export class MpiError extends SupratreeError {
  override name = "MpiError";
}

/** A C function that returns an int. */
type Routine = (...values: unknown[]) => number;

export interface Library {
  func(name: string, result: string, parameters: string[]): Routine;
  symbol(name: string): bigint;
}

interface Koffi {
  load(name: string, options: { global: boolean }): Library;
}

/** The first of these that the system's loader finds. */
export function loadLibrary(names: string[], advice: string): Library {
  const koffi = loadKoffi();
  const causes: unknown[] = [];
  for (const name of names) {
    try {
      // Open MPI's plug-ins look their library's symbols up globally.
      return koffi.load(name, { global: true });
    } catch (error) {
      causes.push(error);
    }
  }
  throw new MpiError(`Found none of ${names.join(", ")}. ${advice}`, { cause: causes[0] });
}

export function symbolIn(library: Library, name: string): bigint | undefined {
  try {
    return library.symbol(name);
  } catch {
    return undefined;
  }
}

/** Its parameters are given as C types. A call throws unless it returns 0. */
export function checked(
  library: Library,
  name: string,
  ...parameters: string[]
): (...values: unknown[]) => void {
  const routine = library.func(name, "int", parameters);
  return (...values) => {
    const code = routine(...values);
    if (code !== 0) throw new MpiError(`${name} failed with the code ${code}.`);
  };
}

function loadKoffi(): Koffi {
  try {
    return createRequire(import.meta.url)("koffi") as Koffi;
  } catch (cause) {
    throw new MpiError(
      'supratree/mpi needs the optional package koffi. Install it with "npm install koffi".',
      { cause },
    );
  }
}
