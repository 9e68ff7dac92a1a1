// Implicit heat flow on a plate with cold edges: (I - dt Laplace) u_new = u at every step.
// One solver serves all steps, and takes new values when the time step grows.
#include <asor/asor.hpp>
#include <cmath>
#include <iostream>
#include <numbers>

namespace {

constexpr int kSide = 96;
constexpr double kSpacing = 1.0 / (kSide + 1);

struct Rows {
  Rows(int first, int end, double dt) {
    const double coupling = dt / (kSpacing * kSpacing);
    for (int row = first; row < end; ++row) {
      add(row, 1 + 4 * coupling);
      if (row % kSide > 0) add(row - 1, -coupling);
      if (row % kSide < kSide - 1) add(row + 1, -coupling);
      if (row / kSide > 0) add(row - kSide, -coupling);
      if (row / kSide < kSide - 1) add(row + kSide, -coupling);
      offsets.push_back(static_cast<int>(columns.size()));
    }
  }
  void add(int column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
  [[nodiscard]] asor::Matrix view() const { return {offsets, columns, values}; }

  std::vector<int> offsets{0};
  std::vector<int> columns;
  std::vector<double> values;
};

double lowest_mode(int row) {
  const int x = row % kSide + 1;
  const int y = row / kSide + 1;
  return std::sin(std::numbers::pi * x * kSpacing) * std::sin(std::numbers::pi * y * kSpacing);
}

bool simulate(int rank, int ranks) {
  const int first = kSide * kSide * rank / ranks;
  const int end = kSide * kSide * (rank + 1) / ranks;
  std::vector<double> u;
  for (int row = first; row < end; ++row) u.push_back(lowest_mode(row));

  // The lowest mode only decays, by a factor that is known.
  const double eigenvalue = 8 * std::pow(std::sin(std::numbers::pi * kSpacing / 2) / kSpacing, 2);
  double amplitude = 1;
  double dt = 1e-3;
  asor::Solver solver(MPI_COMM_WORLD, Rows(first, end, dt).view());
  for (int step = 1; step <= 10; ++step) {
    if (step == 6) solver.update(Rows(first, end, dt *= 4).view());
    const std::vector<double> old = u;
    const asor::Result result = solver.solve(old, u);
    if (rank == 0) std::cout << "step " << step << ": " << result.message << '\n';
    amplitude /= 1 + dt * eigenvalue;
  }
  double error = 0;
  for (int row = first; row < end; ++row)
    error = std::max(error, std::abs(u[row - first] - amplitude * lowest_mode(row)));
  return error < 1e-6;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool right = simulate(rank, ranks);
  MPI_Finalize();
  return right ? 0 : 1;
}
