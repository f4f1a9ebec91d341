// Solves a Poisson problem by the node scheme on the tree of a mesh, and gives the answer at its nodes.
import type { Arena } from "../../kernels/arena.js";
import type { DiscreteField } from "../../schemes/scheme.js";
import { firstFrom } from "../../schemes/search.js";
import { type Field, SITE_WORDS } from "../../trees/field.js";
import type { Mesh } from "../../trees/mesh.js";
import type { Front } from "../levelset/front.js";
import type { Outcome } from "../solvers/krylov.js";
import type { PoissonProblem } from "./poisson-options.js";
import { Setup } from "./setup.js";

export interface MeshSolution {
  /** 0 outside the domain. */
  values: Float64Array;
  outcome: Outcome;
  /** The values at the crossings of the front that cut the arms. NaN where no arm ends. */
  onFront(front: Front): Float64Array;
}

/** `domain` takes the place of the problem's. Without a guess, floating regions are checked for balance. */
export function solveOnMesh(
  arena: Arena,
  mesh: Mesh,
  problem: PoissonProblem,
  domain: Field | undefined,
  guess?: Pick<Field, "sample">,
): MeshSolution {
  const refinement = {
    ...problem.refinement,
    shape: domain,
    features: [],
    lipschitz: 0,
    splits: undefined,
    rules: [mesh.rule],
  };
  const setup = new Setup({ ...problem, refinement }, false);
  let field: DiscreteField, outcome: Outcome;
  try {
    [field, outcome] = setup.whileSolving((scratch) => {
      const { b, toField } = setup.rightHandSide(scratch, problem.data);
      const x = setup.space.doubles(scratch);
      guess?.sample(setup.discretization.sourcePoints, x);
      const solved = guess
        ? setup.solveShifted(0, undefined, b, x)
        : setup.solveSteady(b, x, toField, true);
      return [toField(x), solved];
    });
  } finally {
    setup.dispose();
  }
  const sampleOf = arena.doubles(mesh.count).fill(-1);
  if (field.nodes)
    mesh.copyFrom(
      field.nodes,
      field.values.map((_, sample) => sample),
      sampleOf,
    );
  const values = arena.doubles(mesh.count);
  for (let node = 0; node < mesh.count; node++)
    values[node] = sampleOf[node] < 0 ? 0 : field.values[sampleOf[node]];

  const onFront = ({ crossings }: Front): Float64Array => {
    const { tags, values: ends } = field.arms;
    const endOf = (node: number, direction: number): number | undefined => {
      const arm = firstFrom(tags, 8 * sampleOf[node] + direction);
      return tags[arm] === 8 * sampleOf[node] + direction ? ends[arm] : undefined;
    };
    return crossings.offsets.map((_, crossing) => {
      const tag = crossings.sites[SITE_WORDS * crossing + 3];
      const [node, direction] = [tag >> 3, tag & 7];
      return (
        endOf(node, direction) ??
        endOf(mesh.arms.ends[direction * mesh.stride + node], direction ^ 1) ??
        NaN
      );
    });
  };
  return { values, outcome, onFront };
}
