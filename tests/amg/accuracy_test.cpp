// Conductors that float in a poor medium, where a small residual hides a large error.
#include <cmath>

#include "method/sums.hpp"
#include "support/catch.hpp"
#include "support/models.hpp"

using asor::Method;
using asor::Status;
using namespace test;

namespace {

/// Between a metal electrode at potential 1, on x = 0, and a wall at potential 0.
struct Conductors {
  Conductors(Random& random, const std::array<int, 3>& cells, double contrast) {
    Values k = random_values(random, std::size_t{1} * cells[0] * cells[1] * cells[2]);
    std::vector<bool> is_metal(k.size());
    const auto cell_of = [&](int i) {
      return std::array{i % cells[0], i / cells[0] % cells[1], i / (cells[0] * cells[1])};
    };
    for (int body = pick(random, 1, 4); body > 0; --body) {
      const int reach = pick(random, 1, cells[0] / 6);
      const std::array centre{pick(random, 3 + reach, cells[0] - 2 - reach),
                              pick(random, 0, cells[1] - 1), pick(random, 0, cells[2] - 1)};
      const auto is_near = [&](int a, int b) { return std::abs(a - b) <= reach; };
      for (int i = 0; i < std::ssize(k); ++i)
        is_metal[i] = is_metal[i] || std::ranges::equal(cell_of(i), centre, is_near);
    }
    for (int i = 0; i < std::ssize(k); ++i)
      k[i] = (1 + k[i] / 2) * (is_metal[i] || cell_of(i)[0] == 0 ? contrast : 1);
    A = conduction(cells, k);
    b.resize(k.size());
    for (int i = 0; i < std::ssize(k); i += cells[0]) {
      const int last = i + cells[0] - 1;
      A[i][i] += b[i] = 2 * k[i];
      A[last][last] += 2 * k[last];
    }
    x = solve_in_long_double(A, b);
    for (int round = 0; round < 2; ++round) x = difference(x, solve_in_long_double(A, excess()));
  }

  /// A x - b with one rounding, since even long double leaves more error in x than asor does.
  [[nodiscard]] Values excess() const {
    Values sums;
    for (std::size_t i = 0; i < b.size(); ++i) {
      asor::ExactSum sum;
      sum.add(-b[i]);
      for (const auto& [j, value] : A[i]) {
        sum.add(value * x[j]);
        sum.add(std::fma(value, x[j], -(value * x[j])));
      }
      sums.push_back(sum.value());
    }
    return sums;
  }

  [[nodiscard]] double error_of(const Values& found) const {
    return largest_magnitude(difference(found, x)) / largest_magnitude(x);
  }

  Sparse A;
  Values b;
  Values x;
};

/// Calls check(system, spread, rounding), where `rounding` is the error that doubles may leave.
template <class Check>
void on_conductors(Check check) {
  Random random(251);
  for (const double contrast : {1e4, 1e6, 1e8, 1e10, 1e12}) {
    for (int trial = 0; trial < 8; ++trial) {
      const Conductors system(
          random, trial % 2 == 0 ? std::array{48, 40, 1} : std::array{14, 9, 12}, contrast);
      for (const int block_rows : {0, 20}) {
        CAPTURE(contrast, trial, block_rows);
        Spread spread(system.A, {.block_rows = block_rows});
        check(system, spread, 1e-14 * contrast);
      }
    }
  }
}

}  // namespace

TEST_CASE("auto brings floating conductors to their potentials, where ssor-cg does not", "[slow]") {
  double worst_of_ssor = 0;
  on_conductors([&](const Conductors& system, Spread& spread, double rounding) {
    Values x;
    const asor::Result result = spread.solve(system.b, x);
    CHECK(system.error_of(x) < 1e-3);
    if (result.status != Status::converged) {  // Only where rounding leaves x that far off.
      CHECK(result.status == Status::stagnated);
      CHECK(std::min(rounding, system.error_of(x)) > 1e-4);
    }
    spread.solve(system.b, x = {}, {.method = Method::ssor_cg});
    worst_of_ssor = std::max(worst_of_ssor, system.error_of(x));
  });
  CHECK(worst_of_ssor > 0.1);
}

TEST_CASE("error_estimate follows the true error, and error_tol bounds it", "[slow]") {
  constexpr double kSlack = 30;  // At the floor, the estimate is one sample of the rounding errors.
  on_conductors([&](const Conductors& system, Spread& spread, double rounding) {
    for (const double error_tol : {1e-2, 1e-4, 1e-6, 1e-8}) {
      CAPTURE(error_tol);
      Values x;
      const asor::Result result = spread.solve(system.b, x, {.rtol = 1e-4, .error_tol = error_tol});
      const double error = system.error_of(x);
      const double estimate = result.error_estimate.value();
      CHECK(estimate >= error / kSlack);
      CHECK(estimate <= kSlack * std::max(error, rounding));
      if (result.status == Status::stagnated && error_tol < rounding) continue;
      CHECK(result.status == Status::converged);
      CHECK(estimate <= error_tol);
    }
  });
}
