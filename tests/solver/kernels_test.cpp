// Every tuned kernel against the plain serial reference, on every instruction set.
#include <algorithm>
#include <cmath>

#include "base/share.hpp"
#include "grid/tiles/tiling.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

std::vector<int> block_of_each_row(const Problem& problem, const asor::Setup& setup,
                                   const asor::Layout& layout) {
  std::vector<int> blocks(layout.unknowns);
  const auto* grid = std::get_if<asor::Grid>(&problem);
  for (int row = 0; row < layout.unknowns; ++row) {
    if (grid == nullptr) {
      blocks[row] = asor::range_of(asor::even_starts(layout.unknowns, layout.blocks), row);
      continue;
    }
    const asor::Box point{{row % grid->size[0], row / grid->size[0] % grid->size[1],
                           row / (grid->size[0] * grid->size[1])},
                          {1, 1, 1}};
    blocks[row] =
        asor::Tiling(asor::Stencil(*grid, setup), setup.block_rows).blocks_meeting(point).front();
  }
  return blocks;
}

/// Stage by stage, where a block takes the least stage that no coupled earlier block has.
std::vector<int> coloured_order(const Sparse& A, const std::vector<int>& blocks) {
  std::map<int, std::vector<int>> earlier;
  for (std::size_t row = 0; row < A.size(); ++row) {
    std::vector<int>& coupled = earlier[blocks[row]];
    for (const auto& [column, value] : A[row]) {
      if (blocks[column] < blocks[row]) coupled.push_back(blocks[column]);
    }
  }
  std::map<int, int> stage;
  for (const auto& [block, coupled] : earlier) {
    int& own = stage[block];
    while (std::ranges::any_of(coupled, [&](int other) { return stage[other] == own; })) ++own;
  }
  std::vector<int> order = natural_order(A);
  std::ranges::stable_sort(order, {}, [&](int row) { return stage[blocks[row]]; });
  return order;
}

struct Case {
  Spread& spread;
  Sparse A;
  Values f;
  Values b;  // With the walls' share.
  Values start;
  std::vector<int> order;
};

void check_sweeps_and_sums(const Case& c) {
  std::vector<asor::Iteration> reports;
  const asor::Monitor monitor{.watch = [&](const asor::Iteration& iteration) {
    reports.push_back(iteration);
    return asor::Request::none;
  }};
  Values x = c.start;
  c.spread.solve(
      c.f, x,
      {.method = asor::Method::wolfe, .rtol = 1e-5, .max_iterations = 4, .reuse_omega = false},
      monitor);

  Values expected = c.start;
  for (const asor::Iteration& k : reports) {
    const Values before = expected;
    const Values r = residual(c.A, c.b, before);
    sweep(c.A, c.b, k.omega, c.order, expected);
    const Values d = difference(expected, before);
    if (norm(r) < 1e-4 * norm(c.b)) continue;  // The plain sums would be rounding noise.
    const auto near = [](double value, double plain) {
      return std::abs(value - plain) <= 1e-7 * std::abs(plain);
    };
    CHECK(near(k.dDd, weighted_square(c.A, d)));
    CHECK(near(k.rd, dot(r, d)));
    CHECK(near(k.rr, dot(r, r)));
    CHECK(near(2 * (k.rd - k.dDd / k.step), dot(d, multiply(c.A, d))));
    const double f_before = energy(c.A, c.b, before);
    const double fall = f_before - energy(c.A, c.b, expected);
    CHECK(fall > 0);
    CHECK(std::abs(k.dDd / k.step - fall) <= 1e-11 * (std::abs(f_before) + fall));
  }
  CHECK(!reports.empty());
  CHECK(distance(x, expected) < 1e-12);
}

void check_relaxation(const Case& c) {
  const std::vector<int> reversed(c.order.rbegin(), c.order.rend());
  for (const asor::Sweep kind :
       {asor::Sweep::forward, asor::Sweep::backward, asor::Sweep::symmetric}) {
    const bool from_zero = kind == asor::Sweep::symmetric && c.A.size() % 2 == 0;
    Values expected = from_zero ? Values(c.A.size()) : c.start;
    for (int k = 0; k < 2; ++k) {
      if (kind != asor::Sweep::backward) sweep(c.A, c.f, 1.3, c.order, expected);
      if (kind != asor::Sweep::forward) sweep(c.A, c.f, 1.3, reversed, expected);
    }
    Values x = c.spread.mine(c.start);
    c.spread.solver().relax(c.spread.mine(c.f), x, {kind, 1.3, 2, from_zero});
    CHECK(distance(c.spread.whole(x), expected) < 1e-12);
  }
}

void check_cg(const Case& c) {
  Values x = c.start;
  const asor::Result result = c.spread.solve(
      c.f, x, {.method = asor::Method::ssor_cg, .rtol = 1e-6, .max_iterations = 3, .omega = 1.4});
  Values expected = c.start;
  ssor_cg(c.A, c.b, 1.4, c.order, 1, expected);
  CHECK(std::abs(result.history.residual.at(1) - norm(residual(c.A, c.b, expected)) / norm(c.b)) <
        1e-11 * result.history.residual[0]);
  ssor_cg(c.A, c.b, 1.4, c.order, static_cast<int>(result.iterations), expected = c.start);
  CHECK(distance(x, expected) < 1e-9);
}

void check_kernels(const Problem& problem, Random& random) {
  const Sparse A = matrix_of(problem);
  const auto* grid = std::get_if<asor::Grid>(&problem);
  asor::Setup setup{.ordering = static_cast<asor::Ordering>(pick(random, 0, 1)),
                    .block_rows = pick(random, 0, 2) * pick(random, 1, 150)};
  std::vector<int> blocks;
  if (grid == nullptr && setup.ordering == asor::Ordering::coloured && pick(random, 0, 1) == 0) {
    for (std::size_t row = 0; row < A.size(); ++row) blocks.push_back(2 * pick(random, 0, 4));
  }
  const Values f = random_values(random, A.size());
  Values start = random_values(random, A.size());
  for (int row = 0; row < std::ssize(A); ++row) {  // The solver would start a fixed unknown so.
    if (grid == nullptr && A[row].size() == 1) start[row] = f[row] / A[row].at(row);
  }
  for (const std::string& simd : asor::instruction_sets()) {
    CAPTURE(simd, A.size(), setup.block_rows, name_of(setup.ordering), blocks.size());
    setup.simd = simd;
    Spread spread(problem, setup, MPI_COMM_WORLD, random(), blocks);
    REQUIRE(spread.solver().simd() == simd);
    const std::vector<int> order =
        setup.ordering == asor::Ordering::natural
            ? natural_order(A)
            : coloured_order(A, blocks.empty()
                                    ? block_of_each_row(problem, setup, spread.solver().layout())
                                    : blocks);
    const Case c{spread, A, f, grid != nullptr ? add_walls(*grid, f) : f, start, order};
    check_sweeps_and_sums(c);
    check_relaxation(c);
    check_cg(c);
  }
}

}  // namespace

TEST_CASE("the stencil's kernels agree with plain serial SOR", "[mpi]") {
  Random random(11);
  for (int trial = 0; trial < 60; ++trial) {
    const asor::Grid grid = random_grid(random, trial % 2 == 1);
    CAPTURE(trial, grid.size);
    check_kernels(grid, random);
  }
  check_kernels(asor::Grid{{150, 5, 1}}, random);
}

TEST_CASE("the sparse kernels agree with plain serial SOR", "[mpi]") {
  Random random(12);
  for (int trial = 0; trial < 60; ++trial) {
    CAPTURE(trial);
    check_kernels(random_matrix(random, pick(random, 10, 700)), random);
  }
  check_kernels(assemble({{40, 37}}), random);
  check_kernels(assemble({{21, 20, 4}}), random);
}

TEST_CASE("the kernels on bands agree with plain serial SOR", "[mpi]") {
  Random random(13);
  for (int trial = 0; trial < 40; ++trial) {
    // By turns with couplings within a register, which make its slice dense.
    std::vector<int> distances{1, 8 * pick(random, 1, 3)};
    for (int k = pick(random, 1, 12); k > 0; --k) distances.push_back(pick(random, 8, 45));
    for (int k = trial % 2 * pick(random, 1, 6); k > 0; --k)
      distances.push_back(pick(random, 2, 7));
    CAPTURE(trial, distances);
    check_kernels(random_bands(random, pick(random, 50, 900), distances), random);
  }
}

TEST_CASE("slices that are nearly equal are not taken for each other", "[mpi]") {
  Random random(14);
  for (int trial = 0; trial < 10; ++trial) {
    Sparse A = assemble({{16, 40}});
    const int row = pick(random, 16, 639);
    A[row][row - 16] = A[row - 16][row] *= 1 - 1e-9;
    CAPTURE(trial, row);
    check_kernels(A, random);
  }
}
