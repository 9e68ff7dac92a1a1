// What the library costs its host: collectives, memory and MPI objects.
#include <malloc.h>

#include <set>

#include "support/allocation_spy.hpp"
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

/// By how much one of the spy's counts grew from each iteration to the next.
std::set<long> calls_between_reports(Spread& spread, const asor::Options& options,
                                     const long& calls) {
  std::set<long> counts;
  std::optional<long> before;
  Values x;
  spread.solve(Values(spread.solver().layout().unknowns, 1), x, options,
               {.watch = [&](const asor::Iteration& iteration) {
                 if (!iteration.set_up.empty()) return asor::Request::none;
                 if (before) counts.insert(calls - *before);
                 before = calls;
                 return asor::Request::none;
               }});
  return counts;
}

}  // namespace

TEST_CASE("an iteration takes one Allreduce for SOR and two for ssor-cg", "[mpi]") {
  const Problem problem =
      GENERATE(Problem(asor::Grid{{100, 100}}), Problem(assemble({{100, 100}})));
  Spread spread(problem, {.block_rows = 500});
  const auto between_reports = [&](asor::Options options) {
    options.max_iterations = 30;
    return calls_between_reports(spread, options, mpi_counts().allreduces);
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
  spread.solver().multiply(b, x);  // The first call builds the operator.
  for (const asor::Sweep sweep :
       {asor::Sweep::symmetric, asor::Sweep::forward, asor::Sweep::backward}) {
    const long before = mpi_counts().collectives;
    spread.solver().relax(b, x, {sweep, 1.2, 3, sweep == asor::Sweep::symmetric});
    CHECK(mpi_counts().collectives - before == (size_of() > 1 ? 2 : 0));
  }
}

TEST_CASE("multigrid's collectives do not grow with the number of levels", "[mpi]") {
  const long once = size_of() > 1 ? 1 : 0;
  std::set<std::size_t> depths;
  for (const asor::Grid& grid :
       {asor::Grid{{20, 20}}, asor::Grid{{33, 31, 30}}, asor::Grid{{300, 290}}}) {
    const asor::Setup setup{.block_rows = 8};
    depths.insert(plan(grid, setup, size_of()).levels.size());
    Spread spread(grid, setup);
    CAPTURE(grid.size);
    CHECK(calls_between_reports(spread, {.method = asor::Method::mg_cg, .max_iterations = 5},
                                mpi_counts().collectives) == std::set{3 * once});
    Values r(spread.rows().size(), 1);
    const long before = mpi_counts().collectives;
    spread.solver().precondition(r, r);
    CHECK(mpi_counts().collectives - before == 2 * once);
  }
  CHECK(depths == std::set<std::size_t>{2, 4, 6});
}

TEST_CASE("an algebraic cycle makes no collective, however many levels it has", "[mpi]") {
  const long once = size_of() > 1 ? 1 : 0;
  const asor::Options options{.method = asor::Method::amg_cg, .max_iterations = 5};
  std::set<std::size_t> depths;
  for (const int side : {12, 90}) {
    CAPTURE(side);
    Spread spread(assemble({{side, side}}), {.block_rows = 12});
    // CG takes three, and now and then one for the floor of rounding.
    CHECK(calls_between_reports(spread, options, mpi_counts().collectives) ==
          std::set{3 * once, 4 * once});
    Values r(spread.rows().size(), 1);
    Values x(r.size());
    depths.insert(spread.solver().solve(r, x, options).levels.size());
    const long before = mpi_counts().collectives;
    spread.solver().precondition(r, r);
    CHECK(mpi_counts().collectives - before == 2 * once);  // The checks before and after it.
  }
  CHECK(depths.size() == 2);
}

TEST_CASE("only the first call allocates arrays that grow with the problem", "[mpi]") {
  const asor::Grid grid = GENERATE(asor::Grid{{128, 128}}, insulated({32, 32, 32}),
                                   stiff_along_x({90, 200}), asor::Grid{{2, 9000}});
  Random random(61);
  Spread spread(grid);
  asor::Solver& solver = spread.solver();
  solver.update(asor::Side::xmin, {grid.walls[0].condition, 1});
  const Values f = spread.mine(random_values(random, unknowns_of(grid)));
  Values x(f.size());
  const auto solve_by = [&](asor::Method method) {
    return [&, method] {
      std::ranges::fill(x, 0);
      solver.solve(f, x,
                   {.method = method, .max_iterations = 20, .remove_imbalance = is_singular(grid)});
    };
  };
  const std::map<std::string, std::function<void()>> calls{
      {"mg-cg", solve_by(asor::Method::mg_cg)},
      {"amg-cg", solve_by(asor::Method::amg_cg)},
      {"ssor-cg", solve_by(asor::Method::ssor_cg)},
      {"precondition", [&] { solver.precondition(f, x); }},
      {"multiply", [&] { solver.multiply(f, x); }}};
  constexpr std::size_t kSmall = 8192;  // Room for the exact sums of a reduction.
  std::size_t at_first = 0;
  for (const auto& named : calls) {
    CAPTURE(grid.size, named.first);
    at_first = std::max(at_first, largest_allocation_in(named.second));
    CHECK(largest_allocation_in(named.second) < kSmall);
  }
  CHECK(at_first > 2 * kSmall);
}

TEST_CASE("1000 solves on one solver leak no memory and no MPI objects", "[mpi]") {
  const MpiCounts before = mpi_counts();
  {
    const Problem problem = GENERATE(Problem(asor::Grid{{8, 6}}), Problem(chain(48, 3)));
    Spread spread(problem, {.block_rows = 12});
    const Values b = spread.mine(Values(48, 1));
    const std::vector<asor::Options> methods = all_methods(problem);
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
