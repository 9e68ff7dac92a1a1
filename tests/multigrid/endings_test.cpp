// How mg-cg ends near the floor of rounding, and what it knows of its error.
#include <algorithm>
#include <cmath>

#include "support/catch.hpp"
#include "support/problems.hpp"

using asor::Status;
using namespace test;

namespace {

/// A grid whose couplings are powers of two, and a solution of whole numbers, so that f has no
/// rounding error. The solution is smooth with rough noise, whose large share of f lets a small
/// residual hide a large error.
struct KnownSolution {
  explicit KnownSolution(asor::Grid shape) : grid(std::move(shape)) {
    for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
      const double spacing = std::exp2(std::round(std::log2(grid.spacing(axis))));
      const std::int64_t steps = grid.size[axis] + (grid.centring == asor::Centring::node ? 1 : 0);
      grid.extent[axis] = spacing * static_cast<double>(steps);
    }
    Random random(101);
    const std::int64_t count = unknowns_of(grid);
    for (std::int64_t row = 0; row < count; ++row) {
      const std::int64_t ramp = 1000 * row / count;
      x.push_back(static_cast<double>(ramp + pick(random, -1000, 1000)));
    }
    f = multiply(assemble(grid), x);
    if (is_singular(grid)) x = without_mean(x);
  }

  [[nodiscard]] double error_of(const Values& found) const {
    return largest_magnitude(difference(found, x)) / largest_magnitude(x);
  }

  /// Roughly. The greatest eigenvalue is about twice the diagonal, and the least (pi / side)^2.
  [[nodiscard]] double condition() const {
    return plan(grid, {}, 1).layout.greatest_diagonal * std::pow(std::ranges::max(grid.extent), 2) /
           5;
  }

  asor::Grid grid;
  Values x;
  Values f;
};

std::vector<asor::Grid> shapes() {
  return {{{63, 50}}, {{1, 3001}}, insulated({17, 19, 13}), stiff_along_x({45, 67})};
}

}  // namespace

TEST_CASE("mg-cg stagnates within a few iterations of the floor, and names a tolerance it meets",
          "[mpi]") {
  constexpr int kFew = 6;
  Random random(102);
  for (int trial = 0; trial < 30; ++trial) {
    const asor::Grid grid = random_fine_grid(random, 5000, trial % 2 == 0);
    CAPTURE(trial, grid.size, grid.extent);
    const Values f = random_source(random, grid);
    Spread spread(grid, {.block_rows = 64});
    asor::Options options{.method = asor::Method::mg_cg,
                          .rtol = trial % 3 == 0 ? 0 : 1e-18,
                          .remove_imbalance = is_singular(grid)};
    Values x;
    const asor::Result result = spread.solve(f, x, options);
    REQUIRE(result.status == Status::stagnated);
    const double floor = rounding_floor(assemble(grid), add_walls(grid, f), x);
    CHECK(result.relative_residual <= 10 * floor);
    const Values& history = result.history.residual;
    const auto arrival = std::ranges::find_if(history, [&](double r) { return r <= 10 * floor; });
    CHECK(result.iterations <= arrival - history.begin() + kFew);
    options.rtol = result.attainable_rtol.value_or(1);
    CHECK(options.rtol <= 30 * floor);
    CHECK(spread.solve(f, x = {}, options).status == Status::converged);
  }
}

TEST_CASE(
    "error_tol goes on past the residual's tolerance, until the true error meets it or rounding "
    "stops it",
    "[mpi]") {
  constexpr double kSlack = 2;  // It is an estimate.
  for (const asor::Grid& shape : shapes()) {
    const KnownSolution known(shape);
    Spread spread(known.grid, {.block_rows = 64});
    Values rough;
    spread.solve(known.f, rough, {.rtol = 1e-2});
    const double rounding_error = 0x1p-52 * known.condition();
    for (const double error_tol : {1e-5, 1e-7, 1e-9, 1e-11, 1e-13}) {
      CAPTURE(shape.size, error_tol);
      REQUIRE(known.error_of(rough) > kSlack * error_tol);
      for (Values x : {Values(), rough}) {
        const asor::Result result =
            spread.solve(known.f, x, {.rtol = 1e-2, .error_tol = error_tol});
        if (result.status == Status::stagnated && error_tol < rounding_error) continue;
        CHECK(result.status == Status::converged);
        CHECK(result.error_estimate.value_or(1) <= error_tol);
        CHECK(known.error_of(x) <= kSlack * error_tol);
      }
    }
  }
}

TEST_CASE("an error_tol that is out of reach is not reported as met", "[mpi]") {
  Random random(103);
  for (const asor::Grid& grid : shapes()) {
    CAPTURE(grid.size);
    const Values f = random_source(random, grid);
    Spread spread(grid, {.block_rows = 64});
    Values x;
    const asor::Result endless = spread.solve(f, x, {.rtol = 1e-4, .error_tol = 1e-20});
    CHECK(endless.status == Status::stagnated);
    CHECK(endless.iterations <= spread.solve(f, x = {}, {.rtol = 0}).iterations + 10);
    CHECK(endless.error_estimate > 1e-20);
    CHECK_MENTIONS(endless.message, "raise --error-tol");

    const asor::Result cut_short =
        spread.solve(f, x = {}, {.rtol = 0.9, .max_iterations = 3, .error_tol = 1e-14});
    CHECK(cut_short.status == Status::max_iterations);
    CHECK_MENTIONS(cut_short.message, "--error-tol");
  }
}
