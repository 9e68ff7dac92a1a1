/* Times the set-up and solve of hypre's CG with PFMG on a grid, to 1e-8.
 *   hypre_driver SOLUTION RHS STENCIL MAX_ITERATIONS RELAX_TYPE RAP_TYPE SKIP_RELAX NX NY [NZ]
 * Prints JSON. The files hold raw doubles. STENCIL is "unit" for couplings of 1, or holds the
 * diagonal of all cells, and then their entries for the neighbour below along each axis. */
#include <HYPRE_struct_ls.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "raw_vector.h"

struct Box {
  int axes;
  HYPRE_Int low[3];
  HYPRE_Int high[3];
  size_t volume;
  size_t first; /* Among the cells of the whole grid. */
  size_t cells;
};

static int number(const char* text) {
  return (int)strtol(text, NULL, 10);
}

static void fill(double* values, size_t count, double value) {
  for (size_t k = 0; k < count; ++k) values[k] = value;
}

/* In symmetric storage: the centre, and the neighbour below along each axis. */
static HYPRE_StructMatrix assemble(HYPRE_StructGrid grid, struct Box box, const char* entries,
                                   double* values) {
  HYPRE_StructStencil stencil = NULL;
  HYPRE_StructMatrix A = NULL;
  HYPRE_StructStencilCreate(box.axes, box.axes + 1, &stencil);
  for (int entry = 0; entry <= box.axes; ++entry) {
    HYPRE_Int offset[] = {-(entry == 1), -(entry == 2), -(entry == 3)};
    HYPRE_StructStencilSetElement(stencil, entry, offset);
  }
  HYPRE_StructMatrixCreate(MPI_COMM_WORLD, grid, stencil, &A);
  HYPRE_StructMatrixSetSymmetric(A, 1);
  HYPRE_StructMatrixInitialize(A);
  for (HYPRE_Int entry = 0; entry <= box.axes; ++entry) {
    if (strcmp(entries, "unit") == 0) {
      fill(values, box.volume, entry == 0 ? 2 * box.axes : -1);
    } else {
      read_doubles(entries, entry * box.cells + box.first, box.volume, values);
    }
    HYPRE_StructMatrixSetBoxValues(A, box.low, box.high, 1, &entry, values);
    if (entry == 0 || box.low[entry - 1] > 0) continue;
    struct Box wall = box;
    wall.high[entry - 1] = 0;
    fill(values, box.volume, 0);
    HYPRE_StructMatrixSetBoxValues(A, wall.low, wall.high, 1, &entry, values);
  }
  HYPRE_StructMatrixAssemble(A);
  return A;
}

static HYPRE_StructVector vector_of(HYPRE_StructGrid grid, struct Box box, double* values) {
  HYPRE_StructVector vector = NULL;
  HYPRE_StructVectorCreate(MPI_COMM_WORLD, grid, &vector);
  HYPRE_StructVectorInitialize(vector);
  HYPRE_StructVectorSetBoxValues(vector, box.low, box.high, values);
  HYPRE_StructVectorAssemble(vector);
  return vector;
}

static HYPRE_Int solve(HYPRE_StructMatrix A, HYPRE_StructVector b, HYPRE_StructVector x,
                       char** settings) {
  HYPRE_StructSolver cg = NULL;
  HYPRE_StructSolver pfmg = NULL;
  HYPRE_Int iterations = 0;
  HYPRE_StructPFMGCreate(MPI_COMM_WORLD, &pfmg);
  HYPRE_StructPFMGSetMaxIter(pfmg, 1);
  HYPRE_StructPFMGSetTol(pfmg, 0);
  HYPRE_StructPFMGSetZeroGuess(pfmg);
  HYPRE_StructPFMGSetRelaxType(pfmg, number(settings[1]));
  HYPRE_StructPFMGSetRAPType(pfmg, number(settings[2]));
  HYPRE_StructPFMGSetSkipRelax(pfmg, number(settings[3]));
  HYPRE_StructPCGCreate(MPI_COMM_WORLD, &cg);
  HYPRE_StructPCGSetTol(cg, 1e-8);
  HYPRE_StructPCGSetMaxIter(cg, number(settings[0]));
  HYPRE_StructPCGSetTwoNorm(cg, 1);
  HYPRE_StructPCGSetPrecond(cg, HYPRE_StructPFMGSolve, HYPRE_StructPFMGSetup, pfmg);
  HYPRE_StructPCGSetup(cg, A, b, x);
  HYPRE_StructPCGSolve(cg, A, b, x);
  HYPRE_StructPCGGetNumIterations(cg, &iterations);
  return iterations;
}

int main(int argc, char** argv) {
  int rank = 0;
  int ranks = 0;
  if (argc != 10 && argc != 11) return 2;
  MPI_Init(&argc, &argv);
  HYPRE_Init();
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  struct Box box = {.axes = argc - 8, .volume = 1, .cells = 1};
  for (int axis = 0; axis < box.axes; ++axis) {
    const int size = number(argv[8 + axis]);
    const int slowest = axis + 1 == box.axes;
    box.low[axis] = slowest ? size * rank / ranks : 0;
    box.high[axis] = (slowest ? size * (rank + 1) / ranks : size) - 1;
    box.first = box.volume * box.low[axis];
    box.cells *= size;
    box.volume *= box.high[axis] - box.low[axis] + 1;
  }
  HYPRE_StructGrid grid = NULL;
  HYPRE_StructGridCreate(MPI_COMM_WORLD, box.axes, &grid);
  HYPRE_StructGridSetExtents(grid, box.low, box.high);
  HYPRE_StructGridAssemble(grid);
  double* values = malloc(box.volume * sizeof(double));
  HYPRE_StructMatrix A = assemble(grid, box, argv[3], values);
  read_doubles(argv[2], box.first, box.volume, values);
  HYPRE_StructVector b = vector_of(grid, box, values);
  fill(values, box.volume, 0);
  HYPRE_StructVector x = vector_of(grid, box, values);

  MPI_Barrier(MPI_COMM_WORLD);
  const double start = MPI_Wtime();
  const int iterations = solve(A, b, x, argv + 4);
  MPI_Barrier(MPI_COMM_WORLD);
  const double seconds = MPI_Wtime() - start;

  HYPRE_StructVectorGetBoxValues(x, box.low, box.high, values);
  for (int turn = 0; turn < ranks; ++turn) {
    if (turn == rank) write_doubles(argv[1], rank == 0 ? "wb" : "ab", box.volume, values);
    MPI_Barrier(MPI_COMM_WORLD);
  }
  if (rank == 0) printf("{\"seconds\": %.9e, \"iterations\": %d}\n", seconds, iterations);
  free(values);
  HYPRE_Finalize();
  MPI_Finalize();
}
