// What amg-cg finds, and how soon.
#include <cmath>

#include "support/catch.hpp"
#include "support/models.hpp"

using namespace test;

namespace {

const asor::Setup kBlocksOf40{.block_rows = 40};

/// For a random solution.
asor::Result check_solves(Spread& spread, std::int64_t most_iterations) {
  Random random(231);
  const Values b = spread.multiply(random_values(random, spread.solver().layout().unknowns));
  Values x;
  asor::Result result = spread.solve(b, x, {.method = asor::Method::amg_cg});
  CAPTURE(b.size(), result.levels.size());
  CHECK(result.status == asor::Status::converged);
  CHECK(distance(spread.multiply(x), b) <= 1.001e-8);
  CHECK(result.iterations <= most_iterations);
  return result;
}

asor::Result check_solves(Spread&& spread, std::int64_t most_iterations) {
  return check_solves(spread, most_iterations);
}

/// The non-zeros of all levels over those of A.
double complexity(const asor::Result& result) {
  double sum = 0;
  for (const asor::LevelSize& level : result.levels) sum += static_cast<double>(level.nonzeros);
  return sum / static_cast<double>(result.levels.front().nonzeros);
}

Sparse diagonal(int rows) {
  Sparse A(rows);
  for (int i = 0; i < rows; ++i) A[i][i] = 1 + i % 7;
  return A;
}

}  // namespace

TEST_CASE("amg-cg takes few iterations on each kind of problem, under unit_diagonal too", "[mpi]") {
  const std::map<std::string, int> most{{"graded", 14}, {"rotated", 24}, {"inclusions", 13},
                                        {"beam", 27},   {"plate", 52},   {"social", 10}};
  for (const Model& model : small_models()) {
    CAPTURE(model.name);
    const asor::Result plain = check_solves(spread_model(model, kBlocksOf40), most.at(model.name));
    CHECK(plain.levels.size() > 1);
    CHECK(complexity(plain) < (model.name == "social" ? 3.5 : 2.5));
    check_solves(spread_model(model, {.block_rows = 40, .unit_diagonal = true}),
                 plain.iterations + 3);
  }
}

TEST_CASE("amg-cg takes few more iterations on a matrix that came scaled", "[mpi]") {
  Random random(239);
  const Sparse A = graded(random, 60).A;
  Values scale = random_values(random, A.size());
  for (double& factor : scale) factor = std::exp2(factor);
  const std::int64_t plain = check_solves(Spread(A, kBlocksOf40), 14).iterations;
  check_solves(Spread(rescaled(A, scale), kBlocksOf40), plain + 5);
}

TEST_CASE("a small matrix is factored, and solved at once", "[mpi]") {
  Random random(232);
  for (const Sparse& A : {chain(1), chain(500), random_matrix(random, 300), rotated(30).A})
    CHECK(check_solves(Spread(A), 1).levels.size() == 1);
}

TEST_CASE("amg-cg takes few iterations on any grid, ordering and blocks", "[mpi]") {
  Random random(233);
  for (int trial = 0; trial < 16; ++trial) {
    const asor::Grid grid = random_fine_grid(random, 3000, trial % 2 == 0);
    CAPTURE(trial, grid.size, grid.extent);
    const asor::Setup setup{trial % 4 < 2 ? asor::Ordering::coloured : asor::Ordering::natural, 50};
    Values x;
    const Values f = random_source(random, grid);
    const asor::Result result =
        Spread(grid, setup).solve(f, x, {.method = asor::Method::amg_cg, .rtol = 1e-6});
    CHECK(result.status == asor::Status::converged);
    CHECK(result.iterations <= 20);
    const Values b = add_walls(grid, f);
    CHECK(norm(residual(assemble(grid), b, x)) <= 1.01e-6 * norm(b));
  }
  const Sparse A = assemble({{40, 30}});
  std::vector<int> scattered(A.size());
  for (int& block : scattered) block = 2 * pick(random, 0, 9);
  check_solves(Spread(A, kBlocksOf40, MPI_COMM_WORLD, 1, scattered), 20);
  check_solves(Spread(A, {asor::Ordering::natural, 40}), 20);
}

TEST_CASE("a large diagonal matrix is solved, alone and joined to a Laplacian", "[mpi]") {
  Sparse A = diagonal(100000);
  check_solves(Spread(A), 1);
  constexpr int kSide = 40;
  for (int i = 0; i < kSide * kSide; ++i) {
    if (i % kSide > 0) connect(A, i, i - 1, 1e3);
    if (i >= kSide) connect(A, i, i - kSide, 1e3);
  }
  CHECK(check_solves(Spread(A), 20).levels.at(1).unknowns < kSide * kSide / 2);
}

TEST_CASE("coarsening that would stall or fill in does no harm", "[mpi]") {
  Random random(234);
  Sparse dominated = assemble({{40, 40}});
  for (int i = 0; i < 1600; ++i) dominated[i][i] *= 20;
  CHECK(check_solves(Spread(dominated, kBlocksOf40), 6).levels.size() == 1);

  Sparse expander = diagonal(2000);
  for (int edge = 0; edge < 8000; ++edge) connect(expander, edge / 4, pick(random, 0, 1999), 100);
  CHECK(complexity(check_solves(Spread(expander, kBlocksOf40), 25)) < 3);

  const Model hubs = with_hubs(random, 50);
  CHECK(complexity(check_solves(Spread(hubs.A, kBlocksOf40), 20)) < 2.5);
  Spread with_modes(hubs.A, kBlocksOf40);
  give_modes(with_modes, {Values(hubs.A.size(), 1), random_values(random, hubs.A.size())});
  CHECK(complexity(check_solves(with_modes, 25)) < 4);
}

TEST_CASE("off-diagonal entries may be positive", "[mpi]") {
  Random random(235);
  for (int trial = 0; trial < 6; ++trial)
    check_solves(Spread(random_matrix(random, 600), kBlocksOf40), 25);

  // Changing the sign of every other unknown makes all of a Laplacian's positive.
  Values signs(std::size_t{31} * 31);
  for (std::size_t i = 0; i < signs.size(); ++i) signs[i] = i % 2 == 0 ? 1 : -1;
  Spread spread(rescaled(assemble({{31, 31}}), signs), kBlocksOf40);
  check_solves(spread, 60);
  give_modes(spread, {signs});
  check_solves(spread, 16);
}

TEST_CASE("a solid on rollers is solved, and quickly with its modes", "[mpi]") {
  Random random(236);
  const Model solid = free_solid(random, {30, 3, 3});
  std::vector<int> free;
  for (int i = 0; i < std::ssize(solid.A); ++i) {
    const bool at_the_end = solid.coordinates[std::size_t{3} * (i / 3)] == 0;
    if (!at_the_end || solid.coordinates[i] > 0) free.push_back(i);
  }
  std::vector<Values> modes;
  for (const Values& mode : rigid_body_modes(solid.coordinates)) {
    modes.emplace_back();
    for (const int i : free) modes.back().push_back(mode[i]);
  }
  Spread spread(restricted(solid.A, free), kBlocksOf40);
  const std::int64_t without = check_solves(spread, 90).iterations;
  give_modes(spread, modes);
  CHECK(check_solves(spread, 30).iterations < without / 2);
}

TEST_CASE("modes may be dependent, zero or of any size, and nodes far from the origin", "[mpi]") {
  Random random(237);
  Model beam = cantilever(random, {24, 3, 3});
  Spread spread = spread_model(beam, {.block_rows = 20});  // Three levels, with any of the modes.
  const std::int64_t most = check_solves(spread, 30).iterations + 2;
  std::vector<Values> modes = rigid_body_modes(beam.coordinates);
  modes.insert(modes.begin() + 2,
               {difference(modes[0], modes[1]), Values(beam.A.size()), modes[5]});
  modes[0] = scaled(modes[0], 900);
  modes[1] = scaled(modes[1], -900);
  give_modes(spread, modes);
  check_solves(spread, most);

  for (double& value : beam.coordinates) value += 1e11;
  give_coordinates(spread, beam.coordinates);
  check_solves(spread, most);

  for (const int zeros : {1, 3}) {
    give_modes(spread, std::vector(zeros, Values(beam.A.size())));
    check_solves(spread, 150);
  }
}

TEST_CASE("nodes may lie on a line, or in one point", "[mpi]") {
  constexpr int kNodes = 400;
  const int dimensions = GENERATE(2, 3);
  const double step = GENERATE(0.0, 0.1);
  CAPTURE(dimensions, step);
  Sparse A(std::size_t{1} * kNodes * dimensions);
  Values coordinates;
  for (int i = 0; i < std::ssize(A); ++i) {
    const int node = i / dimensions;
    coordinates.push_back(step * node * (1 + i % dimensions));
    if (node == 0) {
      A[i][i] = 1;
    } else {
      connect(A, i, i - dimensions, 1);
    }
    if (node > 0 && i % dimensions > 0) {  // A spring along a diagonal couples the axes.
      connect(A, i, i - 1, 0.5);
      connect(A, i - dimensions, i - 1 - dimensions, 0.5);
      connect(A, i, i - dimensions, 0.5);
      connect(A, i - 1, i - 1 - dimensions, 0.5);
      connect(A, i, i - 1 - dimensions, -0.5);
      connect(A, i - 1, i - dimensions, -0.5);
    }
  }
  Spread spread(A, kBlocksOf40);
  give_coordinates(spread, coordinates, dimensions);
  CHECK(check_solves(spread, 25).levels.size() > 1);
}

TEST_CASE("an algebraic cycle is symmetric and positive definite", "[mpi]") {
  Random random(238);
  for (const Model& model :
       {graded(random, 18), inclusions(random, 6), cantilever(random, {9, 2, 2}),
        social(random, 200), Model{"singular", assemble(insulated({15, 14}))},
        Model{"indefinite", chain(150, 1.99)}, Model{"any signs", random_matrix(random, 200)}}) {
    CAPTURE(model.name);
    const std::vector<Values> inverse =
        spread_model(model, {.block_rows = 8}).dense_preconditioner();
    CHECK(asymmetry(inverse) < 1e-10);
    CHECK(is_positive_definite(inverse));
  }
}
