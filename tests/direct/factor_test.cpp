#include <numeric>
#include <set>

#include "parallel/simd.hpp"
#include "support/catch.hpp"
#include "support/models.hpp"

using namespace test;

namespace {

const asor::Options kFactor{.method = asor::Method::cholesky};

/// By the factor alone, with no iteration to make up for a fault.
Values by_factor(Spread& spread, const Values& b) {
  Values x = spread.mine(b);
  spread.solver().precondition(x, x, asor::Method::cholesky);
  return spread.whole(x);
}

/// Each block is dense, and so is its coupling to the next.
Sparse chain_of_blocks(Random& random, int blocks, int size) {
  Sparse A = chain(blocks * size, 3, 3);
  for (int i = 0; i < std::ssize(A); ++i) {
    for (int j = std::max(0, (i / size - 1) * size); j < i; ++j)
      connect(A, i, j, pick_scale(random, 0.1, 1));
  }
  return A;
}

std::vector<Sparse> patterns(Random& random) {
  std::vector<Sparse> all{chain(1),
                          chain(2),
                          random_bands(random, 50, {}),
                          social(random, 200).A,
                          cantilever(random, {5, 3, 2}).A,
                          chain_of_blocks(random, 2, 141),
                          assemble({{7, 8, 6}})};
  for (int trial = 0; trial < 20; ++trial)
    all.push_back(random_matrix(random, pick(random, 3, 250)));
  return all;
}

}  // namespace

TEST_CASE("a sparse factor agrees with dense elimination, on every instruction set") {
  Random random(211);
  for (const Sparse& A : patterns(random)) {
    const Values b = random_values(random, A.size());
    const Values expected = solve_in_long_double(A, b);
    for (const asor::Simd simd : asor::available_simd()) {
      CAPTURE(A.size(), name_of(simd));
      Spread spread(A, {.simd = std::string(name_of(simd))});
      CHECK(distance(by_factor(spread, b), expected) < 1e-11);
    }
  }
}

TEST_CASE("a factor has the same bits on 1, 2, 3 and 7 ranks", "[ranks]") {
  Random random(213);
  std::vector<Sparse> matrices = patterns(random);
  matrices.push_back(assemble({{22, 21, 20}}));  // Large enough to be dissected.
  for (const Sparse& A : matrices) {
    const Values b = random_values(random, A.size());
    const asor::Setup setup{.block_rows = std::ssize(A) / 9 + 1};
    Spread serial(A, setup, MPI_COMM_SELF);
    const Values alone = by_factor(serial, b);
    CHECK(norm(residual(A, b, alone)) < 1e-11 * norm(b));
    for (const int ranks : {2, 3, 7}) {
      on_ranks(ranks, [&](MPI_Comm comm) {
        CAPTURE(A.size(), ranks);
        Spread spread(A, setup, comm, ranks);
        CHECK(same_bits(by_factor(spread, b), alone));
      });
    }
  }
}

TEST_CASE("a factor solves a singular system that has solutions", "[mpi]") {
  Random random(212);
  for (const Sparse& A :
       {chain(40, 2, 1), assemble(insulated({7, 6, 5})), free_solid(random, {4, 3, 2}).A}) {
    CAPTURE(A.size());
    const Values b = multiply(A, random_values(random, A.size()));
    Spread spread(A);
    CHECK(norm(residual(A, b, by_factor(spread, b))) < 1e-11 * norm(b));
  }
}

TEST_CASE("a factor tells an indefinite matrix from a barely definite one", "[mpi]") {
  const double least_eigenvalue = 2 - 2 * std::cos(M_PI / 51);
  Values b(50);  // It has no share in the one mode that turns negative.
  std::iota(b.begin(), b.end(), -24.5);
  for (const double share : {0.999, 1.001, 100.0}) {
    const double diagonal = 2 - share * least_eigenvalue;
    Values x;
    CHECK(Spread(chain(50, diagonal, diagonal)).solve(b, x, kFactor).status ==
          (share > 1 ? asor::Status::not_positive_definite : asor::Status::converged));
  }
}

TEST_CASE("the entries of a factor grow only as an arrow or a chain of dense blocks does") {
  const auto entries_of = [](const Sparse& A) {
    return Spread(A).solver().plan_factor(1).size.nonzeros;
  };
  Sparse arrow = chain(3000, 3, 3);
  for (int i = 2; i < 3000; ++i) connect(arrow, 0, i, 1);
  CHECK(entries_of(arrow) <= 24 * 3000);  // A front has whole panels of 8 rows.
  Random random(214);
  for (const int blocks : {4, 20})
    CHECK(entries_of(chain_of_blocks(random, blocks, 100)) <= 2 * 100 * 100 * blocks);
}

TEST_CASE("load cases that pass through a factor together get the bits that they get alone",
          "[mpi]") {
  Random random(215);
  const Sparse A = cantilever(random, {8, 3, 3}).A;
  Spread spread(A, {.block_rows = 60});
  std::vector<Values> loads;
  std::vector<Values> alone(11);
  for (Values& x : alone) {
    const Values b = random_values(random, A.size());
    spread.solve(b, x, kFactor);
    loads.push_back(spread.mine(b));
  }
  spread.solver().expect(std::vector<std::span<const double>>(loads.begin(), loads.end()), kFactor);
  for (std::size_t k = 0; k < loads.size(); ++k) {
    Values x;
    spread.solve(spread.whole(loads[k]), x, kFactor);
    CHECK(same_bits(x, alone[k]));
  }
}

TEST_CASE("a factor's set-up is shown to the watcher, which can stop it", "[mpi]") {
  Spread spread(asor::Grid{{40, 40, 40}});
  const Values b(64000, 1);
  std::set<std::string> steps;
  const asor::Monitor stopping{.watch = [&](const asor::Iteration& iteration) {
    steps.emplace(iteration.set_up);
    return iteration.set_up == "factoring" ? asor::Request::save_and_stop : asor::Request::none;
  }};
  Values x;
  const asor::Result stopped = spread.solve(b, x, kFactor, stopping);
  CHECK((stopped.status == asor::Status::interrupted && stopped.iterations == 0));
  if (rank_in() == 0) CHECK(steps.contains("ordering"));
  const asor::Result result = spread.solve(b, x, kFactor);
  CHECK((result.status == asor::Status::converged && result.iterations <= 2));
}
