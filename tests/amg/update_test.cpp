// What update() keeps, and when the levels are built anew.
#include <cmath>

#include "support/catch.hpp"
#include "support/models.hpp"

using asor::Method;
using namespace test;

namespace {

const asor::Setup kWholeNodes{.block_rows = 36};
const asor::Options kLevels{.method = Method::amg_cg, .rtol = 1e-7};
constexpr std::array kCells{12, 12, 12};
constexpr std::size_t kCount = std::size_t{12} * 12 * 12;

struct Outcome {
  Values x;
  std::int64_t iterations;
  bool has_built;
};

Outcome solve_after(Spread& spread, const Sparse& A, const asor::Monitor& monitor = {}) {
  spread.solver().update(Csr<int>(A, spread.rows()).view());
  const double before = spread.solver().level_seconds();
  Values x;
  const asor::Result result = spread.solve(Values(A.size(), 1), x, kLevels, monitor);
  REQUIRE(result.status == asor::Status::converged);
  return {x, result.iterations, spread.solver().level_seconds() > before};
}

Sparse mixed(Sparse A, double share, const Sparse& other) {
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (auto& [j, value] : A[i]) value *= 1 - share;
    for (const auto& [j, value] : other[i]) A[i][j] += share * value;
  }
  return A;
}

/// Held at x = 0.
Sparse cube(const Values& k) {
  Sparse A = conduction(kCells, k);
  for (int i = 0; i < std::ssize(k); i += kCells[0]) A[i][i] += 2 * k[i];
  return A;
}

Values varied(Random& random, double spread) {
  Values k = random_values(random, kCount);
  for (double& value : k) value = std::exp(spread * value);
  return k;
}

void check_answer(const Sparse& A, const Values& x) {
  const Values right = solve_in_long_double(A, Values(A.size(), 1));
  CHECK(largest_magnitude(difference(x, right)) < 1e-5 * largest_magnitude(right));
}

}  // namespace

TEST_CASE("levels outlast a drift and a common factor, and hardly cost an iteration", "[mpi]") {
  Random random(2601);
  const bool is_solid = GENERATE(false, true);
  const Model first =
      is_solid ? cantilever(random, {24, 3, 3}) : Model{"", cube(varied(random, 1))};
  const Sparse other = is_solid ? cantilever(random, {24, 3, 3}).A : cube(varied(random, 1));
  Spread spread = spread_model(first, kWholeNodes);
  const Outcome fresh = solve_after(spread, first.A);
  CHECK(fresh.has_built);
  for (const double factor : {1.0, 1e6, 1e-9}) {
    const Sparse A = rescaled(mixed(first.A, 0.1, other), Values(other.size(), std::sqrt(factor)));
    const Outcome step = solve_after(spread, A);
    CHECK(!step.has_built);
    CHECK(step.iterations <= fresh.iterations + 2);
    check_answer(A, step.x);
  }
}

TEST_CASE("a matrix that has changed beyond recognition gets the levels of a new solver", "[mpi]") {
  Random random(2602);
  const Sparse first = cube(Values(kCount, 1));
  Sparse sealed = first;  // No diagonal entry changes by over a half.
  for (int i = 6; i < std::ssize(first); i += kCells[0]) connect(sealed, i, i + 1, 1e-6 - 1);
  Sparse shifted = first;
  for (int i = 0; i < std::ssize(first); ++i) shifted[i][i] += 0.5;
  for (const Sparse& A : {cube(varied(random, 6)), sealed, shifted}) {
    Spread spread(first, kWholeNodes);
    solve_after(spread, first);
    const Outcome step = solve_after(spread, A);
    Spread fresh(A, kWholeNodes);
    CHECK(same_bits(step.x, solve_after(fresh, A).x));
    check_answer(A, step.x);
  }
}

TEST_CASE("a mass term that a solid's diagonal hardly shows is noticed too", "[mpi]") {
  Random random(2603);
  const Model beam = cantilever(random, {24, 3, 3});
  Spread spread = spread_model(beam, kWholeNodes);
  solve_after(spread, beam.A);
  Sparse A = beam.A;
  for (int i = 0; i < std::ssize(A); ++i) A[i][i] *= 1.01;
  CHECK(solve_after(spread, A).has_built);
}

TEST_CASE("old levels are built anew once their extra iterations have cost as much", "[mpi]") {
  Random random(2604);
  const Model beam = cantilever(random, {24, 3, 3});
  Spread spread = spread_model(beam, kWholeNodes);
  solve_after(spread, beam.A);
  // The unknowns' units change a little, but so smoothly that only the iterations can tell.
  Values units(beam.A.size());
  for (std::size_t i = 0; i < units.size(); ++i)
    units[i] = 1 + 0.25 * static_cast<double>(i) / static_cast<double>(units.size());
  int steps = 1;
  while (steps < 40 && !solve_after(spread, rescaled(beam.A, units)).has_built) ++steps;
  CHECK(steps < 40);
  CHECK(!solve_after(spread, rescaled(beam.A, units)).has_built);
}

TEST_CASE("a solve that may be resumed takes no old levels", "[mpi]") {
  Random random(2605);
  const Sparse first = cube(varied(random, 1));
  const Sparse A = mixed(first, 0.1, cube(varied(random, 1)));
  Spread spread(first, kWholeNodes);
  solve_after(spread, first);
  Spread fresh(A, kWholeNodes);
  CHECK(same_bits(solve_after(spread, A, {.save = [](const asor::State&) {}}).x,
                  solve_after(fresh, A).x));
}

TEST_CASE("a sequence of updates gives the same bits on any ranks", "[ranks]") {
  Random random(2606);
  const bool is_solid = GENERATE(false, true);
  const Model first =
      is_solid ? cantilever(random, {24, 3, 3}) : Model{"", cube(varied(random, 1))};
  const Sparse other = is_solid ? cantilever(random, {24, 3, 3}).A : cube(varied(random, 2));
  Values expected;
  for (const int ranks : {1, 3, 7}) {
    on_ranks(ranks, [&](MPI_Comm comm) {
      Spread spread = spread_model(first, kWholeNodes, comm, ranks);
      Values all;
      for (const double share : {0.0, 0.02, 0.1, 0.9, 1.0}) {
        const Values x = solve_after(spread, mixed(first.A, share, other)).x;
        all.insert(all.end(), x.begin(), x.end());
      }
      if (ranks == 1) expected = all;
      if (rank_in() == 0) CHECK(same_bits(all, expected));
    });
  }
}

TEST_CASE("making, updating and building can be cancelled on one rank, and tried again", "[mpi]") {
  Random random(2607);
  const Sparse A = cube(varied(random, 1));
  int patience = 0;
  const asor::Setup setup{.block_rows = 36, .is_cancelled = [&] {
                            return rank_in() == size_of() - 1 && patience-- == 0;
                          }};
  Spread unbroken(A, kWholeNodes);
  const Values expected = solve_after(unbroken, A).x;
  CHECK_THROWS_WITH(Spread(A, setup), "interrupted");
  Spread spread(A, setup);
  patience = 0;
  CHECK_THROWS_WITH(solve_after(spread, cube(varied(random, 1))), "interrupted");
  patience = 1;
  Values r(spread.rows().size(), 1);
  CHECK_THROWS_WITH(spread.solver().precondition(r, r), "interrupted");
  Values x;
  spread.solve(Values(A.size(), 1), x, kLevels);
  CHECK(same_bits(x, expected));
}
