// The V-cycle and the CG around it against their plain twins, on every instruction set.
#include <algorithm>
#include <cmath>

#include "support/catch.hpp"
#include "support/plain_cycle.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

std::vector<asor::Grid> grids_for_floats(Random& random) {
  // The first two have so many lines that the kernels take them in several strips.
  std::vector<asor::Grid> grids{{{301, 70}}, {{270, 45, 3}, {27, 4.6, 0.4}}, insulated({33, 31})};
  for (int trial = 0; trial < 24; ++trial)
    grids.push_back(random_fine_grid(random, 4000, trial % 2 == 0));
  return grids;
}

std::vector<asor::Grid> grids_for_doubles() {
  asor::Grid rod = insulated({6007, 2, 3});  // All three axes are halved at once.
  rod.extent = {6007, 2, 3};
  rod.wall(asor::Side::xmin).condition = asor::Condition::dirichlet;
  return {stiff_along_x({45, 67}), stiff_along_x({3, 37, 41}), rod, {{13, 11}}};
}

bool holds_floats(const Values& values) {
  return std::ranges::all_of(values,
                             [](double value) { return static_cast<float>(value) == value; });
}

/// A singular system leaves the mean of its vectors open.
Values settled(const asor::Grid& grid, const Values& values) {
  return is_singular(grid) ? without_mean(values) : values;
}

/// Of M^-1 A, as CG's steps show it: the least eigenvalue of Lanczos's matrix, by bisection.
double least_ritz_value(const std::vector<CgStep>& steps) {
  const auto lies_below_all = [&](double shift) {
    double pivot = 1;
    double last_alpha = 1;
    for (const CgStep& step : steps) {
      const double carried = step.beta / last_alpha;
      pivot = 1 / step.alpha + carried - shift - carried / last_alpha / pivot;
      if (pivot <= 0) return false;
      last_alpha = step.alpha;
    }
    return true;
  };
  double low = 0;
  for (double width = 8; width > 1e-12; width /= 2) low += lies_below_all(low + width) ? width : 0;
  return low;
}

/// max |z|, or half the range of z where its mean is open.
double size_of_correction(const asor::Grid& grid, const Values& z) {
  const auto [least, greatest] = std::ranges::minmax(z);
  return is_singular(grid) ? (greatest - least) / 2 : largest_magnitude(z);
}

/// Calls check(spread) with a solver for each instruction set.
template <class Check>
void on_instruction_sets(const asor::Grid& grid, Check check) {
  for (const std::string& simd : asor::instruction_sets()) {
    CAPTURE(grid.size, grid.extent, simd);
    Spread spread(grid, {.block_rows = 64, .simd = simd}, MPI_COMM_WORLD, unknowns_of(grid));
    REQUIRE(spread.solver().simd() == simd);
    check(spread);
  }
}

void check_cycle(const asor::Grid& grid, bool in_floats, Random& random) {
  const PlainCycle plain(grid);
  const Values r = settled(grid, random_values(random, unknowns_of(grid)));
  const Values expected = plain(r);
  on_instruction_sets(grid, [&](Spread& spread) {
    const Values z = spread.precondition(r);
    CHECK(holds_floats(z) == in_floats);
    CHECK(distance(settled(grid, z), expected) < (in_floats ? 1e-5 : 1e-8));
  });
  CHECK(
      std::ranges::equal(plan(grid, {}, 1).levels, plain.sizes(), [](const auto& a, const auto& b) {
        return a.unknowns == b.unknowns && a.nonzeros == b.nonzeros;
      }));
}

/// Three iterations of plain CG around the plain cycle.
struct PlainRun {
  PlainRun(const asor::Grid& grid, const Values& f) : x(f.size()) {
    const PlainCycle M(grid);
    const Sparse A = assemble(grid);
    const Values b = add_walls(grid, f);
    steps = cg(A, b, std::cref(M), 3, x);
    floor = rounding_floor(A, b, x);
    correction =
        size_of_correction(grid, M(settled(grid, residual(A, b, x)))) / largest_magnitude(x);
    error_estimate = correction / std::min(1.0, least_ritz_value(steps));
  }

  Values x;
  std::vector<CgStep> steps;
  double floor;
  double correction;  ///< max |M^-1 r| / max |x|
  double error_estimate;
};

void check_history(const Values& history, const PlainRun& plain, bool in_floats) {
  // A correction in floats adds 2^28 times the floor to the residual, which hides the plain one.
  if (in_floats && 0x1p28 * plain.floor > 1e-3) return;
  for (std::size_t k = 1; k < history.size(); ++k) {
    const double expected = plain.steps.at(k - 1).relative_residual;
    CHECK(std::abs(history[k] - expected) <=
          (in_floats ? 1e-4 : 1e-9) * history[k - 1] + 10 * plain.floor);
  }
}

/// Notes how the error estimates compare with the plain one, unless that is all rounding.
void check_cg(const asor::Grid& grid, bool in_floats, Random& random, Values& estimate_ratios) {
  const Values f = random_source(random, grid);
  const PlainRun plain(grid, f);
  const asor::Options options{.method = asor::Method::mg_cg,
                              .rtol = 1e-13,
                              .max_iterations = std::ssize(plain.steps),
                              .remove_imbalance = is_singular(grid)};
  on_instruction_sets(grid, [&](Spread& spread) {
    Values x;
    const asor::Result result = spread.solve(f, x, options);
    CHECK(distance(x, plain.x) < 1e-7);
    check_history(result.history.residual, plain, in_floats);
    if (plain.correction < 1e-6) return;
    const double estimate = result.error_estimate.value();
    CHECK(estimate >= 0.99 * plain.correction);
    CHECK(estimate <= 1.01 * plain.error_estimate);
    estimate_ratios.push_back(estimate / plain.error_estimate);
  });
}

}  // namespace

TEST_CASE("a cycle agrees with the plain V-cycle, in floats and in doubles", "[mpi]") {
  Random random(81);
  for (const asor::Grid& grid : grids_for_floats(random)) check_cycle(grid, true, random);
  for (const asor::Grid& grid : grids_for_doubles()) check_cycle(grid, false, random);
}

TEST_CASE("mg-cg has the iterates, residuals and error estimate of plain CG", "[mpi]") {
  Random random(82);
  Values ratios;
  for (const asor::Grid& grid : grids_for_floats(random)) check_cg(grid, true, random, ratios);
  for (const asor::Grid& grid : grids_for_doubles()) check_cg(grid, false, random, ratios);
  // The solver seeks the least eigenvalue in fewer directions than Lanczos, and most often finds
  // it.
  REQUIRE(ratios.size() >= 15);
  std::ranges::sort(ratios);
  CHECK(ratios[ratios.size() / 4] > 0.99);
}

TEST_CASE("a cycle is symmetric and positive definite, to its precision") {
  for (const asor::Grid& grid :
       {asor::Grid{{19, 17}}, asor::Grid{{1, 521}}, asor::Grid{{41, 13}, {1, 9}},
        insulated({7, 9, 5}), stiff_along_x({11, 47})}) {
    CAPTURE(grid.size);
    const std::vector<Values> inverse = Spread(grid).dense_preconditioner();
    CHECK(asymmetry(inverse) < (holds_floats(inverse[0]) ? 1e-5 : 1e-13));
    CHECK(is_positive_definite(inverse));
  }
}
