#include <memory>
#include <utility>

#include "asor/asor.h"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

TEST_CASE("the C API gives the bits of the C++ API, and its errors as codes", "[mpi]") {
  const Sparse A = chain(50);
  Spread spread(A, {.block_rows = 10});
  Values expected;
  const asor::Result result =
      spread.solve(Values(50, 1), expected, {.method = asor::Method::wolfe});

  const std::unique_ptr<asor_solver, decltype(&asor_destroy)> handle(asor_create(MPI_COMM_WORLD),
                                                                     asor_destroy);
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
