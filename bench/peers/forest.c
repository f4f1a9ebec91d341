/* p4est refines around the star or the sphere and numbers the nodes, on one core:
 * `forest MIN_LEVEL MAX_LEVEL LIPSCHITZ`. Compile with -DSOLID for 3D. */
#include "common.h"
#ifdef SOLID
#include <p4est_to_p8est.h>
#include <p8est_extended.h>
#include <p8est_nodes.h>
#else
#include <p4est_extended.h>
#include <p4est_nodes.h>
#endif

static int maxLevel;
static double lipschitz;

static int splits(p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *cell) {
  if (cell->level >= maxLevel) return 0;
  double unit = 2.0 / P4EST_ROOT_LEN, side = unit * P4EST_QUADRANT_LEN(cell->level);
  for (int corner = 0; corner < P4EST_CHILDREN; corner++) {
    double x = -1 + unit * cell->x + side * (corner & 1);
    double y = -1 + unit * cell->y + side * (corner >> 1 & 1);
#ifdef SOLID
    double z = -1 + unit * cell->z + side * (corner >> 2);
    double shape = sqrt(x * x + y * y + z * z) - 0.75;
#else
    double shape = sqrt(x * x + y * y) - 0.6 - 0.15 * cos(5 * atan2(y, x));
#endif
    if (fabs(shape) <= lipschitz * side * sqrt(P4EST_DIM) / 2) return 1;
  }
  return 0;
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  sc_init(MPI_COMM_WORLD, 0, 0, NULL, SC_LP_SILENT);
  p4est_init(NULL, SC_LP_SILENT);
  maxLevel = atoi(argv[2]);
  lipschitz = atof(argv[3]);
#ifdef SOLID
  p4est_connectivity_t *roots = p8est_connectivity_new_unitcube();
#else
  p4est_connectivity_t *roots = p4est_connectivity_new_unitsquare();
#endif
  double best = INFINITY;
  long leaves = 0;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    double start = now();
    p4est_t *forest = p4est_new_ext(MPI_COMM_WORLD, roots, 0, atoi(argv[1]), 1, 0, NULL, NULL);
    p4est_refine(forest, 1, splits, NULL);
    p4est_nodes_t *nodes = p4est_nodes_new(forest, NULL);
    best = fmin(best, now() - start);
    leaves = forest->global_num_quadrants;
    p4est_nodes_destroy(nodes);
    p4est_destroy(forest);
  }
  printf("{\"seconds\":%g,\"leaves\":%ld}\n", best, leaves);
  return MPI_Finalize();
}
