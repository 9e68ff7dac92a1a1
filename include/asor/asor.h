/* The C API. It mirrors the C++ API, whose headers say more.
 *
 * Calls marked "collective" must be made by all ranks of the communicator, and return the same code
 * on all. A handle may be used by one thread at a time. */
#pragma once

#include <mpi.h>
#include <stdint.h>

#include "asor/export.h"

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-*): this is C. */

typedef struct asor_solver asor_solver;

/* What the calls return. These are also the program's exit codes. */
enum {
  ASOR_SUCCESS = 0,
  ASOR_SYSTEM_ERROR = 1,
  ASOR_INPUT_ERROR = 2,
  ASOR_NOT_CONVERGED = 3, /* x holds the last iterate, and asor_status() says why. */
  ASOR_NOT_POSITIVE_DEFINITE = 4
};

enum { ASOR_NODE, ASOR_CELL };
enum { ASOR_XMIN, ASOR_XMAX, ASOR_YMIN, ASOR_YMAX, ASOR_ZMIN, ASOR_ZMAX };
enum { ASOR_DIRICHLET, ASOR_NEUMANN, ASOR_ROBIN, ASOR_PERIODIC };
enum { ASOR_X, ASOR_Y, ASOR_Z };
enum { ASOR_FORWARD, ASOR_BACKWARD, ASOR_SYMMETRIC };

/* Gives a handle with default options and no problem, or NULL if memory has run out. The
 * communicator must stay valid while problems, matrices, modes or media are given to the handle. */
ASOR_API asor_solver* asor_create(MPI_Comm comm);
/* The same, from a Fortran communicator. */
ASOR_API asor_solver* asor_create_from_fortran(MPI_Fint comm);
/* Collective. NULL is allowed. */
ASOR_API void asor_destroy(asor_solver* solver);

/* Options have the names of the command line, as in ("method", "wolfe") or ("rtol", "1e-10").
 * "index-base" is 0, or 1 if offsets, columns and the corner of a box count from 1. That, and
 * "ordering", "block-rows", "unit-diagonal", "symmetrize", "one-triangle", "simd" and "threads",
 * come before the problem. */
ASOR_API int asor_set_option(asor_solver* solver, const char* name, const char* value);

/* Collective. This rank's rows in CSR, with global columns; the arrays are not kept. If the handle
 * has a matrix already, these are its new values. */
ASOR_API int asor_set_matrix32(asor_solver* solver, int64_t rows, const int32_t* offsets,
                               const int32_t* columns, const double* values);
ASOR_API int asor_set_matrix64(asor_solver* solver, int64_t rows, const int64_t* offsets,
                               const int64_t* columns, const double* values);

/* Collective, after the matrix. For a solid whose unknowns go neither by node nor by component:
 * which each of this rank's rows is of its node, from 0 to 2 for a displacement and from 3 to 5 for
 * a rotation. The coordinates, which come next, are then those of each unknown. */
ASOR_API int asor_set_components(asor_solver* solver, int64_t rows, const int* components);

/* Collective, after the matrix. For the rigid-body modes of "amg-cg": x, y and, in 3D, z of each of
 * this rank's nodes in turn. Rank 0 gives the first nodes, rank 1 the next, and so on. */
ASOR_API int asor_set_coordinates(asor_solver* solver, int64_t nodes, int dimensions,
                                  const double* coordinates);
/* Collective, after the matrix. In their place, up to 12 vectors that A nearly annihilates: this
 * rank's rows of the first, then of the second, and so on. A count of 0 brings back the default. */
ASOR_API int asor_set_near_null_space(asor_solver* solver, int64_t rows, int count,
                                      const double* vectors);

/* Collective. Each array has `dimensions` entries, x first. `first` and `count` are this rank's
 * box. `origin` may be NULL, for 0. So may `extent`: the sides are then 1, until a medium with a
 * field of k or of regions makes the cells cubes, with a longest side of 1. */
ASOR_API int asor_set_grid(asor_solver* solver, int dimensions, const int64_t* size,
                           const double* extent, const double* origin, int centring,
                           const int64_t* first, const int64_t* count);

/* `value` holds on the whole wall, unless `count` values are given: one for each unknown of this
 * rank's box next to the wall. Before asor_set_grid this sets a wall's condition and values, and is
 * not collective. After it, it gives new values, and is collective. Both walls of a periodic axis
 * are ASOR_PERIODIC. ASOR_ROBIN keeps the h that the next call gave. */
ASOR_API int asor_set_wall(asor_solver* solver, int side, int condition, double value,
                           const double* values, int64_t count);
/* The same for -k du/dn = h (u - value). `transfer` is h, which cannot change after the grid. */
ASOR_API int asor_set_robin_wall(asor_solver* solver, int side, double transfer, double value,
                                 const double* values, int64_t count);

/* Before asor_set_grid, on every rank. The size + 1 rising positions of all the faces along an
 * uneven axis, in place of its extent and origin. */
ASOR_API int asor_set_faces(asor_solver* solver, int axis, const double* positions, int64_t count);

/* `value` in every cell, unless `count` values are given: one for each cell of this rank's box. */
typedef struct asor_cell_values {
  double value;
  const double* values;
  int64_t count;
} asor_cell_values;

typedef struct asor_label_value {
  int64_t label;
  double value;
} asor_label_value;

/* The k and s of -div(k grad u) + s u = f. Start from zeros, which mean k = 1 and s = 0. */
typedef struct asor_medium {
  asor_cell_values coefficient[3];
  int coefficient_count; /* 0, 1, or one for each axis. */
  asor_cell_values shift;
  const int32_t* regions32; /* A label for each cell of this rank's box, here or in the next. */
  const int64_t* regions64;
  int64_t region_count;
  const asor_label_value* materials; /* k by label, in place of the coefficient. */
  int64_t material_count;
  const asor_label_value* fixed; /* The u at which cells are held, by label. */
  int64_t fixed_count;
} asor_medium;

/* Collective, after a grid of ASOR_CELL, and as often as the medium changes. It replaces the whole
 * medium, unless it is refused. The arrays are not kept. */
ASOR_API int asor_set_medium(asor_solver* solver, const asor_medium* medium);

typedef struct asor_iteration {
  int64_t number;
  double omega, step, dDd, rd, rr, relative_residual;
} asor_iteration;

/* Returns other than 0 to stop the run. May set *next_step, which is 0 on entry, to the next h. */
typedef int (*asor_callback)(const asor_iteration* iteration, double* next_step, void* context);

/* All ranks must set one, or none. NULL removes it. */
ASOR_API int asor_set_callback(asor_solver* solver, asor_callback callback, void* context);

/* Only watches, which costs no communication and leaves "auto" its choice. Returns other than 0 to
 * stop the run after the next iteration. */
typedef int (*asor_watcher)(const asor_iteration* iteration, void* context);

/* Any rank may set one. NULL removes it. */
ASOR_API int asor_set_watcher(asor_solver* solver, asor_watcher watcher, void* context);

/* Collective. Starts from x. */
ASOR_API int asor_solve(asor_solver* solver, const double* b, double* x);

/* Collective. `count` sweeps from x or, if `from_zero` is not 0, from zero. */
ASOR_API int asor_relax(asor_solver* solver, int sweep, double omega, int count, int from_zero,
                        const double* b, double* x);

/* Collective. z = M^-1 r by one multigrid cycle, for the caller's own Krylov method. */
ASOR_API int asor_precondition(asor_solver* solver, const double* r, double* z);

/* Collective. y = A x. Here, as in the two calls above, a grid's wall values count as zero. */
ASOR_API int asor_multiply(asor_solver* solver, const double* x, double* y);

/* Collective. grad u, or -k grad u, of a grid's solution: x, y and, in 3D, z of each cell in turn.
 */
ASOR_API int asor_gradient(asor_solver* solver, const double* u, double* vectors);
ASOR_API int asor_flux(asor_solver* solver, const double* u, double* vectors);
/* That component of -k grad u on each face across ASOR_X, ASOR_Y or ASOR_Z. The `count` fluxes are
 * laid out as the cells of this rank's box, with one more along the axis. */
ASOR_API int asor_face_flux(asor_solver* solver, const double* u, int axis, int64_t count,
                            double* fluxes);

/* Of the problem, or -1 if there is none: its unknowns, a grid's other cells, and the range of k.
 */
ASOR_API int64_t asor_unknowns(const asor_solver* solver);
ASOR_API int64_t asor_fixed_cells(const asor_solver* solver);
ASOR_API int64_t asor_dead_cells(const asor_solver* solver);
ASOR_API int64_t asor_isolated_cells(const asor_solver* solver);
ASOR_API double asor_least_coefficient(const asor_solver* solver);
ASOR_API double asor_greatest_coefficient(const asor_solver* solver);

/* Of the last call that returned a code. Valid until the next. */
ASOR_API const char* asor_message(const asor_solver* solver);

/* Of the last solve. The status is "converged", "max-iterations" and so on, as in the JSON. */
ASOR_API const char* asor_status(const asor_solver* solver);
/* The method that it ended with, and why "auto" chose that. Each is "" if there is none. */
ASOR_API const char* asor_method(const asor_solver* solver);
ASOR_API const char* asor_reason(const asor_solver* solver);
ASOR_API int64_t asor_iterations(const asor_solver* solver);
ASOR_API double asor_relative_residual(const asor_solver* solver);
ASOR_API double asor_omega(const asor_solver* solver);
/* Of max |x - x*| / max |x|, or -1 if the solve has none. */
ASOR_API double asor_error_estimate(const asor_solver* solver);
/* How many multigrid levels the solve had, and the size of one. Level 0 is the finest; one that
 * does not exist has the size 0. */
ASOR_API int asor_levels(const asor_solver* solver);
ASOR_API int64_t asor_level_unknowns(const asor_solver* solver, int level);
ASOR_API int64_t asor_level_nonzeros(const asor_solver* solver, int level);
/* What left a grid of ASOR_CELL through a wall, or into a fixed region. NaN if there is no such
 * wall or region, and for a periodic wall. */
ASOR_API double asor_wall_flux(const asor_solver* solver, int side);
ASOR_API double asor_region_flux(const asor_solver* solver, int64_t label);
/* The k of a uniform box that would pass the same flux, or -1 unless two walls alone drive it. */
ASOR_API double asor_effective_coefficient(const asor_solver* solver);

ASOR_API const char* asor_version(void);

/* NOLINTEND(modernize-*) */

#ifdef __cplusplus
}
#endif
