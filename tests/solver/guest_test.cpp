// What the library costs its host: collectives, memory and MPI objects.
#include <malloc.h>

#include <set>

#include "support/catch.hpp"
#include "support/mpi_spy.hpp"
#include "support/problems.hpp"

#ifdef __SANITIZE_ADDRESS__
extern "C" std::size_t __sanitizer_get_current_allocated_bytes();  // NOLINT
#endif

using namespace test;

namespace {

std::size_t allocated_bytes() {
#ifdef __SANITIZE_ADDRESS__
  return __sanitizer_get_current_allocated_bytes();
#else
  return mallinfo2().uordblks;
#endif
}

}  // namespace

TEST_CASE("an iteration takes one Allreduce for SOR and two for CG", "[mpi]") {
  const Problem problem =
      GENERATE(Problem(asor::Grid{{100, 100}}), Problem(assemble({{100, 100}})));
  Spread spread(problem, {.block_rows = 500});
  const auto between_reports = [&](asor::Options options) {
    std::set<long> counts;
    long before = 0;
    options.max_iterations = 30;
    Values x;
    spread.solve(Values(10000, 1), x, options, {.watch = [&](const asor::Iteration&) {
                   if (before > 0) counts.insert(mpi_counts().allreduces - before);
                   before = mpi_counts().allreduces;
                   return asor::Request::none;
                 }});
    return counts;
  };
  const long once = size_of() > 1 ? 1 : 0;
  CHECK(between_reports({.method = asor::Method::wolfe}) == std::set{once});
  CHECK(between_reports({.method = asor::Method::armijo}) == std::set{once});
  CHECK(between_reports({.method = asor::Method::rayleigh, .update_every = 3}) == std::set{once});
  CHECK(between_reports({.method = asor::Method::ssor_cg}) == std::set{2 * once});
}

TEST_CASE("sweeps by themselves make two collectives, however many they are", "[mpi]") {
  Sparse pinned = chain(400);  // Its b needs values from other ranks.
  for (int row = 0; row < 400; row += 7) pinned[row] = {{row, 1}};
  const Problem problem =
      GENERATE_REF(Problem(asor::Grid{{20, 20}}), Problem(chain(400)), Problem(pinned));
  Spread spread(problem, {.block_rows = 30});
  const Values b = spread.mine(Values(400, 1));
  Values x(b.size());
  for (const asor::Sweep sweep :
       {asor::Sweep::symmetric, asor::Sweep::forward, asor::Sweep::backward}) {
    const long before = mpi_counts().collectives;
    spread.solver().relax(b, x, {sweep, 1.2, 3, sweep == asor::Sweep::symmetric});
    CHECK(mpi_counts().collectives - before == (size_of() > 1 ? 2 : 0));
  }
}

TEST_CASE("1000 solves on one solver leak no memory and no MPI objects", "[mpi]") {
  const MpiCounts before = mpi_counts();
  {
    Spread spread(GENERATE(Problem(asor::Grid{{8, 6}}), Problem(chain(48, 3))), {.block_rows = 12});
    const Values b = spread.mine(Values(48, 1));
    const std::vector<asor::Options> methods = all_methods();
    const auto solve = [&](std::size_t times) {
      for (std::size_t k = 0; k < times; ++k) {
        Values x(b.size());
        spread.solver().solve(b, x, methods[k % methods.size()]);
      }
    };
    solve(200);  // MPI's own pools grow at first.
    const std::size_t bytes = allocated_bytes();
    solve(1000);
    CHECK(allocated_bytes() <
          bytes + 8000);  // The least block, lost in every solve, would be more.
    CHECK(mpi_counts().communicators == before.communicators + 1);
  }
  CHECK(mpi_counts().communicators == before.communicators);
  CHECK(mpi_counts().requests == before.requests);
}
