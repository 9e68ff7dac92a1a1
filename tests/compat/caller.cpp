// Uses every public name that release 1.1 added to the C++ API. Never edit this file.
#include <asor/asor.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <utility>

#define CHECK(...) check((__VA_ARGS__), __LINE__, #__VA_ARGS__)

namespace {

using asor::Condition;
using asor::Method;
using asor::Side;
using asor::Status;
using Values = std::vector<double>;

static_assert(static_cast<int>(Method::mg_cg) == 8 && static_cast<int>(Method::amg_cg) == 9);
static_assert(static_cast<int>(Condition::robin) == 2);
static_assert(static_cast<int>(Condition::periodic) == 3);

int rank = 0;
int ranks = 1;

void check(bool holds, int line, const char* claim) {
  if (holds) return;
  std::fprintf(stderr, "caller.cpp:%d: on rank %d, not so: %s\n", line, rank, claim);
  MPI_Abort(MPI_COMM_WORLD, 1);
}

bool near(double a, double b) {
  return std::abs(a - b) <= 1e-6;
}

double flux_of(const asor::Result& result, const std::string& name) {
  const auto found = std::ranges::find(result.fluxes, name, &asor::Flux::name);
  return found == result.fluxes.end() ? NAN : found->value;
}

void options_and_outputs() {
  asor::Setup setup;
  CHECK(!setup.one_triangle && !setup.runs_of_rows && !setup.large_blocks);
  for (const char* name : {"one-triangle", "runs-of-rows", "large-blocks"})
    asor::set_option(setup, name, "true");
  CHECK(setup.one_triangle && setup.runs_of_rows && setup.large_blocks);
  asor::Options options;
  CHECK(!options.error_tol);
  asor::set_option(options, "error-tol", "0.5");
  CHECK(options.error_tol == 0.5);
  CHECK(asor::name_of(Method::mg_cg) == "mg-cg" && asor::name_of(Method::amg_cg) == "amg-cg");

  const asor::LevelLoad load{.size = {.unknowns = 1, .nonzeros = 2},
                             .active_ranks = 3,
                             .balance = 1,
                             .work = 4,
                             .messages = 5,
                             .halo_bytes = 6,
                             .bytes = 7};
  asor::Layout layout{};
  layout.asymmetry_advice = "advice";
  CHECK(layout.warnings.empty() && load.size.nonzeros == 2);
}

/// A chain of springs, by its lower triangle. The solution is 1 everywhere.
void a_matrix() {
  constexpr int kRows = 400;
  std::vector<std::int32_t> offsets{0};
  std::vector<std::int32_t> columns;
  Values values;
  Values b;
  Values nodes;
  for (int row = kRows * rank / ranks; row < kRows * (rank + 1) / ranks; ++row) {
    for (int column = std::max(row - 1, 0); column <= row; ++column) {
      columns.push_back(column);
      values.push_back(column == row ? 2 : -1);
    }
    offsets.push_back(static_cast<std::int32_t>(columns.size()));
    b.push_back(row == 0 || row == kRows - 1 ? 1 : 0);
    nodes.insert(nodes.end(), {1.0 * row, 0});
  }
  asor::Solver solver(
      MPI_COMM_WORLD, {offsets, columns, values},
      {.block_rows = 20, .one_triangle = true, .runs_of_rows = true, .large_blocks = true});
  const Values ones(b.size(), 1);
  solver.set_coordinates(nodes, 2);
  solver.set_near_null_space(ones);
  Values x(b.size());
  solver.multiply(ones, x);
  CHECK(x == b && solver.layout().algebraic_ranks >= 1 && solver.layout().multigrid_ranks == 0);
  solver.precondition(b, x);
  CHECK(std::ranges::max(x) > 0 && solver.level_seconds() > 0);

  const asor::Options options{.error_tol = 1e-8};
  CHECK(solver.method_for(options) == Method::amg_cg);
  CHECK(solver.method_for({.method = Method::wolfe}, asor::Monitor{}) == Method::wolfe);
  asor::State state;
  std::size_t shown = 0;
  const asor::Monitor stops{
      .watch = [](const asor::Iteration&) { return asor::Request::save_and_stop; },
      .save = [&](asor::State saved) { state = std::move(saved); },
      .show_x = [&](std::span<const double> now) { shown = now.size(); }};
  const asor::Result part = solver.solve(b, x, options, stops);
  CHECK(part.status == Status::interrupted && !part.reason.empty() && shown == x.size());
  const asor::Result result = solver.resume_once(std::move(state), b, x, options, {});
  CHECK(result.status == Status::converged && near(x.front(), 1));
  CHECK(result.error_estimate.value_or(1) <= 1e-8 && result.levels.front().unknowns == kRows);
  CHECK(solver.plan_algebraic_levels(4).size() == result.levels.size());
}

/// A flow along x through 8 x 6 cells, which are periodic along y.
void a_medium() {
  asor::Grid grid{.size = {8, 6},
                  .centring = asor::Centring::cell,
                  .faces = {Values{0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1}},
                  .medium = {.coefficient = {{.value = 2}}, .shift = {0}}};
  grid.wall(Side::ymin) = grid.wall(Side::ymax) = {Condition::periodic};
  grid.wall(Side::xmin) = {Condition::dirichlet, 1};
  CHECK(grid.length(0) == 1 && near(grid.coordinate(0, 7), 0.9));
  const asor::Box box = asor::slab(grid, rank, ranks);
  asor::Solver solver(MPI_COMM_WORLD, grid, box);
  const Values f(solver.local_size());
  Values u = f;
  asor::Result result = solver.solve(f, u, {.method = Method::mg_cg, .rtol = 1e-11});
  CHECK(near(result.effective_coefficient.value_or(0), 2) && near(flux_of(result, "xmax"), 2));
  Values vectors(2 * f.size());
  solver.gradient(u, vectors);
  CHECK(near(vectors[0], -1) && near(vectors[1], 0));
  solver.flux(u, vectors);
  CHECK(near(vectors[0], 2));

  const Values k(f.size(), 2);
  grid.wall(Side::xmax) = {.condition = Condition::robin, .value = 0, .transfer = 2};
  grid.medium = {.coefficient = {asor::CellValues{.values = k}, {5}}};
  solver = asor::Solver(MPI_COMM_WORLD, grid, box);
  CHECK(near(flux_of(solver.solve(f, u, {.rtol = 1e-11}), "xmax"), 1));

  // The last column is dead, and the one before it is held.
  std::vector<std::int32_t> labels(f.size());
  for (std::size_t cell = 0; cell < labels.size(); ++cell)
    labels[cell] = std::max(static_cast<int>(cell % 8) - 5, 0);
  solver.update_medium(
      asor::Medium{.regions = labels, .materials = {{0, 3.0}, {2, 0.0}}, .fixed = {{1, 0.0}}});
  const asor::Layout& layout = solver.layout();
  CHECK(layout.fixed_cells == 6 && layout.dead_cells == 6 && layout.isolated_cells == 0);
  CHECK(layout.least_coefficient == 3 && layout.greatest_coefficient == 3);
  result = solver.solve(f, u, {.rtol = 1e-11});
  CHECK(flux_of(result, "region 1") > 0);
  CHECK(near(flux_of(result, "region 1"), -flux_of(result, "xmin")));
}

void a_plan() {
  const asor::Plan plan = asor::plan(asor::Grid{{400, 400}}, {}, 4);
  CHECK(plan.multigrid_bytes > 0 && plan.layout.multigrid_ranks >= 4);
  CHECK(plan.levels.front().unknowns == 160000 && plan.loads.size() == plan.levels.size());
  CHECK(plan.loads.front().active_ranks == 4 && plan.loads.front().messages > 0);
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  for (const auto part : {options_and_outputs, a_matrix, a_medium, a_plan}) part();
  if (rank == 0) std::puts("all held");
  MPI_Finalize();
}
