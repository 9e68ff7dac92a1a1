#include <algorithm>
#include <array>

#include "plan/plan.hpp"
#include "support/catch.hpp"
#include "support/models.hpp"

using namespace test;

namespace {

/// Cuts strips, however small the matrix is. Rank r holds the r-th share of its rows.
struct InStrips {
  InStrips(const Sparse& A, std::int64_t wanted, MPI_Comm comm)
      : team(comm),
        rows(A, own_rows(A)),
        prepared(team, rows.view(), {}, asor::Simd::baseline),
        strips(cut_into_strips(team, prepared, wanted).value_or(asor::Strips{})) {}

  [[nodiscard]] std::vector<int> own_rows(const Sparse& A) const {
    const std::vector<int> all = natural_order(A);
    const asor::Starts starts = asor::even_starts(std::ssize(all), team.size());
    return {all.begin() + starts[team.rank()], all.begin() + starts[team.rank() + 1]};
  }

  [[nodiscard]] asor::Plan plan(int ranks) const {
    const asor::Partition partition(team, prepared.rows, prepared.statistics.nonzeros,
                                    {asor::Cut::Kind::strips, 0, strips}, asor::Ordering::coloured);
    return plan_sweeps(partition, partition.schedule(ranks), {}, 3);
  }

  asor::Team team;
  Csr<int> rows;
  asor::Prepared prepared;
  asor::Strips strips;
};

Sparse renumbered(const Sparse& A, Random& random) {
  std::vector<int> place = natural_order(A);
  std::ranges::shuffle(place, random);
  Sparse moved(A.size());
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (const auto& [j, value] : A[i]) moved[place[i]][place[j]] = value;
  }
  return moved;
}

/// A grid without a third of its cells, so that its slabs fall apart.
Sparse porous(Random& random, const asor::Grid& grid) {
  const Sparse A = assemble(grid);
  std::vector<int> kept = natural_order(A);
  std::erase_if(kept, [&](int /*row*/) { return pick(random, 0, 2) == 0; });
  return restricted(A, kept);
}

/// Two meshes that do not touch, with rows between them that are coupled to nothing.
Sparse in_pieces() {
  Sparse A = assemble({{40, 30}});
  for (int lone = 0; lone < 200; ++lone) A.push_back({{static_cast<int>(A.size()), 1.0}});
  const int first = static_cast<int>(A.size());
  for (const auto& row : assemble({{25, 25}})) {
    auto& moved = A.emplace_back();
    for (const auto& [j, value] : row) moved[first + j] = value;
  }
  return A;
}

asor::Plan plan_of(const Sparse& A, const asor::Setup& setup, int ranks) {
  const Csr<int> rows(A, natural_order(A));
  return asor::plan(MPI_COMM_SELF, rows.view(), setup, ranks);
}

}  // namespace

TEST_CASE("the strips of a mesh take four colours and keep a quarter as many ranks busy") {
  Random random(41);
  const Sparse cube = assemble({{20, 20, 20}});
  const std::array meshes{cube,
                          renumbered(cube, random),
                          porous(random, {{22, 22, 22}}),
                          assemble({{400, 20}}),
                          graded(random, 90).A,
                          renumbered(rotated(50).A, random),
                          cantilever(random, {24, 7, 7}).A};
  for (const Sparse& A : meshes) {
    CAPTURE(&A - meshes.data());
    const asor::Plan plan = InStrips(A, 16, MPI_COMM_SELF).plan(4);
    CHECK(plan.layout.stages <= 4);
    CHECK(plan.layout.useful_ranks == 4);
    CHECK(plan.balance > 0.85);
  }
}

TEST_CASE("a matrix from a grid is cut between its lines and its planes") {
  // 4 x 4 strips of 5 x 5 lines. A rank has one slab, and an inner one sends two planes.
  const asor::Plan plan = InStrips(assemble({{12, 20, 20}}), 16, MPI_COMM_SELF).plan(4);
  CHECK(plan.balance > 0.98);
  CHECK(plan.halo_bytes == std::int64_t{2} * 12 * 20 * 8);
  CHECK(plan.neighbours == 2);
}

TEST_CASE("a long row leaves a mesh few colours, and a network is left in runs of rows") {
  Random random(42);
  Sparse hubs = assemble({{150, 150}});
  for (int row = 20; row < 150 * 150; row += 20) connect(hubs, 0, row, 1);
  hubs = renumbered(hubs, random);
  const asor::Layout layout = plan_of(hubs, {.block_rows = 400}, 1).layout;
  CHECK(layout.partition == "strips");
  CHECK(layout.stages <= 4);
  CHECK(layout.blocks >= 28);
  CHECK(plan_of(social(random, 21000).A, {}, 1).layout.blocks == 1);
  CHECK(plan_of(hubs, {.runs_of_rows = true}, 1).layout.partition == "rows");
}

TEST_CASE("stored zeros do not change the cut, and a long chain is not searched to its end") {
  Random random(44);
  const Sparse A = renumbered(assemble({{150, 150}}), random);
  Sparse padded = A;
  for (std::size_t row = 0; row < A.size(); row += 30) {
    for (int zero = 0; zero < 200; ++zero) padded[row].try_emplace(pick(random, 0, 22499), 0.0);
  }
  const asor::Plan plan = plan_of(A, {}, 2);
  CHECK(plan.layout.partition == "strips");
  CHECK(plan_of(padded, {}, 2).layout.blocks == plan.layout.blocks);
  CHECK(plan_of(padded, {}, 2).halo_bytes == plan.halo_bytes);
  CHECK(plan_of(renumbered(chain(21000), random), {}, 2).layout.partition == "rows");
}

TEST_CASE("amg-cg keeps its bits where the owners of its blocks do not ascend", "[mpi]") {
  Random random(45);
  const Sparse A = renumbered(assemble({{18, 18, 18}}), random);
  const Values b = random_values(random, A.size());
  const asor::Options options{.method = asor::Method::amg_cg};
  for (const std::int64_t block_rows : {40, 150}) {
    Values expected;
    Values x;
    CHECK(Spread(A, {.block_rows = block_rows}, MPI_COMM_SELF)
              .solve(b, expected, options)
              .levels.size() > 2);
    CHECK(Spread(A, {.block_rows = block_rows}).solve(b, x, options).status ==
          asor::Status::converged);
    CHECK(same_bits(x, expected));
  }
}

TEST_CASE("strips do not depend on the ranks", "[mpi]") {
  Random random(43);
  const std::array meshes{
      assemble({{7, 12, 12}}),         renumbered(assemble({{11, 10, 9}}), random),
      porous(random, {{12, 12, 12}}),  in_pieces(),
      renumbered(in_pieces(), random), chain(900, 2.1),
      cantilever(random, {18, 3, 2}).A};
  for (const Sparse& A : meshes) {
    const std::int64_t wanted = pick(random, 8, 40);
    CAPTURE(&A - meshes.data(), wanted);
    const InStrips alone(A, wanted, MPI_COMM_SELF);
    const InStrips spread(A, wanted, MPI_COMM_WORLD);
    CHECK(alone.strips.of_rows.size() == A.size());
    CHECK(spread.team.gather(spread.strips.of_rows) == alone.strips.of_rows);
    CHECK(spread.strips.colours == alone.strips.colours);
  }
}

TEST_CASE("an update by way of another pattern gives the same strips again", "[mpi]") {
  Random random(47);
  const Sparse A = renumbered(assemble({{11, 10, 9}}), random);
  const Values b = random_values(random, A.size());
  const asor::Options options{.method = asor::Method::ssor_cg, .max_iterations = 12};
  Spread alone(A, {.block_rows = 40}, MPI_COMM_SELF);
  CHECK(alone.solver().layout().partition == "strips");
  CHECK(distance(alone.multiply(b), multiply(A, b)) < 1e-14);
  Values expected;
  alone.solve(b, expected, options);

  Spread spread(A, {.block_rows = 40}, MPI_COMM_WORLD, A.size());
  for (const Sparse& next : {chain(static_cast<int>(A.size()), 3), A, A}) {
    const Csr<int> rows(next, spread.rows());
    spread.solver().update(rows.view());
  }
  Values x;
  spread.solve(b, x, options);
  CHECK(same_bits(x, expected));
}
