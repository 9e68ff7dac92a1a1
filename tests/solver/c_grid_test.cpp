#include <cmath>
#include <memory>

#include "asor/asor.h"
#include "support/catch.hpp"
#include "support/problems.hpp"

using namespace test;

namespace {

/// A cell-centred grid with uneven faces along y, through C and through C++.
struct Twins {
  Twins() {
    for (int k = 0; k <= 10; ++k) grid.faces[1].push_back(k + 0.1 * k * k);
    REQUIRE(asor_set_faces(solver, ASOR_Y, grid.faces[1].data(), 11) == ASOR_SUCCESS);
  }

  void set_wall(int side, const asor::Wall& wall) {
    grid.walls.at(side) = wall;
    const int code =
        wall.condition == asor::Condition::robin
            ? asor_set_robin_wall(solver, side, wall.transfer, wall.value, nullptr, 0)
            : asor_set_wall(solver, side, static_cast<int>(wall.condition), wall.value, nullptr, 0);
    REQUIRE(code == ASOR_SUCCESS);
  }

  void set_grid() const {
    REQUIRE(asor_set_grid(solver, 2, grid.size.data(), nullptr, nullptr, ASOR_CELL,
                          box.first.data(), box.count.data()) == ASOR_SUCCESS);
  }

  /// Label 1 is a ring around one cell of label 0, and label 7 is two cells.
  template <class Label>
  [[nodiscard]] std::vector<Label> labels() const {
    std::vector<Label> all;
    for (std::int64_t y = box.first[1]; y < box.first[1] + box.count[1]; ++y) {
      for (std::int64_t x = 0; x < 12; ++x) {
        const bool in_ring = std::max(std::abs(x - 3), std::abs(y - 5)) == 1;
        Label& label = all.emplace_back(in_ring ? 1 : 0);
        if (x == 9 && y / 2 == 1) label = 7;
      }
    }
    return all;
  }

  /// Solves both, and requires the same bits.
  [[nodiscard]] asor::Result solve() const {
    asor::Solver twin(MPI_COMM_WORLD, grid, box);
    const Values f(twin.local_size(), 0);
    Values expected = f;
    Values u = f;
    asor::Result result = twin.solve(f, expected);
    REQUIRE(asor_solve(solver, f.data(), u.data()) == ASOR_SUCCESS);
    CHECK(same_bits(u, expected));

    Values vectors(2 * u.size());
    expected.resize(vectors.size());
    twin.gradient(u, expected);
    CHECK(asor_gradient(solver, u.data(), vectors.data()) == ASOR_SUCCESS);
    CHECK(same_bits(vectors, expected));
    twin.flux(u, expected);
    CHECK(asor_flux(solver, u.data(), vectors.data()) == ASOR_SUCCESS);
    CHECK(same_bits(vectors, expected));
    CHECK(asor_flux(solver, u.data(), rank_in() == 0 ? nullptr : vectors.data()) ==
          ASOR_INPUT_ERROR);
    return result;
  }

  asor::Grid grid{.size = {12, 10}, .centring = asor::Centring::cell};
  asor::Box box = slab(grid, rank_in(), size_of());
  std::unique_ptr<asor_solver, decltype(&asor_destroy)> handle{asor_create(MPI_COMM_WORLD),
                                                               asor_destroy};
  asor_solver* solver = handle.get();
};

}  // namespace

TEST_CASE("the C API gives the bits of the C++ API with materials and every wall", "[mpi]") {
  Twins twins;
  asor_solver* solver = twins.solver;
  twins.set_wall(ASOR_XMIN, {asor::Condition::periodic});
  twins.set_wall(ASOR_XMAX, {asor::Condition::periodic});
  twins.set_wall(ASOR_YMIN, {asor::Condition::robin, 2, {}, 0.5});
  twins.set_grid();
  REQUIRE(asor_set_wall(solver, ASOR_YMIN, ASOR_ROBIN, 3, nullptr, 0) == ASOR_SUCCESS);
  twins.grid.wall(asor::Side::ymin).value = 3;

  const auto narrow = twins.labels<std::int32_t>();
  const auto wide = twins.labels<std::int64_t>();
  const std::array<asor_label_value, 2> materials{{{0, 2.5}, {1, 0}}};
  const asor_label_value electrode{7, -1};
  asor_medium medium{};
  const bool is_wide = GENERATE(false, true);
  medium.regions32 = is_wide ? nullptr : narrow.data();
  medium.regions64 = is_wide ? wide.data() : nullptr;
  medium.region_count = std::ssize(wide);
  medium.materials = materials.data();
  medium.material_count = 2;
  medium.fixed = &electrode;
  medium.fixed_count = 1;
  REQUIRE(asor_set_medium(solver, &medium) == ASOR_SUCCESS);
  twins.grid.medium = {.regions = wide, .materials = {{0, 2.5}, {1, 0}}, .fixed = {{7, -1}}};

  const asor::Result result = twins.solve();
  CHECK(asor_unknowns(solver) == 109);
  CHECK(asor_fixed_cells(solver) == 2);
  CHECK(asor_dead_cells(solver) == 8);
  CHECK(asor_isolated_cells(solver) == 1);
  CHECK(asor_wall_flux(solver, ASOR_YMIN) == result.fluxes.at(0).value);
  CHECK(asor_wall_flux(solver, ASOR_YMAX) == result.fluxes.at(1).value);
  CHECK(asor_region_flux(solver, 7) == result.fluxes.at(2).value);
  CHECK(asor_effective_coefficient(solver) == -1);
  CHECK(std::isnan(asor_region_flux(solver, 1)));
  for (const int side : {int{ASOR_XMIN}, int{ASOR_ZMAX}, -1, 6})
    CHECK(std::isnan(asor_wall_flux(solver, side)));
}

TEST_CASE("the C API takes one medium after another, and outlives a bad one", "[mpi]") {
  Twins twins;
  asor_solver* solver = twins.solver;
  asor_medium medium{};
  CHECK(asor_set_medium(solver, &medium) == ASOR_INPUT_ERROR);
  CHECK(asor_unknowns(solver) == -1);
  CHECK(asor_set_faces(solver, 3, twins.grid.faces[1].data(), 11) == ASOR_INPUT_ERROR);
  CHECK(asor_set_wall(solver, ASOR_XMIN, ASOR_ROBIN, 0, nullptr, 0) == ASOR_INPUT_ERROR);
  CHECK_MENTIONS(asor_message(solver), "asor_set_robin_wall");
  twins.set_wall(ASOR_XMIN, {asor::Condition::dirichlet, 1});
  twins.set_wall(ASOR_YMIN, {asor::Condition::neumann});
  twins.set_wall(ASOR_YMAX, {asor::Condition::neumann});
  twins.set_grid();
  CHECK(asor_set_faces(solver, ASOR_Y, twins.grid.faces[1].data(), 11) == ASOR_INPUT_ERROR);

  const Values along_y(12 * twins.box.count[1], 5);
  medium.coefficient[0].value = 3;
  medium.coefficient[1] = {0, along_y.data(), std::ssize(along_y)};
  medium.coefficient_count = 2;
  REQUIRE(asor_set_medium(solver, &medium) == ASOR_SUCCESS);
  twins.grid.medium = {.coefficient = {{3}, {.values = along_y}}};
  const asor::Result driven = twins.solve();
  CHECK(driven.effective_coefficient == asor_effective_coefficient(solver));
  CHECK(std::abs(asor_effective_coefficient(solver) - 3) < 1e-6);
  CHECK((asor_least_coefficient(solver) == 3 && asor_greatest_coefficient(solver) == 5));

  medium.shift.value = twins.grid.medium.shift.value = 0.25;
  REQUIRE(asor_set_medium(solver, &medium) == ASOR_SUCCESS);

  const std::array<asor_label_value, 2> twice{{{4, 1}, {4, 2}}};
  const auto refusal_of = [&](auto spoil) {
    asor_medium bad = medium;
    if (rank_in() == 0) spoil(bad);
    CHECK(asor_set_medium(solver, &bad) == ASOR_INPUT_ERROR);
    return std::string(asor_message(solver));
  };
  CHECK_MENTIONS(refusal_of([](asor_medium& bad) { bad.coefficient_count = 4; }), "not 4");
  CHECK_MENTIONS(refusal_of([](asor_medium& bad) { bad.shift.count = 1; }), "shift");
  CHECK_MENTIONS(refusal_of([&](asor_medium& bad) {
                   bad.fixed = twice.data();
                   bad.fixed_count = 2;
                 }),
                 "label 4 twice");
  CHECK(asor_set_medium(solver, rank_in() == 0 ? nullptr : &medium) == ASOR_INPUT_ERROR);
  const asor::Result shifted = twins.solve();
  CHECK(shifted.fluxes.at(0).value == asor_wall_flux(solver, ASOR_XMIN));
}
