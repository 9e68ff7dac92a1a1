/* Uses every public name of release 1.0's C API. Never edit this file. */
#include <asor/asor.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

#define CHECK(claim) check((claim), __LINE__, #claim)
#define OK(call) CHECK((call) == ASOR_SUCCESS)
#define HAS_VALUE(name, value) _Static_assert((name) - (value) == 0, #name)

/* NOLINTBEGIN(misc-redundant-expression) */
HAS_VALUE(ASOR_SUCCESS, 0);
HAS_VALUE(ASOR_SYSTEM_ERROR, 1);
HAS_VALUE(ASOR_INPUT_ERROR, 2);
HAS_VALUE(ASOR_NOT_CONVERGED, 3);
HAS_VALUE(ASOR_NOT_POSITIVE_DEFINITE, 4);
HAS_VALUE(ASOR_NODE, 0);
HAS_VALUE(ASOR_CELL, 1);
HAS_VALUE(ASOR_XMIN, 0);
HAS_VALUE(ASOR_XMAX, 1);
HAS_VALUE(ASOR_YMIN, 2);
HAS_VALUE(ASOR_YMAX, 3);
HAS_VALUE(ASOR_ZMIN, 4);
HAS_VALUE(ASOR_ZMAX, 5);
HAS_VALUE(ASOR_DIRICHLET, 0);
HAS_VALUE(ASOR_NEUMANN, 1);
HAS_VALUE(ASOR_FORWARD, 0);
HAS_VALUE(ASOR_BACKWARD, 1);
HAS_VALUE(ASOR_SYMMETRIC, 2);
/* NOLINTEND(misc-redundant-expression) */

/* A call would convert its arguments silently, so the signatures are checked by themselves. */
#define HAS_TYPE(function, result, ...) \
  _Static_assert(_Generic(&(function), result(*)(__VA_ARGS__): 1, default: 0), #function)

HAS_TYPE(asor_create, asor_solver*, MPI_Comm);
HAS_TYPE(asor_create_from_fortran, asor_solver*, MPI_Fint);
HAS_TYPE(asor_destroy, void, asor_solver*);
HAS_TYPE(asor_set_option, int, asor_solver*, const char*, const char*);
HAS_TYPE(asor_set_matrix32, int, asor_solver*, int64_t, const int32_t*, const int32_t*,
         const double*);
HAS_TYPE(asor_set_matrix64, int, asor_solver*, int64_t, const int64_t*, const int64_t*,
         const double*);
HAS_TYPE(asor_set_grid, int, asor_solver*, int, const int64_t*, const double*, const double*, int,
         const int64_t*, const int64_t*);
HAS_TYPE(asor_set_wall, int, asor_solver*, int, int, double, const double*, int64_t);
HAS_TYPE(asor_set_callback, int, asor_solver*, asor_callback, void*);
HAS_TYPE(asor_solve, int, asor_solver*, const double*, double*);
HAS_TYPE(asor_relax, int, asor_solver*, int, double, int, int, const double*, double*);
HAS_TYPE(asor_message, const char*, const asor_solver*);
HAS_TYPE(asor_status, const char*, const asor_solver*);
HAS_TYPE(asor_iterations, int64_t, const asor_solver*);
HAS_TYPE(asor_relative_residual, double, const asor_solver*);
HAS_TYPE(asor_omega, double, const asor_solver*);
HAS_TYPE(asor_version, const char*, void);

enum { ROWS = 40, CELLS = 6 * 5 * 4 };
static int rank, ranks;

static void check(int holds, int line, const char* claim) {
  if (holds) return;
  fprintf(stderr, "caller.c:%d: on rank %d, not so: %s\n", line, rank, claim);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

static int near(const double* a, const double* b, int count, double tolerance) {
  for (int k = 0; k < count; ++k) {
    if (!(fabs(a[k] - b[k]) <= tolerance)) return 0;
  }
  return 1;
}

static int solve_from_zero(asor_solver* solver, const double* b, double* x, int count) {
  for (int k = 0; k < count; ++k) x[k] = 0;
  return asor_solve(solver, b, x);
}

/* This rank's rows of tridiag(-1, diagonal, -1), and a b whose solution is 1, 2, 3 ... */
struct chain {
  int first, rows;
  int32_t offsets32[ROWS + 1], columns32[3 * ROWS];
  int64_t offsets64[ROWS + 1], columns64[3 * ROWS];
  double values[3 * ROWS], b[ROWS], solution[ROWS];
};

static struct chain make_chain(double diagonal, int base) {
  struct chain c = {.first = ROWS * rank / ranks, .rows = ROWS / ranks};
  int entries = 0;
  c.offsets64[0] = c.offsets32[0] = base;
  for (int k = 0; k < c.rows; ++k) {
    const int row = c.first + k;
    for (int column = row - 1; column <= row + 1; ++column) {
      if (column < 0 || column == ROWS) continue;
      c.columns64[entries] = c.columns32[entries] = column + base;
      c.values[entries] = column == row ? diagonal : -1;
      c.b[k] += c.values[entries++] * (column + 1);
    }
    c.offsets64[k + 1] = c.offsets32[k + 1] = entries + base;
    c.solution[k] = row + 1;
  }
  return c;
}

struct steering {
  int64_t stop_at;
  asor_iteration last;
};

static int steer(const asor_iteration* k, double* next_step, void* context) {
  struct steering* steering = context;
  CHECK(*next_step == 0 && k->number == steering->last.number + 1);
  CHECK(fabs(k->step - 2 * k->omega / (2 - k->omega)) < 1e-9);
  CHECK(k->dDd > 0 && k->rd > 0 && !(k->rr < 0) && k->relative_residual >= 0);
  steering->last = *k;
  *next_step = 6;
  return k->number == steering->stop_at;
}

/* Plain `auto`, then with a callback, then with omega. */
static void three_ways(asor_solver* solver, const double* b, const double* solution, int count) {
  double x[CELLS];
  OK(asor_set_option(solver, "rtol", "1e-11"));
  OK(solve_from_zero(solver, b, x, count));
  CHECK(near(x, solution, count, 1e-6) && strcmp(asor_status(solver), "converged") == 0);
  CHECK(asor_relative_residual(solver) >= 0 && asor_relative_residual(solver) <= 1e-11);

  struct steering steering = {
      .last = {.number = 0, .omega = 1, .step = 2, .dDd = 0, .rd = 0, .rr = 0}};
  const asor_callback callback = steer;
  OK(asor_set_callback(solver, callback, &steering));
  OK(solve_from_zero(solver, b, x, count));
  CHECK(near(x, solution, count, 1e-6) && fabs(asor_omega(solver) - 1.5) < 1e-12);
  CHECK(steering.last.number > 1 && steering.last.number <= asor_iterations(solver));

  steering = (struct steering){2, {0, 1, 2, 0, 0, 0, 1}};
  CHECK(solve_from_zero(solver, b, x, count) == ASOR_NOT_CONVERGED);
  CHECK(strcmp(asor_status(solver), "interrupted") == 0 && asor_iterations(solver) == 2);

  OK(asor_set_callback(solver, NULL, NULL));
  OK(asor_set_option(solver, "--omega", "1.25"));
  OK(solve_from_zero(solver, b, x, count));
  CHECK(near(x, solution, count, 1e-6) && asor_omega(solver) == 1.25);
}

static void matrices(void) {
  asor_solver* solver = asor_create(MPI_COMM_WORLD);
  CHECK(solver != NULL);
  struct chain c = make_chain(2.5, 0);
  double x[ROWS] = {0};
  CHECK(asor_solve(solver, c.b, x) == ASOR_INPUT_ERROR && strlen(asor_message(solver)) > 0);
  CHECK(asor_set_option(solver, "no-such-option", "1") == ASOR_INPUT_ERROR);
  OK(asor_set_matrix32(solver, c.rows, c.offsets32, c.columns32, c.values));
  three_ways(solver, c.b, c.solution, c.rows);

  c = make_chain(4, 0);
  OK(asor_set_matrix32(solver, c.rows, c.offsets32, c.columns32, c.values));
  OK(solve_from_zero(solver, c.b, x, c.rows));
  CHECK(near(x, c.solution, c.rows, 1e-6));

  c = make_chain(1.5, 0);
  OK(asor_set_matrix32(solver, c.rows, c.offsets32, c.columns32, c.values));
  CHECK(solve_from_zero(solver, c.b, x, c.rows) == ASOR_NOT_POSITIVE_DEFINITE);
  CHECK(strcmp(asor_status(solver), "not-positive-definite") == 0);
  asor_destroy(solver);
  asor_destroy(NULL);
}

static void sweep(double* x, int direction, double omega) {
  for (int k = 0; k < ROWS; ++k) {
    const int i = direction == ASOR_FORWARD ? k : ROWS - 1 - k;
    const double beside = (i > 0 ? x[i - 1] : 0) + (i + 1 < ROWS ? x[i + 1] : 0);
    x[i] += omega * ((1 + beside) / 2.5 - x[i]);
  }
}

static void options_and_sweeps(void) {
  static const char* const options[][2] = {{"index-base", "1"},
                                           {"ordering", "natural"},
                                           {"block-rows", "10"},
                                           {"symmetrize", "true"},
                                           {"simd", "baseline"},
                                           {"unit-diagonal", "false"},
                                           {"method", "wolfe"},
                                           {"rtol", "0"},
                                           {"atol", "1e-9"},
                                           {"update-every", "2"},
                                           {"reuse-omega", "false"},
                                           {"remove-imbalance", "false"},
                                           {"c1", "0.8"},
                                           {"c2", "0.9"},
                                           {"lambda1", "1.1"},
                                           {"lambda2", "1.3"},
                                           {"rho1", "0.8"},
                                           {"omega-min", "0.01"},
                                           {"omega-max", "1.9"},
                                           {"max-iterations", "4"},
                                           {NULL, NULL}};
  asor_solver* solver = asor_create_from_fortran(MPI_Comm_c2f(MPI_COMM_WORLD));
  for (int k = 0; options[k][0] != NULL; ++k)
    OK(asor_set_option(solver, options[k][0], options[k][1]));
  const struct chain c = make_chain(2.5, 1);
  OK(asor_set_matrix64(solver, c.rows, c.offsets64, c.columns64, c.values));
  double x[ROWS];
  CHECK(solve_from_zero(solver, c.b, x, c.rows) == ASOR_NOT_CONVERGED);
  CHECK(strcmp(asor_status(solver), "max-iterations") == 0 && asor_iterations(solver) == 4);
  OK(asor_set_option(solver, "max-iterations", "1e4"));
  OK(asor_solve(solver, c.b, x));
  CHECK(near(x, c.solution, c.rows, 1e-6));

  double ones[ROWS];
  double plain[ROWS] = {0};
  for (int k = 0; k < ROWS; ++k) ones[k] = 1;
  OK(asor_relax(solver, ASOR_FORWARD, 1.5, 2, 1, ones, x));
  OK(asor_relax(solver, ASOR_BACKWARD, 0.5, 1, 0, ones, x));
  OK(asor_relax(solver, ASOR_SYMMETRIC, 1.25, 1, 0, ones, x));
  sweep(plain, ASOR_FORWARD, 1.5);
  sweep(plain, ASOR_FORWARD, 1.5);
  sweep(plain, ASOR_BACKWARD, 0.5);
  sweep(plain, ASOR_FORWARD, 1.25);
  sweep(plain, ASOR_BACKWARD, 1.25);
  CHECK(near(x, plain + c.first, c.rows, 1e-12));
  asor_destroy(solver);
}

/* The stencil is exact for u = 2x - 3y + 5z. */
static void a_plane_in_3d(void) {
  const int64_t size[] = {6, 5, 4};
  const int64_t first[] = {0, 0, 4 * rank / ranks};
  const int64_t count[] = {6, 5, 4 / ranks};
  const double extent[] = {3, 5, 8};
  const double origin[] = {-1, 0, 0};
  const int lines = 5 * 4 / ranks;
  const double f[CELLS] = {0};
  double u[CELLS];
  double low[5 * 4];
  double high[5 * 4];
  for (int line = 0; line < lines; ++line) {
    const int k = (int)first[2] + line / 5;
    const double across = 5 * (2 * k + 1) - 3 * (line % 5 + 0.5);
    low[line] = across - 2;
    high[line] = across + 4;
    for (int i = 0; i < 6; ++i) u[6 * line + i] = across + 2 * (0.5 * i - 0.75);
  }
  asor_solver* solver = asor_create(MPI_COMM_WORLD);
  OK(asor_set_wall(solver, ASOR_XMIN, ASOR_DIRICHLET, 0, low, lines));
  OK(asor_set_wall(solver, ASOR_YMIN, ASOR_NEUMANN, 3, NULL, 0));
  OK(asor_set_wall(solver, ASOR_YMAX, ASOR_NEUMANN, -3, NULL, 0));
  OK(asor_set_wall(solver, ASOR_ZMIN, ASOR_NEUMANN, -5, NULL, 0));
  OK(asor_set_wall(solver, ASOR_ZMAX, ASOR_NEUMANN, 5, NULL, 0));
  OK(asor_set_grid(solver, 3, size, extent, origin, ASOR_CELL, first, count));
  OK(asor_set_wall(solver, ASOR_XMAX, ASOR_DIRICHLET, 0, high, lines));
  three_ways(solver, f, u, 6 * lines);
  asor_destroy(solver);
}

/* And for u = x(1 - x) y(1 - y), on the unit square. */
static void a_bump_in_2d(void) {
  const int64_t size[] = {7, 8};
  const int64_t first[] = {0, 8 * rank / ranks};
  const int64_t count[] = {7, 8 / ranks};
  const int unknowns = 7 * 8 / ranks;
  double f[CELLS];
  double u[CELLS];
  for (int k = 0; k < unknowns; ++k) {
    const int j = (int)first[1] + k / 7;
    const double x = (k % 7 + 1) / 8.0;
    const double y = (j + 1) / 9.0;
    u[k] = x * (1 - x) * y * (1 - y);
    f[k] = 2 * x * (1 - x) + 2 * y * (1 - y);
  }
  asor_solver* solver = asor_create(MPI_COMM_WORLD);
  OK(asor_set_grid(solver, 2, size, NULL, NULL, ASOR_NODE, first, count));
  three_ways(solver, f, u, unknowns);
  asor_destroy(solver);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  CHECK(strchr(asor_version(), '.') != NULL);
  matrices();
  options_and_sweeps();
  a_plane_in_3d();
  a_bump_in_2d();
  if (rank == 0) puts("all held");
  MPI_Finalize();
  return 0;
}
