/* The potential between two plates at 0 and 5 volts, with insulated sides. It is 5 x. */
#include <asor/asor.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 80, NY = 60 };

int main(int argc, char** argv) {
  int rank = 0;
  int ranks = 0;
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int64_t size[] = {NX, NY};
  const int64_t first[] = {0, NY * rank / ranks};
  const int64_t count[] = {NX, NY * (rank + 1) / ranks - first[1]};
  double* charge = calloc(NX * count[1] + 1, sizeof(double));
  double* potential = calloc(NX * count[1] + 1, sizeof(double));

  asor_solver* solver = asor_create(MPI_COMM_WORLD);
  asor_set_option(solver, "rtol", "1e-10");
  asor_set_wall(solver, ASOR_XMAX, ASOR_DIRICHLET, 5, NULL, 0);
  asor_set_wall(solver, ASOR_YMIN, ASOR_NEUMANN, 0, NULL, 0);
  asor_set_wall(solver, ASOR_YMAX, ASOR_NEUMANN, 0, NULL, 0);
  int code = asor_set_grid(solver, 2, size, NULL, NULL, ASOR_CELL, first, count);
  if (code == ASOR_SUCCESS) code = asor_solve(solver, charge, potential);
  if (rank == 0) puts(asor_message(solver));
  asor_destroy(solver);

  for (int i = 0; i < NX * count[1]; ++i) {
    const double error = potential[i] - 5 * (i % NX + 0.5) / NX;
    if (error * error > 1e-12) code = 1;
  }
  free(charge);
  free(potential);
  MPI_Finalize();
  return code;
}
