// The gradient at cell centres, second order, from the optimized weights of weights.ts.
import { Doubles, Ints, shareStart } from "../../../kernels/assembly/arrays";
import { CellTable, resetCellCursors } from "../../../trees/assembly/cells";
import { gatherRing } from "./ring";
import { findWeights, isConsistent, startBoundaryTerms, StencilRule } from "./weights";

/** Leaves NaN where the ring does not decide the gradient, as beside a boundary. */
export function differentiateCells(
  task: i32,
  tasks: i32,
  table: CellTable,
  unknownOf: Ints,
  rule: StencilRule,
  values: Doubles,
  out: Doubles,
): void {
  const lattice = table.lattice;
  resetCellCursors();
  const end = shareStart(task + 1, tasks, table.leafCount);
  for (let leaf = shareStart(task, tasks, table.leafCount); leaf < end; leaf++) {
    const unknown = unknownOf[leaf];
    if (unknown < 0) continue;
    const site = table.sites[leaf];
    const ring = gatherRing(table, unknownOf, site);
    out[lattice.dimension * unknown] = NaN;
    if (ring.meetsBoundary) continue;
    const weights = findWeights(rule, ring, startBoundaryTerms());
    for (let axis = 0; axis < lattice.dimension && isConsistent; axis++) {
      let sum: f64 = 0;
      for (let j = 0; j < ring.size; j++)
        sum += weights[ring.size * axis + j] * (values[ring.unknowns[j]] - values[unknown]);
      out[lattice.dimension * unknown + axis] = sum / (lattice.unit[axis] * <f64>(1 << site.tag));
    }
  }
}
