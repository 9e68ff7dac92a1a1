// How soon multigrid solves grids with materials, and which kind auto takes.
#include <cmath>
#include <numbers>

#include "support/catch.hpp"
#include "support/sample.hpp"

using asor::Method;
using namespace test;

namespace {

using Size = std::vector<std::int64_t>;
const Size kSquare{128, 128};
const Size kCube{32, 32, 32};

/// With cubic cells, and u = 0 on the walls.
asor::Grid grounded(const Size& size) {
  asor::Grid grid{.size = size, .centring = asor::Centring::cell};
  for (std::size_t axis = 0; axis < size.size(); ++axis)
    grid.extent[axis] = static_cast<double>(size[axis]) / static_cast<double>(size[0]);
  return grid;
}

/// Gives the method that ran. The source has no mean, so that nearly closed walls cost no digits.
Method check_converges(const Sample& sample, Method method, std::int64_t most_iterations) {
  Random random(141);
  const Values f = without_mean(random_values(random, sample.cells()));
  Spread spread(sample.view());
  const asor::Options options{.method = method};
  const Method foretold = spread.solver().method_for(options);
  Values x;
  const asor::Result result = spread.solve(f, x, options);
  CAPTURE(sample.grid.size, result.reason);
  CHECK(result.status == asor::Status::converged);
  CHECK(result.iterations <= most_iterations);
  CHECK(result.method == foretold);
  return result.method;
}

}  // namespace

TEST_CASE("mg-cg takes 13 iterations with periodic axes of any length", "[materials]") {
  for (const Size& size : {kSquare, Size{127, 97}, Size{129, 66}, Size{2, 1001}, Size{1001, 3},
                           Size{24, 24, 24}, Size{31, 17, 23}, Size{67, 1, 65}}) {
    for (std::size_t periodic = 0; periodic <= size.size(); ++periodic) {
      Sample sample{grounded(size)};
      for (std::size_t axis = 0; axis < size.size(); ++axis) {
        if (axis == periodic || periodic == size.size()) make_periodic(sample.grid, axis);
      }
      CAPTURE(periodic);
      CHECK(check_converges(sample, Method::automatic, 13) == Method::mg_cg);
    }
  }
}

TEST_CASE("mg-cg takes 13 iterations with Robin walls of any h", "[materials]") {
  for (const Size& size : {Size{127, 100}, Size{24, 21, 26}}) {
    for (const double transfer : {1e-6, 1e-3, 1.0, 30.0, 1e3, 1e6}) {
      CAPTURE(transfer);
      const asor::Wall robin{.condition = asor::Condition::robin, .transfer = transfer};
      Sample sample{grounded(size)};
      sample.grid.walls.fill({asor::Condition::neumann});
      sample.grid.wall(asor::Side::ymax) = robin;
      check_converges(sample, Method::mg_cg, 13);
      std::fill_n(sample.grid.walls.begin(), 2 * size.size(), robin);
      check_converges(sample, Method::mg_cg, 13);
    }
  }
}

TEST_CASE("auto is mg-cg for a smooth k that varies 100 times, and takes 15 iterations",
          "[materials]") {
  for (const Size& size : {Size{127, 127}, Size{47, 47, 47}}) {
    Sample sample{grounded(size)};
    sample.k[0] = at_centres(sample.grid, [](const Point& at) {
      constexpr double kTurn = 2 * std::numbers::pi;
      return std::pow(10,
                      std::sin(kTurn * at[0]) * std::sin(kTurn * at[1]) * std::cos(kTurn * at[2]));
    });
    CHECK(check_converges(sample, Method::automatic, 15) == Method::mg_cg);
  }
}

TEST_CASE("auto leaves geometric levels for a rough k", "[materials]") {
  Random random(142);
  for (const Size& size : {kSquare, kCube}) {
    Sample sample{grounded(size)};
    sample.k[0] =
        by_index(sample.grid, [&](const Index&) { return pick_scale(random, 1e-3, 1e3); });
    CHECK(check_converges(sample, Method::automatic, 60) != Method::mg_cg);
    check_converges(sample, Method::amg_cg, 60);
  }
}

TEST_CASE("auto takes 25 iterations on faces stretched 14:1", "[materials]") {
  for (const Size& size : {kSquare, kCube}) {
    Sample along_all{grounded(size)};
    for (std::size_t axis = 0; axis < size.size(); ++axis) {
      CAPTURE(axis);
      Sample along_one{grounded(size)};
      stretch(along_one.grid, axis, 14);
      check_converges(along_one, Method::automatic, 25);
      stretch(along_all.grid, axis, 14);
    }
    CHECK(check_converges(along_all, Method::automatic, 25) != Method::mg_cg);
    check_converges(along_all, Method::amg_cg, 25);
  }
}
