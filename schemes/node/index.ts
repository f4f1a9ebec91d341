// The node scheme of Chen, Min and Gibou (2007): second order in u and its gradient.
import { withArena } from "../../kernels/arena.js";
import type { Refinement } from "../../trees/rules.js";
import { Tree } from "../../trees/tree.js";
import type { Equation } from "../equation.js";
import type { Discretization, Scheme } from "../scheme.js";
import { buildDomain, type NodeDomain } from "./domain.js";
import { NodeField, type NodeGeometry } from "./field.js";
import { NodeSystem } from "./system.js";

export const nodeScheme: Scheme = ({ refinement, equation, matrixArena, arena, onStage }) => {
  onStage("tree");
  const domain = buildDomain(arena, refinement, equation);
  onStage("assembly");
  const system = new NodeSystem(matrixArena, arena, domain, equation);
  const geometry = geometryOf(domain, system, refinement, equation);
  const { samples } = geometry;

  return {
    ...discretizationOf(geometry, system),
    warnings: [...domain.warnings, ...system.arms.warnings],
    applyConditions: (source, conditions) =>
      withArena((scratch) => {
        const data = system.boundaryData(scratch, conditions);
        system.addBoundaryData(source, data);
        const wallValues = data.slice(0, samples.table.count - samples.unknowns);
        const armData = data.slice(data.length - samples.crossingOffsets.length);
        return (unknowns) => {
          const values = new Float64Array(samples.table.count);
          values.set(unknowns);
          values.set(wallValues, samples.unknowns);
          return new NodeField(geometry, values, system.arms.endValues(values, armData));
        };
      }),
  };
};

export function geometryOf(
  domain: NodeDomain,
  system: NodeSystem,
  { threads, lattice }: Refinement,
  equation: Equation,
): NodeGeometry {
  return {
    tree: new Tree(lattice.box, domain.levels, { threads, nodeCount: domain.nodeCount }),
    samples: domain.samples.detach(),
    interface: equation.interface?.shape,
    parts: system.arms.parts.members,
    onInterface: domain.onInterface.slice(),
  };
}

export function discretizationOf(
  { tree }: NodeGeometry,
  system: NodeSystem,
): Omit<Discretization, "warnings" | "applyConditions"> {
  return {
    tree,
    sampledAt: "nodes",
    operator: { matrix: system.matrix, layout: system.points, mayFloat: system.mayFloat },
    sourcePoints: system.points,
    sourceScale: system.sourceScale,
    sampleSides: (fields, out) => system.sampleAtUnknowns(fields, out),
  };
}
