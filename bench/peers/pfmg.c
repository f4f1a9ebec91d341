/* hypre's structured multigrid on the box: `pfmg DIMENSION LEVEL`. It times filling the system,
 * set-up and the solve. In 2D it is PFMG with red-black 1/1 smoothing on non-Galerkin levels, and
 * in 3D, CG preconditioned by that with 2/2 smoothing. The matrix is stored as symmetric. */
#include "common.h"
#include <HYPRE_struct_ls.h>

static int dimension, cells, rank;
static HYPRE_Int low[3] = {1, 1, 0}, high[3];

#define EACH_NODE                             \
  for (int k = low[2]; k <= high[2]; k++)     \
    for (int j = low[1]; j <= high[1]; j++)   \
      for (int i = low[0]; i <= high[0]; i++)

static double position(int axis, int index) {
  return axis < dimension ? -1 + 2.0 * index / cells : 0;
}

static void fill(HYPRE_StructMatrix matrix, HYPRE_StructVector b, double *entries, double *values) {
  double h = 2.0 / cells;
  size_t node = 0;
  EACH_NODE {
    int index[3] = {i, j, k};
    double p[3] = {position(0, i), position(1, j), position(2, k)};
    double *row = entries + node * (dimension + 1);
    double value = h * h * source(dimension, p[0], p[1], p[2]);
    row[0] = 2 * dimension;
    for (int axis = 0; axis < dimension; axis++) {
      row[axis + 1] = index[axis] == 1 ? 0 : -1;
      if (index[axis] != 1 && index[axis] != cells - 1) continue;
      double wall[3] = {p[0], p[1], p[2]};
      wall[axis] = index[axis] == 1 ? -1 : 1;
      value += exact(wall[0], wall[1], wall[2]);
    }
    values[node++] = value;
  }
  HYPRE_Int all[] = {0, 1, 2, 3};
  HYPRE_StructMatrixSetBoxValues(matrix, low, high, dimension + 1, all, entries);
  HYPRE_StructVectorSetBoxValues(b, low, high, values);
  HYPRE_StructMatrixAssemble(matrix);
  HYPRE_StructVectorAssemble(b);
}

static void solve(HYPRE_StructMatrix matrix, HYPRE_StructVector b, HYPRE_StructVector x,
                  HYPRE_Int *iterations, double *residual) {
  HYPRE_StructSolver pfmg, cg;
  HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &pfmg);
  HYPRE_StructPFMGSetRAPType(pfmg, 1);
  HYPRE_StructPFMGSetRelaxType(pfmg, 2);
  HYPRE_StructPFMGSetNumPreRelax(pfmg, dimension - 1);
  HYPRE_StructPFMGSetNumPostRelax(pfmg, dimension - 1);
  HYPRE_StructPFMGSetZeroGuess(pfmg);
  if (dimension == 2) {
    HYPRE_StructPFMGSetTol(pfmg, TOLERANCE);
    HYPRE_StructPFMGSetLogging(pfmg, 1);
    HYPRE_StructPFMGSetup(pfmg, matrix, b, x);
    HYPRE_StructPFMGSolve(pfmg, matrix, b, x);
    HYPRE_StructPFMGGetNumIterations(pfmg, iterations);
    HYPRE_StructPFMGGetFinalRelativeResidualNorm(pfmg, residual);
  } else {
    HYPRE_StructPFMGSetTol(pfmg, 0);
    HYPRE_StructPFMGSetMaxIter(pfmg, 1);
    HYPRE_StructPCGCreate(MPI_COMM_WORLD, &cg);
    HYPRE_StructPCGSetTol(cg, TOLERANCE);
    HYPRE_StructPCGSetTwoNorm(cg, 1);
    HYPRE_StructPCGSetPrecond(cg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg);
    HYPRE_StructPCGSetup(cg, matrix, b, x);
    HYPRE_StructPCGSolve(cg, matrix, b, x);
    HYPRE_StructPCGGetNumIterations(cg, iterations);
    HYPRE_StructPCGGetFinalRelativeResidualNorm(cg, residual);
    HYPRE_StructPCGDestroy(cg);
  }
  HYPRE_StructPFMGDestroy(pfmg);
}

int main(int argc, char **argv) {
  int ranks;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  HYPRE_Init();
  dimension = atoi(argv[1]);
  cells = 1 << atoi(argv[2]);
  high[0] = high[1] = cells - 1;
  low[dimension - 1] = 1 + rank * (cells - 1) / ranks;
  high[dimension - 1] = (rank + 1) * (cells - 1) / ranks;
  size_t count = (size_t)high[0] * (high[1] - low[1] + 1) * (high[2] - low[2] + 1);
  double *entries = malloc(count * (dimension + 1) * sizeof(double));
  double *values = malloc(count * sizeof(double));

  double best = INFINITY, residual, error = 0;
  HYPRE_Int iterations;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    double start = now();
    HYPRE_StructGrid grid;
    HYPRE_StructGridCreate(MPI_COMM_WORLD, dimension, &grid);
    HYPRE_StructGridSetExtents(grid, low, high);
    HYPRE_StructGridAssemble(grid);
    HYPRE_StructStencil stencil;
    HYPRE_StructStencilCreate(dimension, dimension + 1, &stencil);
    HYPRE_Int offsets[4][3] = {{0, 0, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}};
    for (int e = 0; e <= dimension; e++) HYPRE_StructStencilSetElement(stencil, e, offsets[e]);
    HYPRE_StructMatrix matrix;
    HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &matrix);
    HYPRE_StructMatrixSetSymmetric(matrix, 1);
    HYPRE_StructMatrixInitialize(matrix);
    HYPRE_StructVector b, x;
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &b);
    HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &x);
    HYPRE_StructVectorInitialize(b);
    HYPRE_StructVectorInitialize(x);
    HYPRE_StructVectorAssemble(x);
    fill(matrix, b, entries, values);
    solve(matrix, b, x, &iterations, &residual);
    best = fmin(best, now() - start);

    HYPRE_StructVectorGetBoxValues(x, low, high, values);
    size_t node = 0;
    EACH_NODE {
      double u = exact(position(0, i), position(1, j), position(2, k));
      error = fmax(error, fabs(values[node++] - u));
    }
    HYPRE_StructVectorDestroy(x);
    HYPRE_StructVectorDestroy(b);
    HYPRE_StructMatrixDestroy(matrix);
    HYPRE_StructStencilDestroy(stencil);
    HYPRE_StructGridDestroy(grid);
  }
  report(rank, best, iterations, residual, overRanks(error, MPI_MAX));
  HYPRE_Finalize();
  return MPI_Finalize();
}
