// In the paper, omega collapses under the Armijo rule on fine grids. The cause is rounding.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "support/catch.hpp"
#include "support/reference.hpp"

namespace {

struct Outcome {
  int sweeps = 0;
  double least_late_omega = 2;
  double residual = 1;
};

Outcome run_armijo(bool subtract_values_of_f) {
  constexpr int kSide = 99;
  constexpr int kMostSweeps = 1000;
  const asor::Grid grid{{kSide, kSide}};
  const test::Sparse A = test::assemble(grid);
  test::Values b;
  for (int row = 0; row < kSide * kSide; ++row) {
    b.push_back(std::sin(std::numbers::pi * grid.coordinate(0, row % kSide)) *
                std::sin(std::numbers::pi * grid.coordinate(1, row / kSide)));
  }
  test::Values x(b.size());
  test::Values r = b;
  double h = 2;
  double f = 0;
  Outcome outcome;
  for (; outcome.sweeps < kMostSweeps && outcome.residual > 1e-10; ++outcome.sweeps) {
    const double omega = 2 * h / (2 + h);
    if (outcome.residual < 1e-4)
      outcome.least_late_omega = std::min(outcome.least_late_omega, omega);
    const test::Values before = x;
    test::sweep(A, b, omega, test::natural_order(A), x);
    const test::Values d = test::difference(x, before);
    const double f_before = std::exchange(f, test::energy(A, b, x));
    const double fall = subtract_values_of_f ? f_before - f : test::weighted_square(A, d) / h;
    h *= fall >= 0.89 * test::dot(r, d) ? 1.15 : 0.85;
    if (2 * h / (2 + h) <= 0.005 || 2 * h / (2 + h) >= 1.995) h = 2;
    r = test::residual(A, b, x);
    outcome.residual = test::norm(r) / test::norm(b);
  }
  return outcome;
}

}  // namespace

TEST_CASE("omega collapses under the Armijo rule only if two values of f are subtracted",
          "[slow]") {
  const Outcome by_identity = run_armijo(false);
  CHECK(by_identity.residual <= 1e-10);
  CHECK(by_identity.least_late_omega > 1.7);

  const Outcome by_subtraction = run_armijo(true);
  CHECK(by_subtraction.residual > 1e-10);
  CHECK(by_subtraction.least_late_omega < 1);
}
