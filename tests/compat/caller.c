/* Uses every public name that release 1.1 added to the C API. Never edit this file. */
#include <asor/asor.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

#define CHECK(claim) check((claim), __LINE__, #claim)
#define OK(call) CHECK((call) == ASOR_SUCCESS)
#define NEAR(a, b) CHECK(fabs((a) - (b)) < 1e-6)
#define HAS_VALUE(name, value) _Static_assert((name) - (value) == 0, #name)

/* NOLINTBEGIN(misc-redundant-expression) */
HAS_VALUE(ASOR_ROBIN, 2);
HAS_VALUE(ASOR_PERIODIC, 3);
HAS_VALUE(ASOR_X, 0);
HAS_VALUE(ASOR_Y, 1);
HAS_VALUE(ASOR_Z, 2);
/* NOLINTEND(misc-redundant-expression) */

/* A call would convert its arguments silently, so the signatures are checked by themselves. */
#define HAS_TYPE(function, result, ...) \
  _Static_assert(_Generic(&(function), result(*)(__VA_ARGS__): 1, default: 0), #function)

HAS_TYPE(asor_set_coordinates, int, asor_solver*, int64_t, int, const double*);
HAS_TYPE(asor_set_near_null_space, int, asor_solver*, int64_t, int, const double*);
HAS_TYPE(asor_set_robin_wall, int, asor_solver*, int, double, double, const double*, int64_t);
HAS_TYPE(asor_set_faces, int, asor_solver*, int, const double*, int64_t);
HAS_TYPE(asor_set_medium, int, asor_solver*, const asor_medium*);
HAS_TYPE(asor_set_watcher, int, asor_solver*, asor_watcher, void*);
HAS_TYPE(asor_precondition, int, asor_solver*, const double*, double*);
HAS_TYPE(asor_multiply, int, asor_solver*, const double*, double*);
HAS_TYPE(asor_gradient, int, asor_solver*, const double*, double*);
HAS_TYPE(asor_flux, int, asor_solver*, const double*, double*);
HAS_TYPE(asor_unknowns, int64_t, const asor_solver*);
HAS_TYPE(asor_fixed_cells, int64_t, const asor_solver*);
HAS_TYPE(asor_dead_cells, int64_t, const asor_solver*);
HAS_TYPE(asor_isolated_cells, int64_t, const asor_solver*);
HAS_TYPE(asor_least_coefficient, double, const asor_solver*);
HAS_TYPE(asor_greatest_coefficient, double, const asor_solver*);
HAS_TYPE(asor_method, const char*, const asor_solver*);
HAS_TYPE(asor_reason, const char*, const asor_solver*);
HAS_TYPE(asor_error_estimate, double, const asor_solver*);
HAS_TYPE(asor_levels, int, const asor_solver*);
HAS_TYPE(asor_level_unknowns, int64_t, const asor_solver*, int);
HAS_TYPE(asor_level_nonzeros, int64_t, const asor_solver*, int);
HAS_TYPE(asor_wall_flux, double, const asor_solver*, int);
HAS_TYPE(asor_region_flux, double, const asor_solver*, int64_t);
HAS_TYPE(asor_effective_coefficient, double, const asor_solver*);

enum { CELLS = 4 * 6 };
static int rank, ranks;

static void check(int holds, int line, const char* claim) {
  if (holds) return;
  fprintf(stderr, "caller.c:%d: on rank %d, not so: %s\n", line, rank, claim);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static int count_calls(const asor_iteration* iteration, void* context) {
  CHECK(iteration->number > 0);
  ++*(int*)context;
  return 0;
}

/* Each rank has two unknowns of its own. */
static void a_matrix(void) {
  const int32_t offsets[] = {0, 2, 4};
  const int32_t columns[] = {2 * rank, 2 * rank + 1, 2 * rank, 2 * rank + 1};
  const double values[] = {3, -1, -1, 3};
  const double nodes[] = {0, rank, 1, rank};
  const double ones[] = {1, 1};
  double b[2];
  double x[2];
  asor_solver* solver = asor_create(MPI_COMM_WORLD);
  OK(asor_set_option(solver, "large-blocks", "true"));
  OK(asor_set_option(solver, "error-tol", "1e-6"));
  OK(asor_set_matrix32(solver, 2, offsets, columns, values));
  OK(asor_set_coordinates(solver, 2, 2, nodes));
  OK(asor_set_near_null_space(solver, 2, 1, ones));
  OK(asor_multiply(solver, ones, b));
  OK(asor_precondition(solver, b, x));
  CHECK(b[0] == 2 && x[0] > 0);
  x[0] = x[1] = 0;
  OK(asor_solve(solver, b, x));
  NEAR(x[1], 1);
  CHECK(strcmp(asor_method(solver), "auto") != 0 && *asor_reason(solver) != '\0');
  CHECK(asor_levels(solver) >= 1 && asor_error_estimate(solver) >= 0);
  CHECK(asor_level_unknowns(solver, 0) == (int64_t)2 * ranks);
  CHECK(asor_level_nonzeros(solver, 0) == (int64_t)4 * ranks);
  asor_destroy(solver);
}

/* A flow along x through 4 x 6 cells, which are periodic along y. */
static asor_solver* a_channel(double transfer) {
  const int64_t size[] = {4, 6};
  const int64_t first[] = {0, 6 * rank / ranks};
  const int64_t count[] = {4, 6 / ranks};
  const double faces[] = {0, 0.1, 0.3, 0.6, 1};
  asor_solver* solver = asor_create(MPI_COMM_WORLD);
  OK(asor_set_option(solver, "rtol", "1e-11"));
  OK(asor_set_faces(solver, ASOR_X, faces, 5));
  OK(asor_set_wall(solver, ASOR_YMIN, ASOR_PERIODIC, 0, NULL, 0));
  OK(asor_set_wall(solver, ASOR_YMAX, ASOR_PERIODIC, 0, NULL, 0));
  OK(asor_set_wall(solver, ASOR_XMIN, ASOR_DIRICHLET, 1, NULL, 0));
  if (transfer > 0) OK(asor_set_robin_wall(solver, ASOR_XMAX, transfer, 0, NULL, 0));
  OK(asor_set_grid(solver, 2, size, NULL, NULL, ASOR_CELL, first, count));
  return solver;
}

static void media(void) {
  const double f[CELLS] = {0};
  double u[CELLS] = {0};
  double vectors[2 * CELLS];
  int calls = 0;
  const asor_cell_values two = {.value = 2, .values = NULL, .count = 0};
  const asor_medium even = {.coefficient = {two}, .coefficient_count = 1, .shift = {.value = 0}};
  asor_solver* solver = a_channel(0);
  OK(asor_set_medium(solver, &even));
  OK(asor_set_watcher(solver, count_calls, &calls));
  OK(asor_set_option(solver, "method", "wolfe"));
  OK(asor_solve(solver, f, u));
  CHECK(calls > 0);
  NEAR(asor_effective_coefficient(solver), 2);
  OK(asor_gradient(solver, u, vectors));
  NEAR(vectors[0], -1);
  OK(asor_flux(solver, u, vectors));
  NEAR(vectors[0], 2);
  asor_destroy(solver);

  solver = a_channel(2);
  OK(asor_set_medium(solver, &even));
  OK(asor_solve(solver, f, u));
  NEAR(asor_wall_flux(solver, ASOR_XMAX), 1);

  /* The last column is dead, and the one before it is held. */
  int32_t labels[CELLS];
  for (int cell = 0; cell < CELLS; ++cell) labels[cell] = cell % 4 < 2 ? 0 : cell % 4;
  const asor_label_value materials[] = {{.label = 0, .value = 3}, {3, 0}};
  const asor_label_value held = {2, 0};
  const asor_medium labelled = {.regions32 = labels,
                                .regions64 = NULL,
                                .region_count = CELLS / ranks,
                                .materials = materials,
                                .material_count = 2,
                                .fixed = &held,
                                .fixed_count = 1};
  OK(asor_set_medium(solver, &labelled));
  OK(asor_solve(solver, f, u));
  CHECK(asor_unknowns(solver) == 12 && asor_isolated_cells(solver) == 0);
  CHECK(asor_fixed_cells(solver) == 6 && asor_dead_cells(solver) == 6);
  CHECK(asor_least_coefficient(solver) == 3 && asor_greatest_coefficient(solver) == 3);
  CHECK(asor_region_flux(solver, 2) > 0);
  NEAR(asor_region_flux(solver, 2), -asor_wall_flux(solver, ASOR_XMIN));
  asor_destroy(solver);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  a_matrix();
  media();
  if (rank == 0) puts("all held");
  MPI_Finalize();
  return 0;
}
