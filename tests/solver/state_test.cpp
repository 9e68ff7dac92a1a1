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

TEST_CASE("a State brings its subdomains, and so its bits, to a solver that has others", "[mpi]") {
  Random random(5);
  const Sparse A = assemble({{30, 30}});
  std::vector<int> scattered(900);
  for (int& block : scattered) block = pick(random, 0, 8);
  const asor::Grid grid{{30, 30}};
  using Cut = std::pair<asor::Setup, std::vector<int>>;
  const std::vector<Cut> cuts{
      {{.block_rows = 100}, {}}, {{.block_rows = 400}, {}}, {{}, scattered}};
  for (const Problem& problem : {Problem(grid), Problem(A)}) {
    const std::span usable(cuts.data(), problem.index() == 0 ? 3 : 2);
    for (const Cut& from : usable) {
      Spread original(problem, from.first, MPI_COMM_WORLD, 1, from.second);
      const asor::State state = state_after(10, original, asor::Method::ssor_cg);
      Values unbroken;
      original.solve(kOnes, unbroken, {.method = asor::Method::ssor_cg, .reuse_omega = false});
      for (const Cut& to : usable) {
        Spread other(problem, to.first, MPI_COMM_WORLD, 1, to.second);
        Values x(other.solver().local_size());
        CHECK(other.solver().resume(state, Values(x.size(), 1), x).notes.empty());
        CHECK(same_bits(other.whole(x), unbroken));
        CHECK(other.solver().layout().blocks == original.solver().layout().blocks);
      }
    }
  }
}

TEST_CASE("a State of another ordering, or with damaged subdomains, goes on from x, with a note") {
  const Sparse A = assemble({{30, 30}});
  Spread original(A, {.block_rows = 100});
  asor::State state = state_after(10, original, asor::Method::ssor_cg);
  const bool is_damaged = GENERATE(false, true);
  if (is_damaged) state.scalars["subdomains"] = 901;
  Spread other(A, {is_damaged ? asor::Ordering::coloured : asor::Ordering::natural, 400});
  Values x(900);
  const asor::Result result = other.solver().resume(state, kOnes, x);
  CHECK(result.status == asor::Status::converged);
  CHECK(result.notes.at(0).code == "restarted");
  CHECK_MENTIONS(result.notes.at(0), "other subdomains");
}
