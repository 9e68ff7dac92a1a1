#include <memory>
#include <utility>

#include "asor/asor.h"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;
using Handle = std::unique_ptr<asor_solver, decltype(&asor_destroy)>;

TEST_CASE("the C API gives the bits of the C++ API, and its errors as codes", "[mpi]") {
  const Sparse A = chain(50);
  Spread spread(A, {.block_rows = 10});
  Values expected;
  const asor::Result result =
      spread.solve(Values(50, 1), expected, {.method = asor::Method::wolfe});

  const Handle handle(asor_create(MPI_COMM_WORLD), asor_destroy);
  asor_solver* solver = handle.get();
  const Values b(spread.rows().size(), 1);
  Values x(b.size());
  CHECK(asor_solve(solver, b.data(), x.data()) == ASOR_INPUT_ERROR);
  CHECK(asor_set_option(solver, "rtol", "tiny") == ASOR_INPUT_ERROR);
  CHECK_MENTIONS(asor_message(solver), "'tiny'");
  CHECK_MENTIONS(asor_message(solver), "number");
  for (const auto& [name, value] :
       {std::pair("method", "wolfe"), {"block-rows", "10"}, {"index-base", "1"}}) {
    REQUIRE(asor_set_option(solver, name, value) == ASOR_SUCCESS);
  }

  Csr<std::int64_t> rows(A, spread.rows());
  for (std::int64_t& offset : rows.offsets) ++offset;
  for (std::int64_t& column : rows.columns) ++column;
  const auto set_matrix = [&](std::int64_t count) {
    return asor_set_matrix64(solver, count, rows.offsets.data(), rows.columns.data(),
                             rows.values.data());
  };
  CHECK(set_matrix(rank_in() == 0 ? -1 : std::ssize(b)) == ASOR_INPUT_ERROR);
  REQUIRE(set_matrix(std::ssize(b)) == ASOR_SUCCESS);
  CHECK(asor_set_option(solver, "ordering", "natural") == ASOR_INPUT_ERROR);
  CHECK(asor_solve(solver, b.data(), x.data()) == ASOR_SUCCESS);
  CHECK(same_bits(spread.whole(x), expected));
  CHECK(asor_iterations(solver) == result.iterations);
  CHECK(asor_relative_residual(solver) == result.relative_residual);
  CHECK((asor_levels(solver) == 0 && asor_error_estimate(solver) == -1));
  CHECK(asor_precondition(solver, b.data(), x.data()) == ASOR_SUCCESS);
  CHECK(same_bits(spread.whole(x), spread.precondition(Values(50, 1))));
  CHECK(asor_multiply(solver, b.data(), x.data()) == ASOR_SUCCESS);
  CHECK(spread.whole(x) == multiply(A, Values(50, 1)));

  x.assign(x.size(), 0);
  asor_set_callback(
      solver,
      [](const asor_iteration* k, double* step, void*) {
        return *step = 6, k->number == 3 ? 1 : 0;
      },
      nullptr);
  CHECK(asor_solve(solver, b.data(), x.data()) == ASOR_NOT_CONVERGED);
  CHECK(std::string(asor_status(solver)) == "interrupted");
  CHECK(asor_omega(solver) == 1.5);

  long seen = 0;
  const asor_watcher count = [](const asor_iteration* k, void* calls) {
    return ++*static_cast<long*>(calls), k->number == 4 ? 1 : 0;
  };
  asor_set_watcher(solver, count, &seen);
  asor_set_callback(solver, nullptr, nullptr);
  CHECK(asor_solve(solver, b.data(), x.data()) == ASOR_NOT_CONVERGED);
  CHECK((asor_iterations(solver) == 5 && seen == 5));
}

TEST_CASE("the C API gives multigrid's solve, cycle, product and levels", "[mpi]") {
  const asor::Grid grid{{45, 38}};
  const asor::Box box = slab(grid, rank_in(), size_of());
  asor::Solver twin(MPI_COMM_WORLD, grid, box);
  Random random(71 + rank_in());
  const Values f = random_values(random, twin.local_size());
  Values expected(f.size());
  Values x(f.size());

  const Handle handle(asor_create(MPI_COMM_WORLD), asor_destroy);
  asor_solver* solver = handle.get();
  for (asor_solver* without_problem : {solver, static_cast<asor_solver*>(nullptr)}) {
    CHECK(asor_precondition(without_problem, f.data(), x.data()) == ASOR_INPUT_ERROR);
    CHECK(asor_multiply(without_problem, f.data(), x.data()) == ASOR_INPUT_ERROR);
    CHECK(asor_error_estimate(without_problem) == -1);
    CHECK(asor_levels(without_problem) == 0);
    CHECK(asor_level_unknowns(without_problem, 0) == 0);
  }
  REQUIRE(asor_set_grid(solver, 2, grid.size.data(), nullptr, nullptr, ASOR_NODE, box.first.data(),
                        box.count.data()) == ASOR_SUCCESS);
  REQUIRE(asor_set_option(solver, "error-tol", "1e-11") == ASOR_SUCCESS);
  const asor::Result result =
      twin.solve(f, expected, {.method = asor::Method::mg_cg, .error_tol = 1e-11});
  CHECK(asor_solve(solver, f.data(), x.data()) == ASOR_SUCCESS);
  CHECK(same_bits(x, expected));
  CHECK(asor_error_estimate(solver) == result.error_estimate);
  REQUIRE(asor_levels(solver) == 3);
  for (int level = 0; level < 3; ++level) {
    CHECK(asor_level_unknowns(solver, level) == result.levels.at(level).unknowns);
    CHECK(asor_level_nonzeros(solver, level) == result.levels.at(level).nonzeros);
  }
  for (const int missing : {-1, 3})
    CHECK((asor_level_unknowns(solver, missing) == 0 && asor_level_nonzeros(solver, missing) == 0));

  twin.precondition(f, expected);
  CHECK(asor_precondition(solver, f.data(), x.data()) == ASOR_SUCCESS);
  CHECK(same_bits(x, expected));
  twin.multiply(f, expected);
  CHECK(asor_multiply(solver, f.data(), x.data()) == ASOR_SUCCESS);
  CHECK(same_bits(x, expected));
  CHECK(asor_precondition(solver, f.data(), rank_in() == 0 ? nullptr : x.data()) ==
        ASOR_INPUT_ERROR);
  CHECK(asor_multiply(solver, rank_in() == 0 ? nullptr : f.data(), x.data()) == ASOR_INPUT_ERROR);
}
