// The output formats, by extension. Each writer is loaded only if it is used.
import type { PngOptions } from "../io/png.js";
import type { Solution } from "../problems/types.js";

type Writer = (file: string, solution: Solution, options: PngOptions) => void;

export const WRITERS = {
  vtu: async (): Promise<Writer> => (await import("../io/vtu.js")).writeVtu,
  csv: async (): Promise<Writer> => (await import("../io/csv.js")).writeCsv,
  png: async (): Promise<Writer> => (await import("../io/png.js")).writePng,
};

export type Format = keyof typeof WRITERS | "pvd";

export interface Output {
  file: string;
  format: Format;
}

export function formatOf(file: string): Format | undefined {
  const formats = [...Object.keys(WRITERS), "pvd"] as Format[];
  return formats.find((format) => file.toLowerCase().endsWith(`.${format}`));
}
