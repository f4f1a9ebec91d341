// Writes a solution's samples as a table.
import type { SampledField } from "../problems/types.js";
import { checkSolution } from "./checks.js";
import { type Chunks, writeWhole } from "./whole-file.js";

const CHUNK_LENGTH = 1 << 16;

/**
 * Writes one row for each sample: `x,y,u,du_dx,du_dy`, with `z` and `du_dz` in 3D. Every number
 * reads back as the same double.
 */
export function writeCsv(file: string, solution: SampledField): void {
  checkSolution(solution);
  writeWhole(file, rows(solution));
}

function* rows(solution: SampledField): Chunks {
  const { points, values } = solution;
  const { dimension } = solution.tree;
  const gradients = solution.gradients();
  const axes = ["x", "y", "z"].slice(0, dimension);
  let text = `${[...axes, "u", ...axes.map((axis) => `du_d${axis}`)].join(",")}\n`;
  for (let sample = 0; sample < values.length; sample++) {
    const start = dimension * sample;
    for (let axis = 0; axis < dimension; axis++) text += `${points[start + axis]},`;
    text += values[sample];
    for (let axis = 0; axis < dimension; axis++) text += `,${gradients[start + axis]}`;
    text += "\n";
    if (text.length < CHUNK_LENGTH) continue;
    yield text;
    text = "";
  }
  yield text;
}
