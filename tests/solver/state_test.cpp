// What a State serves for, on a solver other than the one that saved it.
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

const Values kOnes(900, 1);

asor::State state_after(std::int64_t iterations, Spread& spread, asor::Method method) {
  asor::State state;
  Values x;
  spread.solve(kOnes, x, {.method = method, .max_iterations = iterations, .reuse_omega = false},
               {.save = [&](asor::State saved) { state = std::move(saved); }});
  return state;
}

}  // namespace

TEST_CASE("a State of another version, or with a part missing, serves with its x and omega") {
  Spread spread(assemble({{30, 30}}));
  asor::State state = state_after(50, spread, asor::Method::rayleigh);
  const bool other_version = GENERATE(false, true);
  if (other_version) {
    ++state.version;
  } else {
    state.vectors.erase("r");
  }
  Values x(900);
  const asor::Result result = spread.solver().resume(state, kOnes, x);
  CHECK(result.status == asor::Status::converged);
  CHECK(result.method == asor::Method::rayleigh);
  CHECK(result.resumed_from == 50);
  CHECK(result.history.omega.at(50) == state.history.omega.back());
  CHECK_MENTIONS(result.notes.at(0), other_version ? "another version" : "not whole");
}

TEST_CASE("a State of other blocks goes on from x, with a note") {
  const Problem problem = GENERATE(Problem(asor::Grid{{30, 30}}), Problem(assemble({{30, 30}})));
  const asor::Setup setup{.block_rows = 100};
  Spread original(problem, setup);
  Values x;
  const std::int64_t unbroken =
      original.solve(kOnes, x, {.method = asor::Method::ssor_cg}).iterations;
  const asor::State state = state_after(10, original, asor::Method::ssor_cg);

  std::vector<int> interleaved(900);
  for (int row = 0; row < 900; ++row) interleaved[row] = row % 9;
  std::vector<Spread> others;
  others.emplace_back(problem, asor::Setup{.block_rows = 400});
  others.emplace_back(problem, asor::Setup{asor::Ordering::natural, 100});
  if (problem.index() == 0) others.emplace_back(problem, setup, MPI_COMM_WORLD, 1, interleaved);
  for (Spread& other : others) {
    const asor::Result result = other.solver().resume(state, kOnes, x);
    CHECK(result.status == asor::Status::converged);
    CHECK(result.iterations < 2 * unbroken);
    CHECK_MENTIONS(result.notes.at(0), "other subdomains");
  }
}

TEST_CASE("Setup::cut vouches for a State that records no cut") {
  const asor::Grid grid{{30, 30}};
  Spread original(grid, {.block_rows = 100});
  Values unbroken;
  original.solve(kOnes, unbroken, {.method = asor::Method::ssor_cg});
  asor::State state = state_after(10, original, asor::Method::ssor_cg);
  REQUIRE(state.scalars.erase("cut") == 1);

  Values x(900);
  CHECK_MENTIONS(original.solver().resume(state, kOnes, x).notes.at(0), "does not record");
  Spread vouched(grid, {.cut = original.solver().layout().cut});
  const asor::Result resumed = vouched.solver().resume_once(std::move(state), kOnes, x);
  CHECK(resumed.notes.empty());
  CHECK(same_bits(x, unbroken));
}
