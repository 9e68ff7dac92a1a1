// Pores, new media for an old solver, and refusals.
#include <cmath>
#include <set>

#include "support/catch.hpp"
#include "support/mixes.hpp"
#include "support/plain_system.hpp"
#include "support/resuming.hpp"

using asor::Method;
using namespace test;

namespace {

const asor::Setup kSmallBlocks{.block_rows = 30};

/// k is 1 in the pores, and 0 elsewhere.
Sample porous(const asor::Grid& grid, const std::function<bool(const Index&)>& is_pore) {
  return {grid, {by_index(grid, [&](const Index& index) { return is_pore(index) ? 1.0 : 0.0; })}};
}

/// One channel that runs to and fro along x, from the first line of 41 x 39 cells to the last.
bool in_serpentine(const Index& index) {
  return index[1] % 2 == 0 || index[0] == (index[1] % 4 == 1 ? 40 : 0);
}
constexpr int kSerpentineCells = 20 * 41 + 19;

asor::Result solve_unforced(const Sample& sample, Values& x, const asor::Options& options = {}) {
  asor::Result result =
      Spread(sample.view(), kSmallBlocks).solve(Values(sample.cells()), x = {}, options);
  CHECK(result.status == asor::Status::converged);
  return result;
}

std::string refusal_of(const Sample& sample) {
  return message_of([&] { return Spread(sample.view(), kSmallBlocks); });
}

/// Its cell (3, 2, 1) has this value, and the others 1.
Values ones_but(const asor::Grid& grid, double value) {
  return by_index(grid, [&](const Index& index) { return index == Index{3, 2, 1} ? value : 1; });
}

}  // namespace

TEST_CASE("a sample that a solid plane cuts passes no flux at all", "[materials][mpi]") {
  const std::size_t axis = GENERATE(0, 1, 2);
  Random random(131);
  const Sample sample = porous(driven_along(axis, {11, 9, 10}), [&](const Index& index) {
    return index[axis] != 5 && pick(random, 0, 9) < 7;
  });
  for (const Method method : {Method::automatic, Method::mg_cg, Method::amg_cg, Method::ssor_cg}) {
    CAPTURE(axis, name_of(method));
    Values x;
    const asor::Result result = solve_unforced(sample, x, {.method = method});
    REQUIRE(result.fluxes.size() == 6);
    for (const asor::Flux& flux : result.fluxes) CHECK(flux.value == 0);
    CHECK(result.effective_coefficient == 0.0);
  }
}

TEST_CASE("an isolated pore changes no flux, and a source in it is warned of", "[materials][mpi]") {
  const asor::Grid grid = driven_along(0, {12, 9, 8});
  const auto depth = [](const Index& index) {
    return std::max({std::abs(index[0] - 5), std::abs(index[1] - 4), std::abs(index[2] - 3)});
  };
  const Sample solid = porous(grid, [&](const Index& index) { return depth(index) > 2; });
  const Sample hollow = porous(grid, [&](const Index& index) { return depth(index) != 2; });
  Values x;
  Values y;
  const asor::Result expected = solve_unforced(solid, x);
  const asor::Result result = solve_unforced(hollow, y);
  CHECK(flux_named(result, "xmax") > 0.5);
  CHECK(same_run(result, y, expected, x));
  CHECK(result.notes.empty());

  Spread spread(hollow.view(), kSmallBlocks);
  CHECK(spread.solver().layout().isolated_cells == 27);
  CHECK(spread.solver().layout().dead_cells == 125 - 27);
  const Values f = by_index(grid, [&](const Index& index) { return depth(index) == 0 ? 5.0 : 0; });
  const asor::Result forced = spread.solve(f, y = {});
  CHECK(same_bits(y, x));
  REQUIRE(forced.notes.size() == 1);
  CHECK_MENTIONS(forced.notes.front(), "source");
}

TEST_CASE("a pore that winds through many tiles and ranks is one part", "[materials][mpi]") {
  Sample sample = porous(insulated({41, 39}), in_serpentine);
  sample.grid.extent = {41, 39};
  Values x;

  SECTION("which its far end holds") {
    sample.grid.wall(asor::Side::ymax) = {.value = 2};
    const asor::Layout layout = Spread(sample.view(), kSmallBlocks).solver().layout();
    CHECK(layout.blocks > 20);
    CHECK(layout.unknowns == kSerpentineCells);
    sample.k[0][19 * 41] = 0;  // The middle bend.
    CHECK(Spread(sample.view(), kSmallBlocks).solver().layout().isolated_cells == 10 * 41 + 9);
  }
  SECTION("in which a source at one end balances a sink at the other") {
    Values f(sample.cells());
    f.front() = 1;
    f[38 * 41] = -1;
    CHECK(Spread(sample.view(), kSmallBlocks).solve(f, x, {.rtol = 1e-10}).status ==
          asor::Status::converged);
    CHECK(std::abs(x.front() - (kSerpentineCells - 1) / 2.0) < 1e-4);
    sample.k[0][19 * 41] = 0;
    CHECK_MENTIONS(message_of([&] { Spread(sample.view(), kSmallBlocks).solve(f, x = {}); }),
                   "--remove-imbalance");
  }
}

TEST_CASE("a floating medium is solved from far away", "[materials]") {
  Random random(5);
  Sample sample{insulated({30, 24})};
  sample.k[0] = by_index(sample.grid, [](const Index& index) { return 1.0 + index[0]; });
  const Values f = random_values(random, sample.cells());
  Spread spread(sample.view(), {.block_rows = GENERATE(0, 30)});
  using enum asor::Method;
  for (int exponent = 5; exponent < 40; exponent += 3) {
    for (const asor::Method method : {ssor_cg, mg_cg, amg_cg}) {
      CAPTURE(exponent, name_of(method));
      Values x = scaled(random_values(random, f.size()), exponent);
      CHECK(spread.solve(f, x, {.method = method, .remove_imbalance = true}).status ==
            asor::Status::converged);
    }
  }
}

TEST_CASE("a result, with its NaN, serves as the next start", "[materials][mpi]") {
  Random random(132);
  Sample sample =
      porous(driven_along(1, {25, 22}), [&](const Index&) { return pick(random, 0, 9) < 7; });
  sample.grid.walls[0] = {.value = 3};
  Spread spread(sample.view(), kSmallBlocks);
  REQUIRE(spread.solver().layout().isolated_cells > 0);
  const Values f(sample.cells(), 1);
  Values solution;
  spread.solve(f, solution, {.rtol = 1e-11});
  for (const asor::Options& options : all_methods(sample.grid)) {
    CAPTURE(name_of(options.method));
    Values x = solution;
    CHECK(spread.solve(f, x, on_residual_alone(options)).iterations == 0);
    CHECK(same_bits(x, solution));
  }
  solution[PlainSystem(sample.view()).unknowns.back()] = NAN;
  CHECK_MENTIONS(message_of([&] { spread.solve(f, solution); }), "not finite");
}

TEST_CASE("a new medium gives the bits of a new solver, and a refused one leaves the old",
          "[materials][mpi]") {
  for (const unsigned seed : seeds(8)) {
    Random random(seed);
    const Sample first = random_mix(random, fine_shape(random, 800));
    const asor::Setup setup = random_setup(random);
    const Values f = random_values(random, first.cells());
    Spread spread(first.view(), setup);
    for (const Sample& sample : {first, with_random_medium(random, first.grid),
                                 with_random_medium(random, first.grid), first}) {
      CAPTURE(seed, describe(first, setup), describe(sample, setup));
      spread.update(sample.view().medium);
      Values k(f.size(), 1);
      k.back() = -1;
      CHECK(!message_of([&] { spread.update({.coefficient = {{.values = k}}}); }).empty());
      CHECK(!message_of([&] { spread.update({.coefficient = {{0}}}); }).empty());

      Spread fresh(sample.view(), setup);
      CHECK(spread.solver().layout().fingerprint == fresh.solver().layout().fingerprint);
      const bool floats = !PlainSystem(sample.view()).floating_parts.empty();
      for (const Method method :
           {Method::automatic, Method::wolfe, Method::mg_cg, Method::amg_cg}) {
        CAPTURE(name_of(method));
        const asor::Options options{
            .method = method, .max_iterations = 5, .remove_imbalance = floats};
        Values x;
        Values y;
        const asor::Result result = spread.solve(f, x, options);
        const asor::Result expected = fresh.solve(f, y, options);
        CHECK(same_run(result, x, expected, y));
      }
    }
  }
}

TEST_CASE("a wall of a medium takes new values, but no new h", "[materials][mpi]") {
  Sample sample = porous(driven_along(1, {41, 39}), in_serpentine);
  asor::Wall& wall = sample.grid.wall(asor::Side::ymin) = {asor::Condition::robin, 1, {}, 2};
  Spread spread(sample.view(), kSmallBlocks);
  Values x;
  spread.solve(Values(sample.cells()), x);
  wall.value = 7;
  spread.solver().update(asor::Side::ymin, wall);
  Values y;
  const asor::Result expected = solve_unforced(sample, y);
  const asor::Result result = spread.solve(Values(sample.cells()), x = {});
  CHECK(same_run(result, x, expected, y));
  wall.transfer = 3;
  CHECK_MENTIONS(message_of([&] { spread.solver().update(asor::Side::ymin, wall); }),
                 "cannot change");
}

TEST_CASE("the fingerprint tells apart all that changes A", "[materials]") {
  Sample base{driven_along(0, {6, 5, 4})};
  base.k[0] = ones_but(base.grid, 2);
  base.grid.walls[1] = {.condition = asor::Condition::robin, .transfer = 1};
  std::vector<Sample> samples(7, base);
  samples[1].k[0] = ones_but(base.grid, 3);
  std::ranges::reverse(samples[2].k[0]);
  samples[3].shift = ones_but(base.grid, 0);
  samples[4].grid.walls[1].transfer = 2;
  make_periodic(samples[5].grid, 2);
  stretch(samples[6].grid, 1, 2);
  std::set<std::uint64_t> fingerprints;
  for (const Sample& sample : samples)
    fingerprints.insert(Spread(sample.view()).solver().layout().fingerprint);
  CHECK(fingerprints.size() == samples.size());
}

TEST_CASE("a bad cell is refused with its indices", "[materials][mpi]") {
  const asor::Grid grid = driven_along(0, {6, 5, 4});
  const std::string place = "x = 3, y = 2, z = 1";
  const Values ones(120, 1);
  for (const double bad : Values{-1e-30, NAN, INFINITY}) {
    CAPTURE(bad);
    CHECK_MENTIONS(refusal_of({grid, {ones_but(grid, bad)}}), place);
    CHECK_MENTIONS(refusal_of({grid, {ones, ones, ones_but(grid, bad)}}), place);
    CHECK_MENTIONS(refusal_of({.grid = grid, .shift = ones_but(grid, bad)}), place);
  }
  const Values labels = ones_but(grid, 58);
  Sample sample{.grid = grid, .regions = {labels.begin(), labels.end()}};
  sample.grid.medium.materials = {{1, 1}};
  CHECK_MENTIONS(refusal_of(sample), place);
  CHECK_MENTIONS(refusal_of(sample), "58");
}

TEST_CASE("a bad medium, wall or axis is refused", "[materials][mpi]") {
  const asor::Grid good = driven_along(0, {3, 4});
  const auto refusal = [&](const std::function<void(asor::Grid&)>& spoil) {
    asor::Grid grid = good;
    spoil(grid);
    return refusal_of({grid});
  };
  const auto labelled = [&](asor::Medium medium) {
    Sample sample{.grid = good, .regions = std::vector<int>(12, 1)};
    sample.grid.medium = std::move(medium);
    return refusal_of(sample);
  };
  using asor::Grid;
  for (const double bad : Values{-1, NAN, INFINITY}) {
    CAPTURE(bad);
    CHECK_MENTIONS(refusal([&](Grid& grid) { grid.medium = {.coefficient = {{bad}}}; }),
                   "coefficient");
    CHECK_MENTIONS(refusal([&](Grid& grid) { grid.medium = {.shift = {bad}}; }), "shift");
    CHECK_MENTIONS(labelled({.materials = {{1, bad}}}), "material");
  }
  CHECK_MENTIONS(refusal([&](Grid& grid) {
                   grid.medium = {.coefficient = {{1}, {1}, {1}}};
                 }),
                 "coefficient");
  CHECK_MENTIONS(labelled({.coefficient = {{1}}, .materials = {{1, 1}}}), "material");
  CHECK_MENTIONS(labelled({}), "regions");
  for (const double k : {1e-300, 1e300}) {
    const auto spoil = [k](Grid& grid) {
      grid.medium = {.coefficient = {{k}}};
      grid.extent.fill(k < 1 ? 1e20 : 1e-20);
    };
    CHECK_MENTIONS(refusal(spoil), "range of doubles");
  }
  CHECK_MENTIONS(labelled({.fixed = {{58, 1}}}), "58");
  CHECK_MENTIONS(labelled({.fixed = {{1, NAN}}}), "finite");
  CHECK_MENTIONS(labelled({.fixed = {{1, 1}}}), "cell");
  CHECK_MENTIONS(labelled({.materials = {{1, 0}}}), "cell");
  CHECK_MENTIONS(refusal([](Grid& grid) { grid.medium.materials = {{1, 1}}; }), "regions");
  CHECK_MENTIONS(refusal([](Grid& grid) { grid.medium.fixed = {{1, 1}}; }), "regions");

  for (const Values& faces :
       {Values{0, 1, 1, 2}, Values{3, 2, 1, 0}, Values{0, 1, NAN, 3}, Values{0, 1, 2}}) {
    CAPTURE(faces);
    CHECK_MENTIONS(refusal([&](Grid& grid) { grid.faces[0] = faces; }), "faces");
  }
  CHECK_MENTIONS(refusal([](Grid& grid) { grid.walls[3] = {asor::Condition::periodic}; }),
                 "periodic");
  for (const double h : Values{0, -1, NAN}) {
    CAPTURE(h);
    CHECK_MENTIONS(refusal([&](Grid& grid) {
                     grid.walls[3] = {asor::Condition::robin, 0, {}, h};
                   }),
                   "ymax");
  }
}

TEST_CASE("a node grid is refused all that needs cells", "[materials][mpi]") {
  const asor::Grid nodes{{3, 4}};
  std::vector<Sample> samples(6, {nodes});
  samples[0].grid.medium.coefficient = {{2}};
  samples[1].shift = Values(12, 1);
  samples[2].regions = std::vector<int>(12, 1);
  samples[3].grid.faces[0] = {0, 1, 2, 4};
  samples[4].grid.walls[0] = {.condition = asor::Condition::robin, .transfer = 1};
  make_periodic(samples[5].grid, 1);
  for (const Sample& sample : samples) CHECK_MENTIONS(refusal_of(sample), "centring");
  CHECK_MENTIONS(message_of([&] { Spread(nodes).update({.coefficient = {{2}}}); }), "centring");
  CHECK_MENTIONS(message_of([&] { Spread(chain(9)).update({.coefficient = {{2}}}); }), "grid");
}

TEST_CASE("an array of the wrong length on one rank is refused on all", "[materials][mpi]") {
  Spread spread(driven_along(0, {6, 5}));
  asor::Solver& solver = spread.solver();
  const std::size_t cells = solver.local_size();
  const std::size_t length = cells + (rank_in() == size_of() - 1 ? 1 : 0);
  const Values values(length, 1);
  const std::vector<int> labels(length, 1);
  CHECK_MENTIONS(message_of([&] { solver.update_medium({.coefficient = {{.values = values}}}); }),
                 "coefficient");
  CHECK_MENTIONS(message_of([&] { solver.update_medium({.shift = {.values = values}}); }), "shift");
  CHECK_MENTIONS(message_of([&] {
                   solver.update_medium({.regions = labels, .materials = {{1, 1}}});
                 }),
                 "regions");
  Values vectors(2 * length);
  CHECK(!message_of([&] { solver.gradient(Values(cells), vectors); }).empty());
  CHECK(!message_of([&] { solver.flux(values, vectors); }).empty());
}
