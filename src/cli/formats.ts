// The output formats, by extension. Each writer is loaded only if it is used.
import type { PngOptions } from "../io/png.js";
import type { Solution } from "../problems/types.js";

type Writer = (file: string, solution: Solution, options: PngOptions) => void;

export const WRITERS = {
  vtu: async (): Promise<Writer> => (await import("../io/vtu.js")).writeVtu,
  csv: async (): Promise<Writer> => (await import("../io/csv.js")).writeCsv,
  png: async (): Promise<Writer> => (await import("../io/png.js")).writePng,
};

export const SOLVE_FORMATS = ["vtu", "pvd", "csv", "png"] as const;
export const RUN_FORMATS = ["pvd", "png", "svg", "stl"] as const;
export type Format = (typeof SOLVE_FORMATS | typeof RUN_FORMATS)[number];

export interface Output {
  file: string;
  format: Format;
}

/** Whether a format holds one solution. */
export function isSingle(format: Format): format is keyof typeof WRITERS {
  return format in WRITERS;
}
