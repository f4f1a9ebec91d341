/* A Krylov method with BoomerAMG on a matrix from a file: `boomeramg FILE hmis|pmis bicgstab|pcg`.
 * It times set-up and the solve only. The file holds the number of rows, the compressed rows
 * (starts, columns, values), the right-hand side and the exact solution. */
#include "common.h"
#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>

static void *readArray(FILE *file, size_t count, size_t bytes) {
  void *array = malloc(count * bytes);
  if (fread(array, bytes, count, file) != count) MPI_Abort(MPI_COMM_WORLD, 1);
  return array;
}

static HYPRE_IJVector makeVector(int first, int count, int *rows, double *values) {
  HYPRE_IJVector vector;
  HYPRE_IJVectorCreate(MPI_COMM_WORLD, first, first + count - 1, &vector);
  HYPRE_IJVectorSetObjectType(vector, HYPRE_PARCSR);
  HYPRE_IJVectorInitialize(vector);
  HYPRE_IJVectorSetValues(vector, count, rows, values);
  HYPRE_IJVectorAssemble(vector);
  return vector;
}

/* The fastest settings known for these matrices; the defaults take twice as long. */
static HYPRE_Solver makePreconditioner(const char *coarsening) {
  HYPRE_Solver amg;
  HYPRE_BoomerAMGCreate(&amg);
  HYPRE_BoomerAMGSetCoarsenType(amg, strcmp(coarsening, "hmis") == 0 ? 10 : 8);
  HYPRE_BoomerAMGSetInterpType(amg, 6); /* extended+i */
  HYPRE_BoomerAMGSetPMaxElmts(amg, 4);
  HYPRE_BoomerAMGSetAggNumLevels(amg, 1);
  HYPRE_BoomerAMGSetCycleRelaxType(amg, 3, 1); /* Gauss-Seidel, forward on the way down */
  HYPRE_BoomerAMGSetCycleRelaxType(amg, 4, 2); /* and backward on the way up */
  HYPRE_BoomerAMGSetMaxIter(amg, 1);
  HYPRE_BoomerAMGSetTol(amg, 0);
  return amg;
}

/* Each sets up and solves, and returns its multigrid cycles. */
static int bicgstab(HYPRE_Solver amg, HYPRE_ParCSRMatrix matrix, HYPRE_ParVector b,
                    HYPRE_ParVector x, double *residual) {
  HYPRE_Solver krylov;
  HYPRE_Int iterations;
  HYPRE_ParCSRBiCGSTABCreate(MPI_COMM_WORLD, &krylov);
  HYPRE_ParCSRBiCGSTABSetTol(krylov, TOLERANCE);
  HYPRE_ParCSRBiCGSTABSetPrecond(krylov, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
  HYPRE_ParCSRBiCGSTABSetup(krylov, matrix, b, x);
  HYPRE_ParCSRBiCGSTABSolve(krylov, matrix, b, x);
  HYPRE_ParCSRBiCGSTABGetNumIterations(krylov, &iterations);
  HYPRE_ParCSRBiCGSTABGetFinalRelativeResidualNorm(krylov, residual);
  HYPRE_ParCSRBiCGSTABDestroy(krylov);
  return 2 * iterations;
}

static int pcg(HYPRE_Solver amg, HYPRE_ParCSRMatrix matrix, HYPRE_ParVector b, HYPRE_ParVector x,
               double *residual) {
  HYPRE_Solver krylov;
  HYPRE_Int iterations;
  HYPRE_ParCSRPCGCreate(MPI_COMM_WORLD, &krylov);
  HYPRE_ParCSRPCGSetTol(krylov, TOLERANCE);
  HYPRE_ParCSRPCGSetTwoNorm(krylov, 1);
  HYPRE_ParCSRPCGSetPrecond(krylov, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
  HYPRE_ParCSRPCGSetup(krylov, matrix, b, x);
  HYPRE_ParCSRPCGSolve(krylov, matrix, b, x);
  HYPRE_ParCSRPCGGetNumIterations(krylov, &iterations);
  HYPRE_ParCSRPCGGetFinalRelativeResidualNorm(krylov, residual);
  HYPRE_ParCSRPCGDestroy(krylov);
  return iterations;
}

int main(int argc, char **argv) {
  int rank, ranks;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  HYPRE_Init();
  FILE *file = fopen(argv[1], "rb");
  int size = *(int *)readArray(file, 1, sizeof(int));
  int *starts = readArray(file, size + 1, sizeof(int));
  int *columns = readArray(file, starts[size], sizeof(int));
  double *entries = readArray(file, starts[size], sizeof(double));
  double *given = readArray(file, size, sizeof(double));
  double *truth = readArray(file, size, sizeof(double));

  int first = (long)rank * size / ranks, count = (long)(rank + 1) * size / ranks - first;
  int *rows = malloc(count * sizeof(int)), *lengths = malloc(count * sizeof(int));
  for (int i = 0; i < count; i++) {
    rows[i] = first + i;
    lengths[i] = starts[first + i + 1] - starts[first + i];
  }
  HYPRE_IJMatrix ij;
  HYPRE_IJMatrixCreate(MPI_COMM_WORLD, first, first + count - 1, first, first + count - 1, &ij);
  HYPRE_IJMatrixSetObjectType(ij, HYPRE_PARCSR);
  HYPRE_IJMatrixSetRowSizes(ij, lengths);
  HYPRE_IJMatrixInitialize(ij);
  HYPRE_IJMatrixSetValues(ij, count, lengths, rows, columns + starts[first], entries + starts[first]);
  HYPRE_IJMatrixAssemble(ij);
  double *answer = calloc(count, sizeof(double));
  HYPRE_IJVector ijX = makeVector(first, count, rows, answer);
  HYPRE_ParCSRMatrix matrix;
  HYPRE_ParVector b, x;
  HYPRE_IJMatrixGetObject(ij, (void **)&matrix);
  HYPRE_IJVectorGetObject(makeVector(first, count, rows, given + first), (void **)&b);
  HYPRE_IJVectorGetObject(ijX, (void **)&x);

  double best = INFINITY, residual, error = 0;
  int cycles;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    HYPRE_ParVectorSetConstantValues(x, 0);
    double start = now();
    HYPRE_Solver amg = makePreconditioner(argv[2]);
    cycles = (strcmp(argv[3], "pcg") == 0 ? pcg : bicgstab)(amg, matrix, b, x, &residual);
    best = fmin(best, now() - start);
    HYPRE_BoomerAMGDestroy(amg);
  }
  HYPRE_IJVectorGetValues(ijX, count, rows, answer);
  for (int i = 0; i < count; i++) error = fmax(error, fabs(answer[i] - truth[first + i]));
  report(rank, best, cycles, residual, overRanks(error, MPI_MAX));
  HYPRE_Finalize();
  return MPI_Finalize();
}
