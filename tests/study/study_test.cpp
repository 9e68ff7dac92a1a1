// A front end other than the program: no arguments, no files, and the problem in memory.
#include <numeric>

#include "study/checkpointing.hpp"
#include "study/solve.hpp"
#include "study/summary.hpp"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace asor::study;

namespace {

struct CountingHost final : Host {
  void say(const std::string& /*line*/) override {}
  void warn(const std::string& /*line*/) override {}
  void begin_run(const asor::Options& /*options*/) override {}
  void show(const asor::Iteration& /*iteration*/) override { ++shown; }
  void end_run() override {}
  [[nodiscard]] bool is_interrupted() const override { return false; }

  std::int64_t shown = 0;
};

struct Frontend {
  asor::Team team{MPI_COMM_WORLD};
  CountingHost host;
  asor::Stopwatch clock;
  Context context{team, host, clock};
};

}  // namespace

TEST_CASE("a study solves load cases from memory, with the library's bits", "[mpi]") {
  Frontend frontend;  // NOLINT(misc-const-correctness): its host counts.
  const test::Sparse A = test::chain(60);
  const auto spread = asor::io::Spread::of_rows(frontend.team, 60);
  std::vector<int> mine(spread.count);
  std::iota(mine.begin(), mine.end(), spread.first);
  const test::Csr<int> rows(A, mine);
  const Settings settings(Settings::Values{{"method", {"wolfe"}}, {"block-rows", {"10"}}});
  Study study(frontend.context, Problem::of_matrix("a chain", rows.view(), spread, {}), settings);
  LoadCases loads;
  loads.add({test::Values(mine.size(), 2), test::Values(mine.size(), 1)}, "b");

  const Outcome outcome = Solving(frontend.context, settings, false).run(study, loads, 0);
  test::Values x;
  const asor::Result alone = test::Spread(A, {.block_rows = 10})
                                 .solve(test::Values(60, 1), x, {.method = asor::Method::wolfe});
  const auto first = x.begin() + spread.first;
  CHECK(test::same_bits(outcome.runs.at(1).x, {first, first + std::ssize(mine)}));
  CHECK(frontend.host.shown == 2 * alone.iterations);
  CHECK_MENTIONS(as_json(outcome), R"x("rhs":"b (2 of 2)")x");
}

TEST_CASE("an option that a checkpoint's identity lacks had its default") {
  Frontend frontend;  // NOLINT(misc-const-correctness): its host counts.
  const Study study(frontend.context, Problem::of_grid(frontend.team, {{4, 4}}), {});
  Identity then = identity_of(study, {}, {}, {});
  REQUIRE(then.erase("--c1") == 1);
  CHECK(difference(then, identity_of(study, {}, {}, {.rtol = 1e-3}), true).empty());
  CHECK(difference(then, identity_of(study, {}, {}, {.c1 = 0.5}), true) ==
        "--c1 was 0.89 and is now 0.5");
}
