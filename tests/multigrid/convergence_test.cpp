// What mg-cg finds, and how soon.
#include <algorithm>
#include <cmath>

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

const asor::Options kMultigrid{.method = asor::Method::mg_cg};

void check_converges(const asor::Grid& grid, const Values& f, std::int64_t most_iterations) {
  CAPTURE(grid.size, grid.extent, is_singular(grid));
  const Sparse A = assemble(grid);
  const Values b = add_walls(grid, f);
  Spread spread(grid, {.block_rows = 64});
  Values x;
  asor::Result result = spread.solve(f, x, kMultigrid);
  const double floor = rounding_floor(A, b, x);
  const double rtol = std::max(1e-8, 10 * floor);
  if (rtol > 1e-8) result = spread.solve(f, x = {}, {.method = asor::Method::mg_cg, .rtol = rtol});
  CHECK(result.status == asor::Status::converged);
  CHECK(result.iterations <= most_iterations);
  CHECK(result.relative_residual <= rtol);
  const double plain = norm(residual(A, b, x)) / norm(b);
  CHECK(std::abs(result.relative_residual - plain) <= floor + 1e-14);
  if (is_singular(grid)) CHECK(std::abs(mean(x)) <= 1e-13 * largest_magnitude(x));
}

}  // namespace

TEST_CASE("mg-cg solves a grid's matrix in 10 iterations with cubic cells, and 13 with any",
          "[mpi]") {
  Random random(91);
  for (int trial = 0; trial < 80; ++trial) {
    CAPTURE(trial);
    const bool cubic = trial % 2 == 0;
    const asor::Grid grid = random_fine_grid(random, 12000, cubic);
    const bool smooth = trial % 4 < 2 && !is_singular(grid);
    check_converges(grid, smooth ? Values(unknowns_of(grid), 1) : random_source(random, grid),
                    cubic ? 10 : 13);
  }
  for (const asor::Grid& grid : {stiff_along_x({101, 67}), stiff_along_x({2, 53, 59}),
                                 asor::Grid{{1, 1}}, insulated({1, 2, 1})})
    check_converges(grid, random_source(random, grid), 13);
}

TEST_CASE("scaling f or the extent by 2^200 or 2^-200 changes only the scale of x") {
  Random random(92);
  const int of_f = GENERATE(-200, 0, 200);
  const int of_extent = GENERATE(-200, 0, 200);
  for (const asor::Grid& grid :
       {asor::Grid{{47, 31}}, insulated({11, 13, 9}), stiff_along_x({30, 41})}) {
    CAPTURE(of_f, of_extent, grid.size);
    asor::Grid resized = grid;
    for (double& length : resized.extent) length = std::ldexp(length, of_extent);
    const Values f = random_source(random, grid);
    Spread plain(grid);
    Spread extreme(resized);
    Values x;
    Values y;
    CHECK(same_bits(plain.solve(f, x, kMultigrid).history.residual,
                    extreme.solve(scaled(f, of_f), y, kMultigrid).history.residual));
    CHECK(same_bits(scaled(x, of_f + 2 * of_extent), y));
    CHECK(same_bits(scaled(plain.precondition(f), of_f + 2 * of_extent),
                    extreme.precondition(scaled(f, of_f))));
  }
}
