/* Times a direct solve by FFTW's sine transforms on a Poisson grid, less the planning.
 *   fftw_driver SOLUTION RHS WISDOM NX NY [NZ]
 * Prints JSON. b and x are raw doubles, and the stencil's couplings are 1. WISDOM keeps the plans
 * for later runs. */
#include <fftw3.h>
#include <math.h>
#include <time.h>

#include "raw_vector.h"

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Of the second difference along an axis, times `scale`. */
static double* eigenvalues(int size, double scale) {
  double* values = malloc(size * sizeof(double));
  for (int k = 0; k < size; ++k) {
    const double sine = sin(M_PI * (k + 1) / (2.0 * (size + 1)));
    values[k] = 4 * scale * sine * sine;
  }
  return values;
}

/* `size` has z first. A 2D grid is one plane, with no coupling along z. */
static void divide_by_eigenvalues(double* u, const int size[3], int axes) {
  double round_trip = 1; /* What the two transforms multiply by. */
  for (int axis = 3 - axes; axis < 3; ++axis) round_trip *= 2.0 * (size[axis] + 1);
  double* z = eigenvalues(size[0], axes == 3 ? round_trip : 0);
  double* y = eigenvalues(size[1], round_trip);
  double* x = eigenvalues(size[2], round_trip);
  for (int k = 0; k < size[0]; ++k) {
    for (int j = 0; j < size[1]; ++j, u += size[2]) {
      const double across = z[k] + y[j];
      for (int i = 0; i < size[2]; ++i) u[i] /= across + x[i];
    }
  }
  free(x);
  free(y);
  free(z);
}

int main(int argc, char** argv) {
  if (argc != 6 && argc != 7) return 2;
  const int axes = argc - 4;
  int size[] = {1, 1, 1};
  for (int axis = 0; axis < axes; ++axis) size[2 - axis] = (int)strtol(argv[4 + axis], NULL, 10);
  const size_t unknowns = (size_t)size[0] * size[1] * size[2];
  double* u = fftw_alloc_real(unknowns);
  const fftw_r2r_kind sines[] = {FFTW_RODFT00, FFTW_RODFT00, FFTW_RODFT00};
  fftw_import_wisdom_from_filename(argv[3]);
  fftw_plan transform = fftw_plan_r2r(axes, size + 3 - axes, u, u, sines, FFTW_MEASURE);
  if (!fftw_export_wisdom_to_filename(argv[3])) fail_on(argv[3]);
  read_doubles(argv[2], 0, unknowns, u);

  const double start = now();
  fftw_execute(transform);
  divide_by_eigenvalues(u, size, axes);
  fftw_execute(transform);
  const double seconds = now() - start;

  write_doubles(argv[1], "wb", unknowns, u);
  printf("{\"seconds\": %.9e}\n", seconds);
  fftw_destroy_plan(transform);
  fftw_free(u);
}
