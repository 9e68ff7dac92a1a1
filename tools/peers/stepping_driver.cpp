// Times many solves from one Solver on one rank, as a time-stepping code makes them: the source
// moves a little at each step, and the last x is the start.
//   stepping_driver METHOD STEPS NX NY [NZ]
// Prints JSON. The stencil's couplings are 1.
#include <mpi.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <asor/asor.hpp>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <new>
#include <numbers>
#include <string>
#include <vector>

namespace {

using Sides = std::array<std::int64_t, 3>;

std::atomic<std::int64_t> requested_bytes = 0;

void* counted(std::size_t bytes, std::size_t alignment) {
  requested_bytes += static_cast<std::int64_t>(bytes);
  void* data = nullptr;
  if (posix_memalign(&data, std::max(alignment, sizeof data), bytes) != 0) throw std::bad_alloc();
  return data;
}

/// Large arrays are mapped, not taken from `new`, and show as pages touched for the first time.
std::int64_t allocated_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return requested_bytes + usage.ru_minflt * sysconf(_SC_PAGESIZE);
}

/// A Gaussian, a tenth of the box wide, that goes round the middle once in 1,000 steps.
void place_source(const Sides& sides, int step, std::vector<double>& b) {
  const double angle = 2 * std::numbers::pi * step / 1000;
  const std::array centre{0.5 + 0.25 * std::cos(angle), 0.5 + 0.25 * std::sin(angle), 0.5};
  std::array<std::vector<double>, 3> profiles;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    for (std::int64_t k = 1; k <= sides[axis]; ++k) {
      const double position = static_cast<double>(k) / static_cast<double>(sides[axis] + 1);
      profiles[axis].push_back(std::exp(-std::pow((position - centre[axis]) / 0.1, 2)));
    }
  }
  auto value = b.begin();
  for (const double z : profiles[2])
    for (const double y : profiles[1])
      for (const double x : profiles[0]) *value++ = x * y * z;
}

double relative_residual(const asor::Grid& grid, const std::vector<double>& b,
                         const std::vector<double>& x, std::vector<double>& r) {
  r = b;
  std::size_t stride = 1;
  for (const std::int64_t side : grid.size) {
    const std::size_t span = stride * side;
    for (std::size_t first = 0; first < x.size(); first += span) {
      for (std::size_t i = first; i < first + span; ++i) {
        const double below = i >= first + stride ? x[i - stride] : 0;
        const double above = i + stride < first + span ? x[i + stride] : 0;
        r[i] += below - 2 * x[i] + above;
      }
    }
    stride = span;
  }
  double rr = 0;
  double bb = 0;
  for (std::size_t i = 0; i < b.size(); ++i) {
    rr += r[i] * r[i];
    bb += b[i] * b[i];
  }
  return std::sqrt(rr / bb);
}

void take_steps(const asor::Grid& grid, const Sides& sides, const asor::Options& options,
                int steps) {
  std::vector<double> b(sides[0] * sides[1] * sides[2]);
  std::vector<double> x(b.size());
  std::vector<double> r(b.size());
  double start = MPI_Wtime();
  asor::Solver solver(MPI_COMM_WORLD, grid, asor::slab(grid, 0, 1));
  double seconds = MPI_Wtime() - start;
  double worst = 0;
  std::int64_t later_bytes = 0;
  for (int step = 0; step < steps; ++step) {
    place_source(sides, step, b);
    const std::int64_t bytes_before = allocated_bytes();
    start = MPI_Wtime();
    solver.solve(b, x, options);
    seconds += MPI_Wtime() - start;
    if (step > 0) later_bytes += allocated_bytes() - bytes_before;
    const double residual = relative_residual(grid, b, x, r);
    worst = std::max(worst, std::isfinite(residual) ? residual : 1);
  }
  std::cout << "{\"seconds\": " << seconds << ", \"worst_residual\": " << worst
            << ", \"bytes_a_later_solve\": " << later_bytes / std::max(steps - 1, 1) << "}\n";
}

}  // namespace

// These replace the standard ones in the library too.
void* operator new(std::size_t bytes) {
  return counted(bytes, alignof(std::max_align_t));
}
void* operator new(std::size_t bytes, std::align_val_t alignment) {
  return counted(bytes, static_cast<std::size_t>(alignment));
}
void operator delete(void* data) noexcept {
  std::free(data);
}
void operator delete(void* data, std::size_t /*bytes*/) noexcept {
  std::free(data);
}
void operator delete(void* data, std::align_val_t /*alignment*/) noexcept {
  std::free(data);
}

int main(int argc, char** argv) {
  if (argc != 5 && argc != 6) return 2;
  MPI_Init(&argc, &argv);
  asor::Options options;
  asor::set_option(options, "method", argv[1]);
  asor::Grid grid;
  Sides sides{1, 1, 1};
  for (int axis = 0; axis < argc - 3; ++axis) {
    sides.at(axis) = grid.size.emplace_back(std::stol(argv[3 + axis]));
    grid.extent.at(axis) = static_cast<double>(sides.at(axis) + 1);
  }
  take_steps(grid, sides, options, std::stoi(argv[2]));
  MPI_Finalize();
}
