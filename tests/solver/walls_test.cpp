#include <array>
#include <cmath>
#include <numeric>

#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

using Point = std::array<double, 3>;
constexpr Point kRates{0.9, -0.7, 0.5};

/// The manufactured solution. Its derivative along an axis is that axis's rate times itself.
double exact(const Point& at) {
  return std::exp(kRates[0] * at[0] + kRates[1] * at[1] + kRates[2] * at[2]);
}

double manufactured_error(asor::Grid grid, int cells) {
  const std::size_t axes = grid.size.size();
  const int fewer = grid.centring == asor::Centring::node ? 1 : 0;
  for (std::int64_t& size : grid.size) size = size * cells - fewer;
  Values u;
  Values f;
  for (std::int64_t row = 0; row < unknowns_of(grid); ++row) {
    const std::array index{row % grid.size[0], row / grid.size[0] % grid.size[1],
                           row / (grid.size[0] * grid.size[1])};
    Point at{};
    for (std::size_t axis = 0; axis < axes; ++axis) at[axis] = grid.coordinate(axis, index[axis]);
    u.push_back(exact(at));
    f.push_back(-std::inner_product(kRates.begin(), kRates.begin() + axes, kRates.begin(), 0.0) *
                u.back());
    for (std::size_t side = 0; side < 2 * axes; ++side) {
      const std::size_t axis = side / 2;
      const bool high = side % 2 == 1;
      if (index[axis] != (high ? grid.size[axis] - 1 : 0)) continue;
      Point on_wall = at;
      on_wall[axis] = grid.origin[axis] + (high ? grid.extent[axis] : 0);
      const double outward_rate = high ? kRates[axis] : -kRates[axis];
      grid.walls[side].values.push_back(
          exact(on_wall) *
          (grid.walls[side].condition == asor::Condition::neumann ? outward_rate : 1));
    }
  }
  Values x;
  REQUIRE(Spread(grid).solve(f, x, {.rtol = 1e-11}).status == asor::Status::converged);
  return distance(x, u);
}

}  // namespace

TEST_CASE("with manufactured solutions, the error falls fourfold when the spacing halves",
          "[mpi]") {
  asor::Grid grid{{3, 2}, {1.5, 0.8, 1.1}, {-0.4, 2, 0.3}};
  if (GENERATE(false, true)) grid.size.push_back(2);
  if (GENERATE(false, true)) {
    grid.centring = asor::Centring::cell;
    for (const int side : {1, 2, 4, 5}) grid.walls.at(side).condition = asor::Condition::neumann;
  }
  const double ratio = manufactured_error(grid, 8) / manufactured_error(grid, 16);
  CAPTURE(grid.size.size(), grid.centring, ratio);
  CHECK(std::abs(ratio - 4) < 0.25);
}

TEST_CASE("a grid with any walls has the solution of its matrix", "[mpi]") {
  Random random(51);
  for (int trial = 0; trial < 40; ++trial) {
    const asor::Grid grid = random_grid(random, true);
    const Sparse A = assemble(grid);
    const Values f = random_values(random, A.size());
    CAPTURE(trial, grid.size);
    Values on_grid;
    Values on_matrix;
    Spread spread(grid, {.block_rows = 60});
    Spread(A).solve(add_walls(grid, f), on_matrix, {.rtol = 1e-10});
    using enum asor::Method;
    for (const asor::Method method : {trial % 2 == 0 ? ssor_cg : rayleigh, mg_cg, amg_cg}) {
      CAPTURE(name_of(method));
      CHECK(spread.solve(f, on_grid = {}, {.method = method, .rtol = 1e-10}).status ==
            asor::Status::converged);
      CHECK(distance(on_grid, on_matrix) < 1e-6);
    }
    CHECK(spread.solver().layout().nonzeros == Spread(A).solver().layout().nonzeros);
  }
}

TEST_CASE("with Neumann on every wall, a balanced source gives the solution of zero mean",
          "[mpi]") {
  Random random(52);
  asor::Grid grid =
      GENERATE(insulated({12, 9}), insulated({5, 1, 6}), insulated({2, 1}), insulated({19, 17}));
  grid.wall(asor::Side::xmax).value = 3;
  const Sparse A = assemble(grid);
  Values f = random_values(random, A.size());
  const double imbalance = mean(add_walls(grid, f));
  Values balanced = f;
  for (double& value : balanced) value -= imbalance;
  Spread spread(grid, {.block_rows = 16});
  for (asor::Options options : all_methods(grid)) {
    CAPTURE(grid.size, name_of(options.method));
    Values x(A.size(), 5);
    CHECK(spread.solve(balanced, x, options).status == asor::Status::converged);
    CHECK(norm(residual(A, add_walls(grid, balanced), x)) <=
          1.001e-8 * norm(add_walls(grid, balanced)));
    CHECK(std::abs(mean(x)) < 1e-13);

    Values y;
    CHECK_MENTIONS(message_of([&] { spread.solve(f, y, options); }), "--remove-imbalance");
    options.remove_imbalance = true;
    const asor::Result result = spread.solve(f, y, options);
    REQUIRE(result.notes.size() == 1);
    CHECK_MENTIONS(result.notes.front(), "removed an imbalance");
    CHECK(distance(y, x) < 1e-5);
  }
}

TEST_CASE("a wall's values can change between solves, and its condition cannot", "[mpi]") {
  Spread spread(asor::Grid{{6, 5}});
  for (int side = 0; side < 4; ++side)
    spread.solver().update(static_cast<asor::Side>(side), {.value = 2});
  Values x;
  spread.solve(Values(30), x, {.method = asor::Method::ssor_cg});
  CHECK(distance(x, Values(30, 2)) < 1e-7);
  CHECK_MENTIONS(
      message_of([&] { spread.solver().update(asor::Side::xmin, {asor::Condition::neumann}); }),
      "cannot change");

  asor::Grid at_nodes = insulated({4, 4});
  at_nodes.centring = asor::Centring::node;
  CHECK_MENTIONS(message_of([&] { return Spread(at_nodes); }), "use --centring cell");
}
