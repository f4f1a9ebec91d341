// The immersed schemes of Gabbard, Paris and van Rees, of order n = 4 or 6 in u and its gradient:
//
//   −k Δu − grad k · grad u + c u = f,
//
// by centred differences on the node scheme's unknowns (assembly/rows.ts). Beyond a boundary they read
// a polynomial of degree n that meets its condition (assembly/ends.ts). The node scheme, with its cut
// arms held away from zero, is the preconditioner.
import { InputError } from "../../kernels/errors.js";
import type { Box } from "../../trees/lattice.js";
import { buildDomain, type NodeDomain } from "../node/domain.js";
import { discretizationOf, geometryOf } from "../node/index.js";
import { NodeSystem } from "../node/system.js";
import type { Scheme } from "../scheme.js";
import { ImmersedField } from "./field.js";
import { WideOperator } from "./operator.js";

export function immersedScheme(order: number): Scheme {
  return ({ refinement, equation: given, matrixArena, arena, onStage }) => {
    const { lattice } = refinement;
    const minLevel = Math.max(refinement.minLevel, lowestLevel(lattice.box, order));
    if (minLevel > lattice.depth) {
      const reason = `must be at least ${minLevel} here: order ${order} needs ${order + 2} cells along each axis`;
      throw new InputError(["levels", "max"], reason);
    }
    const equation = { ...given, degree: 2 };
    onStage("tree");
    const widened = { ...refinement, minLevel, widening: 1, margin: order / 2 };
    const domain = buildDomain(matrixArena, widened, equation);
    onStage("assembly");
    const wide = new WideOperator(matrixArena, domain, equation, order, lattice.depth - minLevel);
    const system = new NodeSystem(matrixArena, arena, domain, equation, {
      armLengths: arena.doublesOf(heldLengths(domain)),
      onAssembled: (job, matrix, arms) => wide.assemble(job, matrix, arms),
    });
    const geometry = geometryOf(domain, system, refinement, equation);
    const narrow = discretizationOf(geometry, system);
    const layout = wide.layout();
    return {
      ...narrow,
      operator: { ...narrow.operator, slowness: 3, complete: (out, x) => wide.addProduct(out, x) },
      warnings: [...domain.warnings, ...system.arms.parts.warnings, ...wide.warnings],
      isInconsistent: wide.isInconsistent,
      applyConditions(source, conditions) {
        const complete = wide.applyConditions(source, system, conditions);
        return (unknowns) => new ImmersedField(geometry, layout, complete(unknowns));
      },
    };
  };
}

/** At which there is room for the widest stencil. */
export function lowestLevel(box: Box, order: number): number {
  return Math.max(0, Math.ceil(Math.log2((order + 2) / Math.min(...box.cells))));
}

/** The wide rows stay bounded as an arm shrinks, so their preconditioner must too (section 3.1). */
function heldLengths({ samples, onInterface }: NodeDomain): Float64Array {
  return samples.crossingOffsets.map((length, arm) =>
    onInterface[arm] ? Math.max(0.25, Math.min(length, 0.75)) : Math.max(length, 0.5),
  );
}
