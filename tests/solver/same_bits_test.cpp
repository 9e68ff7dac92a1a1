#include <array>
#include <optional>
#include <set>
#include <utility>

#include "support/catch.hpp"
#include "support/models.hpp"
#include "support/resuming.hpp"

using namespace test;

namespace {

void check_same_bits(const Problem& problem, const asor::Setup& setup,
                     const std::vector<int>& blocks = {}) {
  Random random(7);
  const Values b = random_values(random, matrix_of(problem).size());
  std::vector<asor::Options> methods = all_methods(problem);
  std::vector<std::pair<asor::Result, Values>> alone;
  Spread serial(problem, setup, MPI_COMM_SELF, 1, blocks);
  for (asor::Options& options : methods) {
    options.max_iterations = 60;
    auto& [result, x] = alone.emplace_back();
    result = serial.solve(b, x, options);
  }
  for (const int ranks : {2, 3, 5, 8}) {
    on_ranks(ranks, [&](MPI_Comm comm) {
      Spread spread(problem, setup, comm, ranks + b.size(), blocks);
      for (std::size_t k = 0; k < methods.size(); ++k) {
        CAPTURE(ranks, name_of(methods[k].method), name_of(setup.ordering), setup.block_rows,
                b.size());
        Values x;
        CHECK(same_history(spread.solve(b, x, methods[k]).history, alone[k].first.history));
        CHECK(same_bits(x, alone[k].second));
      }
    });
  }
}

/// Stops a run on 3 ranks, goes on with 2 and stops again, and ends on 1.
void check_resumes(const Problem& problem, const Values& b, const asor::Options& options,
                   std::int64_t first_stop, std::int64_t second_stop) {
  CAPTURE(problem.index(), name_of(options.method));
  const asor::Setup setup{.block_rows = 50};
  Values unbroken;
  const asor::Result expected = Spread(problem, setup, MPI_COMM_SELF).solve(b, unbroken, options);
  std::optional<asor::State> state;
  std::int64_t stopped_at = 0;
  for (const int ranks : {3, 2, 1}) {
    on_ranks(ranks, [&](MPI_Comm comm) {
      Spread spread(problem, setup, comm, ranks);
      Values x;
      const std::int64_t stop_at = std::array{INT64_MAX, second_stop, first_stop}.at(ranks - 1);
      const asor::Result result = run_leg(spread, b, options, stop_at, state, x);
      if (ranks > 1) {
        CHECK(result.status == asor::Status::interrupted);
        stopped_at = result.iterations;
        return;
      }
      CHECK(result.resumed_from == stopped_at);
      CHECK(result.status == expected.status);
      CHECK(result.method == expected.method);
      CHECK(result.error_estimate == expected.error_estimate);
      CHECK(same_history(result.history, expected.history));
      CHECK(same_bits(x, unbroken));
    });
  }
}

/// Only rank 0 has the serial run to compare with. That has the default block_rows, on which
/// multigrid's bits do not depend either.
void check_multigrid_bits(const asor::Grid& grid, const Values& f, std::int64_t block_rows) {
  const asor::Options options{.method = asor::Method::mg_cg};
  asor::Result expected;
  Values expected_x;
  Values expected_z;
  on_ranks(1, [&](MPI_Comm comm) {
    Spread alone(grid, {}, comm);
    expected = alone.solve(f, expected_x, options);
    expected_z = alone.precondition(f);
  });
  for (const int ranks : {2, 3, 5, 32}) {
    on_ranks(ranks, [&](MPI_Comm comm) {
      CAPTURE(grid.size, block_rows, ranks);
      Spread spread(grid, {.block_rows = block_rows}, comm, ranks + f.size());
      CHECK(spread.solver().layout().multigrid_ranks >= ranks);
      Values x;
      const asor::Result result = spread.solve(f, x, options);
      const Values z = spread.precondition(f);
      if (rank_in() > 0) return;
      CHECK(same_history(result.history, expected.history));
      CHECK(result.error_estimate == expected.error_estimate);
      CHECK(same_bits(x, expected_x));
      CHECK(same_bits(z, expected_z));
    });
  }
}

/// Gives the method that `auto` ends with, on rank 0.
asor::Method check_algebraic_bits(const Model& model, const asor::Setup& setup) {
  Random random(26);
  const Values b = random_values(random, model.A.size());
  std::map<asor::Method, std::pair<asor::Result, Values>> alone;
  for (const int ranks : {1, 2, 3, 5, 32}) {
    on_ranks(ranks, [&](MPI_Comm comm) {
      Spread spread = spread_model(model, setup, comm, ranks + b.size());
      for (const asor::Method method : {asor::Method::automatic, asor::Method::amg_cg}) {
        CAPTURE(model.name, setup.unit_diagonal, ranks, name_of(method));
        Values x;
        const asor::Result result = spread.solve(b, x, {.method = method, .rtol = 1e-7});
        if (rank_in() > 0) continue;
        const auto& [expected, expected_x] = alone.try_emplace(method, result, x).first->second;
        CHECK(result.status == asor::Status::converged);
        CHECK(result.reason == expected.reason);
        CHECK(result.error_estimate == expected.error_estimate);
        CHECK(same_history(result.history, expected.history));
        CHECK(same_bits(x, expected_x));
      }
    });
  }
  return alone[asor::Method::automatic].first.method;
}

}  // namespace

TEST_CASE("x and the history have the same bits on any number of ranks", "[ranks]") {
  REQUIRE(size_of() >= 8);
  Random random(21);
  const auto ordering = GENERATE(asor::Ordering::coloured, asor::Ordering::natural);
  const int block_rows = GENERATE(40, 400);  // Many blocks, and fewer blocks than ranks.
  const asor::Setup setup{.ordering = ordering, .block_rows = block_rows};
  check_same_bits(asor::Grid{{37, 29}}, setup);
  check_same_bits(asor::Grid{{13, 10, 9}}, setup);
  check_same_bits(assemble({{30, 30}}), setup);
  check_same_bits(random_matrix(random, 900), setup);
  check_same_bits(random_bands(random, 900, {1, 2, 3, 5, 9, 10, 11, 16, 17}), setup);
}

TEST_CASE("the bits are the same with any walls, and with the caller's own blocks", "[ranks]") {
  Random random(22);
  for (int trial = 0; trial < 8; ++trial)
    check_same_bits(random_grid(random, true), {.block_rows = 30});
  std::vector<int> blocks(500);
  for (int& block : blocks) block = pick(random, 0, 11);
  check_same_bits(random_matrix(random, 500), {}, blocks);
}

TEST_CASE("a run that is stopped, and goes on from its State on other ranks, keeps its bits",
          "[ranks]") {
  Random random(23);
  for (const Problem& problem : {Problem(asor::Grid{{25, 18}}), Problem(assemble({{18, 25}}))}) {
    const Values b = random_values(random, 450);
    for (asor::Options options : all_methods(problem)) {
      options.rtol = 1e-13;
      if (options.method == asor::Method::cholesky) continue;  // It ends before it can be stopped.
      check_resumes(problem, b, options, 3, options.method >= asor::Method::mg_cg ? 6 : 14);
    }
  }
}

TEST_CASE("multigrid resumes with its bits in floats and in doubles, whatever its ending",
          "[ranks]") {
  Random random(24);
  for (const asor::Grid& grid : {asor::Grid{{601, 7}}, asor::Grid{{3, 530}},
                                 insulated({13, 11, 17}), stiff_along_x({41, 43})}) {
    const Values f = random_source(random, grid);
    for (const asor::Options& options : {asor::Options{.rtol = 1e-11}, asor::Options{.rtol = 0},
                                         asor::Options{.rtol = 1e-2, .error_tol = 1e-13},
                                         asor::Options{.rtol = 1e-2, .error_tol = 0}}) {
      CAPTURE(grid.size, options.rtol, options.error_tol.value_or(-1));
      check_resumes(grid, f, options, 1, 3);
    }
  }
}

TEST_CASE("multigrid has the same bits on up to 32 ranks, whose borders its coarse levels cross",
          "[many_ranks]") {
  REQUIRE(size_of() >= 32);
  Random random(25);
  // The first four are long enough to be cut along x.
  std::vector<asor::Grid> grids{
      {{8209, 1}},  {{2, 2053}},    insulated({1031, 23}),      {{521, 7, 6}},
      {{131, 127}}, {{23, 29, 19}}, stiff_along_x({37, 31, 13})};
  for (int trial = 0; trial < 16; ++trial)
    grids.push_back(random_fine_grid(random, 10000, trial % 2 == 0));
  for (const asor::Grid& grid : grids) {
    // With the greater block_rows, ranks drop out on the way down.
    const std::int64_t block_rows = pick(random, 0, 1) == 0 ? 8 : unknowns_of(grid) / 33;
    check_multigrid_bits(grid, random_source(random, grid), block_rows);
  }
}

TEST_CASE("amg-cg and auto have the same bits on up to 32 ranks", "[many_ranks]") {
  REQUIRE(size_of() >= 32);
  std::set<asor::Method> chosen;
  for (const Model& model : small_models())
    chosen.insert(check_algebraic_bits(model, {.block_rows = 40}));
  if (rank_in() == 0)
    CHECK(chosen == std::set{asor::Method::ssor_cg, asor::Method::amg_cg, asor::Method::cholesky});
  Random random(27);
  check_algebraic_bits(inclusions(random, 11), {.block_rows = 40, .unit_diagonal = true});
  check_algebraic_bits(with_hubs(random, 35), {.block_rows = 40});
}

TEST_CASE("auto keeps its bits through a resume before, at and after its change of method",
          "[ranks]") {
  Random random(28);
  const Sparse A = inclusions(random, 22).A;
  const Values b(A.size(), 1);
  Values x;
  const asor::Result result = Spread(A, {.block_rows = 50}, MPI_COMM_SELF).solve(b, x);
  REQUIRE(result.method == asor::Method::amg_cg);
  const std::int64_t change = std::stoll(result.reason.substr(result.reason.find("after") + 5));
  REQUIRE(change > 10);
  // A request is granted one iteration after it is made.
  for (std::int64_t stop = change - 3; stop <= change + 1; ++stop) {
    CAPTURE(change, stop);
    check_resumes(A, b, {}, 5, stop);
    check_resumes(A, b, {}, stop, change + 4);
  }
}

TEST_CASE("two solvers on disjoint communicators run at once", "[ranks]") {
  const int side = rank_in() % 2;
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, side, 0, &half);
  const Problem problem = side == 0 ? Problem(asor::Grid{{30, 20}}) : Problem(chain(600, 2.01));
  Values x;
  Values alone;
  CHECK(Spread(problem, {.block_rows = 40}, half).solve(Values(600, 1), x).status ==
        asor::Status::converged);
  Spread(problem, {.block_rows = 40}, MPI_COMM_SELF).solve(Values(600, 1), alone);
  CHECK(same_bits(x, alone));
  MPI_Comm_free(&half);
}
