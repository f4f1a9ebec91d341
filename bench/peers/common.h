/* The benchmark problem, u = exp(xy) sin 3x cos 2y cos z, and what every driver reports. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define REPEATS 3
#define TOLERANCE 1e-8

static inline double exact(double x, double y, double z) {
  return exp(x * y) * sin(3 * x) * cos(2 * y) * cos(z);
}

static inline double source(int dimension, double x, double y, double z) {
  double s = sin(3 * x), c = cos(2 * y);
  double bracket =
      (x * x + y * y - 11 - dimension) * s * c + 6 * y * cos(3 * x) * c - 4 * x * s * sin(2 * y);
  return -exp(x * y) * bracket * cos(z);
}

/* The time at which all ranks have arrived. */
static inline double now(void) {
  MPI_Barrier(MPI_COMM_WORLD);
  return MPI_Wtime();
}

static inline double overRanks(double value, MPI_Op operation) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
  return value;
}

static inline void report(int rank, double seconds, int iterations, double residual, double error) {
  if (rank != 0) return;
  printf("{\"seconds\":%g,\"iterations\":%d,\"residual\":%g,\"error\":%g}\n", seconds, iterations,
         residual, error);
}
