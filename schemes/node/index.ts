// The node scheme of Chen, Min and Gibou (2007): second order in u and its gradient.
import { withArena } from "../../kernels/arena.js";
import { Tree } from "../../trees/tree.js";
import type { Scheme } from "../scheme.js";
import { buildDomain } from "./domain.js";
import { NodeField } from "./field.js";
import { NodeSystem } from "./system.js";

export const nodeScheme: Scheme = ({ refinement, equation, matrixArena, arena, onStage }) => {
  onStage("tree");
  const domain = buildDomain(arena, refinement, equation);
  const { threads, lattice } = refinement;
  const tree = new Tree(lattice.box, domain.levels, { threads, nodeCount: domain.nodeCount });
  onStage("assembly");
  const system = new NodeSystem(matrixArena, arena, domain, equation);
  const samples = domain.samples.detach();
  const geometry = {
    tree,
    samples,
    interface: equation.interface?.shape,
    parts: system.arms.parts.members,
    onInterface: domain.onInterface.slice(),
  };

  return {
    tree,
    sampledAt: "nodes",
    operator: { matrix: system.matrix, layout: system.points, mayFloat: system.mayFloat },
    sourcePoints: system.points,
    sourceScale: system.sourceScale,
    sampleSides: (fields, out) => system.sampleAtUnknowns(fields, out),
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
