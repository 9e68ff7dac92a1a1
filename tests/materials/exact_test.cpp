// Grids with materials whose answers are known in closed form.
#include <cmath>
#include <numbers>

#include "support/catch.hpp"
#include "support/sample.hpp"

using namespace test;

namespace {

const std::vector<std::int64_t> kPlane{21, 16};
const std::vector<std::int64_t> kBlock{9, 7, 8};

struct Solved {
  explicit Solved(const Sample& sample, Values f = {})
      : axes(sample.grid.size.size()), spread(sample.view(), {.block_rows = 60}) {
    f.resize(sample.cells());
    result = spread.solve(f, x, {.rtol = 1e-12});
    REQUIRE(result.status == asor::Status::converged);
  }

  /// One axis of Solver::gradient or Solver::flux.
  Values component(decltype(&asor::Solver::flux) field, std::size_t axis) {
    Values part = spread.mine(x);
    Values vectors(axes * part.size());
    (spread.solver().*field)(part, vectors);
    for (std::size_t cell = 0; cell < part.size(); ++cell) part[cell] = vectors[axes * cell + axis];
    return spread.whole(part);
  }
  Values gradient(std::size_t axis) { return component(&asor::Solver::gradient, axis); }
  Values flux(std::size_t axis) { return component(&asor::Solver::flux, axis); }

  /// Through the wall at the upper end of an axis, or at the lower.
  [[nodiscard]] double outflow(std::size_t axis, const char* end = "max") const {
    return flux_named(result, std::string(1, "xyz"[axis]) + end);
  }

  std::size_t axes;
  Spread spread;
  Values x;
  asor::Result result;
};

bool near(double value, double exact) {
  UNSCOPED_INFO(value << " should be " << exact);
  return std::abs(value - exact) <= 1e-8 * std::abs(exact);
}

double cross_section(const asor::Grid& grid, std::size_t across) {
  double area = 1;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis)
    area *= axis == across ? 1 : grid.length(axis);
  return area;
}

double k_of_layer(int layer) {
  return std::array{1.0, 40.0, 0.2, 0.2, 7.0}.at(layer % 5);
}

/// Layers that follow each other along one axis, with a flow along the same or another.
struct Layers {
  Layers(const std::vector<std::int64_t>& size, std::size_t stacking, std::size_t flow, bool uneven)
      : sample{driven_along(flow, size)} {
    asor::Grid& grid = sample.grid;
    grid.extent = {1.5, 0.8, 1.1};
    for (std::size_t axis = 0; uneven && axis < size.size(); ++axis) stretch(grid, axis, 4);
    sample.k[0] = by_index(grid, [&](const Index& index) { return k_of_layer(index[stacking]); });
    double resistivity = 0;
    for (int layer = 0; layer < size[stacking]; ++layer) {
      const double share = width_of(grid, stacking, layer) / grid.length(stacking);
      arithmetic_mean += share * k_of_layer(layer);
      resistivity += share / k_of_layer(layer);
    }
    harmonic_mean = 1 / resistivity;
  }

  Sample sample;
  double arithmetic_mean = 0;
  double harmonic_mean = 0;
};

/// u = exp(a.x) and k = exp(c.x), with every kind of wall but the periodic.
double manufactured_error(std::size_t axes, int cells) {
  const Values a{0.9, -0.7, axes == 3 ? 0.5 : 0};
  const Values c{-0.8, 0.6, 1.1};
  const auto exponential = [](const Values& rates, const Point& at) {
    return std::exp(dot(rates, {at.begin(), at.end()}));
  };
  const auto u = [&](const Point& at) { return exponential(a, at); };
  const auto k = [&](const Point& at) { return exponential(c, at); };
  constexpr double kShift = 2;
  constexpr double kTransfer = 3;

  Sample sample{insulated(std::vector<std::int64_t>(axes, cells))};
  asor::Grid& grid = sample.grid;
  grid.origin = {-0.4, 0.2, 0.3};
  for (std::size_t axis = 0; axis < axes; ++axis) stretch(grid, axis, axis == 1 ? 0.4 : 3);
  sample.k[0] = at_centres(grid, k);
  grid.medium.shift.value = kShift;
  for (std::size_t side = 0; side < 2 * axes; ++side) {
    using enum asor::Condition;
    asor::Wall& wall = grid.walls[side];
    wall.condition = std::array{dirichlet, neumann, robin}.at(side % 3);
    if (wall.condition == robin) wall.transfer = kTransfer;
    wall.values = on_wall(grid, side, [&](const Point& at) {
      const double inflow = (side % 2 == 1 ? 1 : -1) * k(at) * a[side / 2] * u(at);
      if (wall.condition == neumann) return inflow;
      return u(at) + (wall.condition == robin ? inflow / kTransfer : 0);
    });
  }
  const Values f = at_centres(
      grid, [&](const Point& at) { return (kShift - k(at) * (dot(a, a) + dot(a, c))) * u(at); });
  return distance(Solved(sample, f).x, at_centres(grid, u));
}

}  // namespace

TEST_CASE("layers have the harmonic mean of k across them, and the arithmetic mean along them",
          "[materials][mpi]") {
  const std::vector<std::int64_t> size = GENERATE(kPlane, kBlock);
  const bool uneven = GENERATE(false, true);
  for (std::size_t pair = 0; pair < size.size() * size.size(); ++pair) {
    const std::size_t stacking = pair / size.size();
    const std::size_t flow = pair % size.size();
    CAPTURE(size, uneven, stacking, flow);
    Layers layers(size, stacking, flow, uneven);
    asor::Grid& grid = layers.sample.grid;
    if (uneven) make_periodic(grid, (flow + 1) % size.size());
    const double k = stacking == flow ? layers.harmonic_mean : layers.arithmetic_mean;
    const double slope = -1 / grid.length(flow);
    Solved solved(layers.sample);
    CHECK(near(solved.result.effective_coefficient.value_or(0), k));
    CHECK(near(solved.outflow(flow), -k * slope * cross_section(grid, flow)));
    CHECK(near(solved.outflow(flow, "min"), k * slope * cross_section(grid, flow)));

    // Across the layers it is the flux that is uniform, and along them the gradient.
    const auto flux = [&](const Index& index) {
      return -slope * (stacking == flow ? k : k_of_layer(index[stacking]));
    };
    const auto gradient = [&](const Index& index) {
      return -flux(index) / k_of_layer(index[stacking]);
    };
    CHECK(distance(solved.flux(flow), by_index(grid, flux)) < 1e-7);
    CHECK(distance(solved.gradient(flow), by_index(grid, gradient)) < 1e-7);
    CHECK(norm(solved.gradient((flow + 1) % size.size())) < 1e-6);
  }
}

TEST_CASE("only the k along the flow counts, even if the others are 0", "[materials][mpi]") {
  const std::size_t flow = GENERATE(0, 1, 2);
  const double others = GENERATE(0, 9);
  Sample sample{driven_along(flow, kBlock)};
  sample.grid.walls[2 * flow].value = -3;
  sample.grid.walls[2 * flow + 1].value = 2;
  sample.grid.medium.coefficient.assign(3, {others});
  sample.grid.medium.coefficient[flow].value = 2.5;
  Solved solved(sample);
  CHECK(near(solved.result.effective_coefficient.value_or(0), 2.5));
  CHECK(distance(solved.flux(flow), Values(sample.cells(), -12.5)) < 1e-7);
}

TEST_CASE("there is no effective coefficient if anything else drives or holds u", "[materials]") {
  const Sample driven{driven_along(0, kPlane)};
  std::vector<Sample> others(7, driven);
  others[0].grid.walls[1].value = 1;
  others[1].grid.walls[0].values = on_wall(driven.grid, 0, [](const Point& at) { return at[1]; });
  others[2].grid.walls[1] = {.condition = asor::Condition::robin, .transfer = 1};
  others[3].grid.walls[2].value = 1;
  others[4].grid.walls[3] = {};
  others[5].grid.medium.shift.value = 1;
  others[6].regions = by_index(driven.grid, [](const Index& index) { return index[0]; });
  others[6].grid.medium.fixed = {{4, 0}};
  for (std::size_t k = 0; k < others.size(); ++k) {
    CAPTURE(k);
    CHECK(!Solved(others[k]).result.effective_coefficient);
  }
  CHECK(!Solved(driven, Values(driven.cells(), 1)).result.effective_coefficient);
  CHECK(near(Solved(driven).result.effective_coefficient.value_or(0), 1));
}

TEST_CASE("a slab between two Robin walls has its resistances in series", "[materials][mpi]") {
  const std::size_t axis = GENERATE(0, 1, 2);
  const double transfer = GENERATE(0.01, 500.0);
  Layers layers(kBlock, axis, axis, true);
  asor::Grid& grid = layers.sample.grid;
  grid.walls[2 * axis] = {asor::Condition::robin, 20, {}, transfer};
  grid.walls[2 * axis + 1] = {asor::Condition::robin, -5, {}, 3};
  const double flux = 25 / (1 / transfer + grid.length(axis) / layers.harmonic_mean + 1.0 / 3);
  Solved solved(layers.sample);
  CHECK(near(solved.outflow(axis), flux * cross_section(grid, axis)));
  CHECK(near(solved.outflow(axis, "min"), -flux * cross_section(grid, axis)));
  CHECK(distance(solved.flux(axis), Values(solved.x.size(), flux)) < 1e-7);
}

TEST_CASE("a tight seal's fluxes and coefficient are right, or else null", "[materials][mpi]") {
  constexpr double kSeal = 1e-10;
  Sample sample{driven_along(0, {48, 30})};
  sample.k[0] =
      by_index(sample.grid, [](const Index& index) { return index[0] / 3 == 7 ? kSeal : 1.0; });
  Spread spread(sample.view(), {.block_rows = 60});
  Values x;
  const double effective = 48 / (45 + 3 / kSeal);
  const asor::Result checked = spread.solve(Values(sample.cells()), x);
  CHECK(std::abs(checked.effective_coefficient.value_or(0) / effective - 1) < 1e-4);
  CHECK(std::abs(flux_named(checked, "xmin") / effective + 1) < 1e-4);

  const asor::Result result =
      spread.solve(Values(sample.cells()), x = {}, {.method = asor::Method::ssor_cg});
  CHECK(!result.effective_coefficient);
  CHECK(std::isnan(flux_named(result, "xmin")));
  REQUIRE(result.notes.size() == 1);
  CHECK_MENTIONS(result.notes.front(), "lower --rtol");
}

TEST_CASE("a wall's value counts only on the ranks that touch it", "[materials][mpi]") {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  asor::Grid grid = driven_along(1, kPlane);
  grid.wall(asor::Side::ymin).value = rank == 0 ? 3 : 0;
  grid.wall(asor::Side::ymax).value = rank == ranks - 1 ? 1 : 0;
  asor::Solver solver(MPI_COMM_WORLD, grid, asor::slab(grid, rank, ranks));
  const asor::Layout& layout = solver.layout();
  solver.update_medium({.coefficient = {{7}}});
  CHECK(layout.greatest_coefficient == 7);
  Values u(solver.local_size());
  CHECK(near(solver.solve(Values(u.size()), u, {.rtol = 1e-12}).effective_coefficient.value_or(0),
             7));
}

TEST_CASE("two plates hold a charge of k times area over gap", "[materials][mpi]") {
  const std::vector<std::int64_t> size = GENERATE(kPlane, kBlock);
  const std::size_t axis = GENERATE(0, 1);
  // Behind the upper plate is a dead layer, and the lower one touches a wall with another value.
  const auto top = static_cast<int>(size[axis]) - 2;
  Sample sample{driven_along(axis, size)};
  stretch(sample.grid, axis, 3);
  sample.regions = by_index(sample.grid, [&](const Index& index) {
    if (index[axis] < 2) return 1;
    return index[axis] < top ? 0 : 2 + index[axis] - top;
  });
  sample.grid.medium.materials = {{0, 4.5}, {3, 0}};
  sample.grid.medium.fixed = {{1, -1}, {2, 2}};
  const double gap = sample.grid.faces[axis][top] - sample.grid.faces[axis][2];
  const double charge = 3 * 4.5 * cross_section(sample.grid, axis) / gap;
  Solved solved(sample);
  CHECK(near(flux_named(solved.result, "region 1"), charge));
  CHECK(near(flux_named(solved.result, "region 2"), -charge));
  CHECK(solved.outflow(axis, "min") == 0);
  CHECK(solved.outflow(axis, "max") == 0);
  const Values gradient = solved.gradient(axis);
  CHECK(std::ranges::equal(gradient, sample.regions, [&](double slope, int label) {
    if (label == 3) return std::isnan(slope);
    return label == 0 ? std::abs(slope * gap - 3) < 1e-7 : slope == 0;
  }));
}

TEST_CASE("a Fourier mode on a periodic box is divided by the discrete symbol",
          "[materials][mpi]") {
  using Size = std::vector<std::int64_t>;
  const Size size = GENERATE(Size{21, 16}, Size{9, 7, 8}, Size{2, 151}, Size{1, 3}, Size{33, 1, 10},
                             Size{2, 2, 2});
  const double shift = GENERATE(0, 3);
  CAPTURE(size, shift);
  Sample sample{insulated(size)};
  asor::Grid& grid = sample.grid;
  grid.extent = {1.5, 0.8, 1.1};
  grid.medium.shift.value = shift;
  Values angles(3);
  double symbol = shift;
  for (std::size_t axis = 0; axis < size.size(); ++axis) {
    make_periodic(grid, axis);
    const double k = grid.medium.coefficient.emplace_back(0.5 + static_cast<double>(axis)).value;
    angles[axis] =
        2 * std::numbers::pi * (size[axis] > 20 ? 7 : 1) / static_cast<double>(size[axis]);
    symbol += k * std::pow(2 * std::sin(angles[axis] / 2) / grid.spacing(axis), 2);
  }
  const auto mode = [&](const Index& index) {
    return std::cos(0.3 + dot(angles, {index.begin(), index.end()}));
  };
  const Solved solved(sample, by_index(grid, [&](const Index& at) { return symbol * mode(at); }));
  CHECK(distance(solved.x, by_index(grid, mode)) < 1e-8);
  CHECK(solved.result.fluxes.empty());
}

TEST_CASE("with smooth k and stretched faces, the error falls fourfold when the cells are halved",
          "[materials][mpi]") {
  const std::size_t axes = GENERATE(2, 3);
  const double ratio = manufactured_error(axes, 10) / manufactured_error(axes, 20);
  CAPTURE(axes, ratio);
  CHECK(std::abs(ratio - 4) < 0.25);
}

TEST_CASE("a node grid has the exact gradient of a quadratic, and no fluxes", "[materials][mpi]") {
  Sample sample{{GENERATE(kPlane, kBlock), {1.5, 0.8, 1.1}, {-0.4, 2, 0.3}}};
  asor::Grid& grid = sample.grid;
  const auto u = [](const Point& at) { return at[0] * at[0] + at[0] * at[1] - 3 * at[2]; };
  for (std::size_t side = 0; side < 2 * grid.size.size(); ++side)
    grid.walls[side].values = on_wall(grid, side, u);
  Solved solved(sample, Values(sample.cells(), -2));
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    CAPTURE(grid.size, axis);
    const Values slope = at_centres(grid, [&](const Point& at) {
      return Point{2 * at[0] + at[1], at[0], -3}[axis];
    });
    CHECK(distance(solved.gradient(axis), slope) < 1e-8);
    CHECK(distance(solved.flux(axis), difference(Values(slope.size()), slope)) < 1e-8);
  }
  CHECK(solved.result.fluxes.empty());
  CHECK(!solved.result.effective_coefficient);
}
