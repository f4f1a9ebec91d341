// The preconditioners by name. Each is set up once from a matrix, and then given vectors to work on.
import { type Arena, withArena } from "../../kernels/arena.js";
import type { Matrix } from "../../kernels/matrix.js";
import { call, run } from "../../kernels/pool.js";
import type { Pointer } from "../../kernels/runtime.js";
import { VectorSpace } from "../../kernels/vectors.js";
import type { DiscreteOperator } from "../../schemes/scheme.js";
import { Multigrid } from "./multigrid.js";
import type { Preconditioner } from "./operator.js";

export type PreparedPreconditioner = (scratch: Arena) => Preconditioner;
type SetUp = (arena: Arena, problem: DiscreteOperator) => PreparedPreconditioner;

const SSOR_RELAXATION = 1.5;
/** Full compensation would leave a singular problem with a zero pivot. */
const MIC_COMPENSATION = 0.97;
const MIC_LEAST_PIVOT = 0.25;
const ILU_LEAST_PIVOT = 1e-8;

export const PRECONDITIONERS = {
  multigrid: (arena, problem) => {
    const multigrid = new Multigrid(arena, problem);
    return (scratch) => multigrid.preconditioner(scratch);
  },
  jacobi(arena, { matrix }) {
    const space = new VectorSpace(arena, matrix.rows);
    const reciprocals = space.floats(arena);
    withArena((scratch) => {
      const { rowStart, values } = matrix.exportRows(scratch);
      for (let row = 0; row < matrix.rows; row++)
        reciprocals[row] = 1 / (values[rowStart[row]] || 1);
    });
    return () => ({ apply: (z, r) => space.multiply(z, reciprocals, r) });
  },
  ssor: (arena, { matrix }) =>
    triangular(arena, matrix, (triangles) => call("factorSsor", triangles, SSOR_RELAXATION)),
  ilu: (arena, { matrix }) => incomplete(arena, matrix, 0, ILU_LEAST_PIVOT),
  // On a symmetric matrix, modified ILU is modified incomplete Cholesky (Gustafsson, 1978).
  mic: (arena, { matrix }) => incomplete(arena, matrix, MIC_COMPENSATION, MIC_LEAST_PIVOT),
} satisfies Record<string, SetUp>;

export type PreconditionerName = keyof typeof PRECONDITIONERS;

function incomplete(
  arena: Arena,
  matrix: Matrix,
  compensation: number,
  leastPivot: number,
): PreparedPreconditioner {
  return triangular(arena, matrix, (triangles) =>
    withArena((scratch) => {
      const entryOf = scratch.ints(matrix.rows).fill(-1);
      call("factorIncompletely", triangles, compensation, leastPivot, entryOf);
    }),
  );
}

function triangular(
  arena: Arena,
  matrix: Matrix,
  factor: (triangles: Pointer) => void,
): PreparedPreconditioner {
  const { rows } = matrix;
  const { rowStart, columns, values } = matrix.exportRows(arena);
  const triangles = arena.struct("Triangles", {
    rows,
    rowStart,
    columns,
    values,
    upperStart: arena.ints(rows),
    work: arena.doubles(rows),
  });
  run("sortTriangles", matrix.chunks, matrix.chunkStart, triangles);
  factor(triangles);
  return () => ({ apply: (z, r) => call("solveTriangles", triangles, z, r) });
}
