// A whole node, with the default blocks.
#include <algorithm>
#include <cstdlib>

#include "base/share.hpp"
#include "support/catch.hpp"
#include "support/mpi_spy.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

/// This rank's even share of the rows of a cube whose conductances vary.
struct CubeRows {
  CubeRows(int side, MPI_Comm comm)
      : total(side * side * side),
        first(static_cast<int>(asor::share_start(total, rank_in(comm), size_of(comm)))) {
    const auto conductance = [](int lower_cell) { return 1.0 + lower_cell % 7; };
    for (int i = first; i < asor::share_start(total, rank_in(comm) + 1, size_of(comm)); ++i) {
      double diagonal = 0;
      for (const int step : {-side * side, -side, -1, 1, side, side * side}) {
        const int along = i / std::abs(step) % side + (step < 0 ? -1 : 1);
        const bool is_inside = along >= 0 && along < side;
        const double value = is_inside ? conductance(std::min(i, i + step)) : 1;
        diagonal += value;
        if (is_inside) add(i + step, -value);
      }
      add(i, diagonal);
      offsets.push_back(static_cast<int>(columns.size()));
    }
  }
  void add(int column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }

  int total;
  int first;
  std::vector<int> offsets{0};
  std::vector<int> columns;
  Values values;
};

long greatest_over(MPI_Comm comm, long value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_LONG, MPI_MAX, comm);
  return value;
}

struct Observed {
  asor::History history;
  Values x;  ///< On rank 0.
  long set_up_sends;
  long sends_an_iteration;
};

/// The solver's set-up began when this rank had made `sends`.
Observed observe(asor::Solver& solver, MPI_Comm comm, long sends, asor::Method method) {
  const Values b(solver.local_size(), 1);
  Values x(b.size());
  Observed seen;
  const auto sends_of = [&](std::int64_t iterations) {
    const long before = mpi_counts().sends;
    std::ranges::fill(x, 0);
    seen.history = solver.solve(b, x, {.method = method, .max_iterations = iterations}).history;
    return mpi_counts().sends - before;
  };
  sends_of(1);  // It builds the levels.
  const long with_first_solve = mpi_counts().sends - sends;
  seen.set_up_sends = greatest_over(comm, with_first_solve - sends_of(1));
  const long short_run = sends_of(1);
  seen.sends_an_iteration = greatest_over(comm, (sends_of(3) - short_run) / 2);

  const int count = static_cast<int>(x.size());
  std::vector<int> counts(size_of(comm));
  MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, comm);
  std::vector<int> starts{0};
  for (const int each : counts) starts.push_back(starts.back() + each);
  seen.x.resize(rank_in(comm) == 0 ? starts.back() : 0);
  MPI_Gatherv(x.data(), count, MPI_DOUBLE, seen.x.data(), counts.data(), starts.data(), MPI_DOUBLE,
              0, comm);
  return seen;
}

struct Case {
  int side;
  int ranks;
};

/// On rank 0. It checks the plan's messages against those that were sent.
Observed run_cube(Case on, bool as_matrix) {
  Observed seen;
  on_ranks(on.ranks, [&](MPI_Comm comm) {
    const long sends = mpi_counts().sends;
    const asor::Grid grid{{on.side, on.side, on.side}};
    std::vector<asor::LevelLoad> loads;
    if (as_matrix) {
      const CubeRows rows(on.side, comm);
      asor::Solver solver(comm, {rows.offsets, rows.columns, rows.values});
      seen = observe(solver, comm, sends, asor::Method::amg_cg);
      loads = solver.plan_algebraic_levels(on.ranks);
    } else {
      asor::Solver solver(comm, grid, asor::slab(grid, rank_in(comm), on.ranks));
      seen = observe(solver, comm, sends, asor::Method::automatic);
      loads = asor::plan(grid, {}, on.ranks).loads;
    }
    long planned = 0;
    for (const asor::LevelLoad& load : loads) planned += load.messages;
    CAPTURE(on.side, on.ranks, as_matrix);
    CHECK(planned >= 0.75 * seen.sends_an_iteration);
    CHECK(planned <= 2 * seen.sends_an_iteration);
    if (on.ranks == 64) CHECK(loads.front().balance >= 0.75);
  });
  return seen;
}

}  // namespace

TEST_CASE("a node has the bits of one rank, and its ranks do not all talk to each other",
          "[node]") {
  REQUIRE(size_of() >= 64);
  for (const bool as_matrix : {false, true}) {
    const Observed alone = run_cube({100, 1}, as_matrix);
    const Observed on_seven = run_cube({100, 7}, as_matrix);
    const Observed on_node = run_cube({100, 64}, as_matrix);
    const Observed an_eighth = run_cube({50, 8}, as_matrix);
    if (rank_in() > 0) continue;
    CAPTURE(as_matrix);
    REQUIRE(alone.history.omega.size() == 3);
    for (const Observed* other : {&on_seven, &on_node}) {
      CHECK(same_bits(other->history.residual, alone.history.residual));
      CHECK(same_bits(other->x, alone.x));
    }
    CHECK(on_node.set_up_sends <= 4 * an_eighth.set_up_sends);
  }
}
