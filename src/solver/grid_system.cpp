#include "solver/grid_system.hpp"

#include <cmath>
#include <utility>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "grid/medium/intake.hpp"
#include "options/walls.hpp"
#include "parallel/planner.hpp"
#include "solver/boxes.hpp"
#include "solver/checks.hpp"
#include "solver/field_system.hpp"
#include "solver/plain_grid_system.hpp"

namespace asor {
namespace {

Stencil agreed_stencil(const Team& team, const Grid& grid, const Setup& setup) {
  const Stencil stencil(grid, setup);
  const std::uint64_t rest = combine(Geometry(grid).fingerprint(), hash_of_shared(grid.medium));
  require_same(team, combine(stencil.describe().fingerprint, rest), "the grids");
  const auto cells = static_cast<double>(stencil.unknowns()) / team.size();
  team.require_memory(cells * GridSystem::kSweepVectors * sizeof(double), "the grid");
  return stencil;
}

Grid outline_of(const Grid& grid) {
  Grid outline{grid.size, grid.extent, grid.origin, grid.centring, {}, grid.faces};
  for (std::size_t side = 0; side < 2 * grid.size.size(); ++side)
    outline.walls[side] = {.condition = grid.walls[side].condition,
                           .transfer = grid.walls[side].transfer};
  return outline;
}

Parts fill_and_find_parts(Cells& cells, const Medium* medium) {
  if (medium != nullptr) take_medium(*medium, cells);
  return find_parts(cells);
}

}  // namespace

std::unique_ptr<GridSystem> GridSystem::make(const Team& team, const Grid& grid, const Box& box,
                                             const Setup& setup, Simd simd) {
  if (!team.any(!is_plain(grid)))
    return std::make_unique<PlainGridSystem>(team, grid, box, setup, simd);
  Grid settled = grid;  // A rank without cells cannot tell that the medium is an image.
  if (team.any(grid.medium.is_image()) && !grid.extent.is_given())
    settled.extent = grid.extent_of_cubes();
  return std::make_unique<FieldSystem>(team, settled, box, setup, simd);
}

GridSystem::GridSystem(const Team& team, const Grid& grid, const Box& box, Setup setup, Simd simd,
                       bool takes_medium)
    : team_(team),
      setup_(std::move(setup)),
      simd_(simd),
      stencil_(agreed_stencil(team, grid, setup_)),
      outline_(outline_of(grid)),
      geometry_(grid),
      cells_{geometry_, Patch(team, geometry_, gather_boxes(team, stencil_, box))},
      parts_(fill_and_find_parts(cells_, takes_medium ? &grid.medium : nullptr)),
      boundary_(cells_, outline_.walls, grid.medium.fixed) {}

std::unique_ptr<GridSystem> GridSystem::with_medium(const Medium& medium) const {
  Grid grid = outline_;
  grid.medium = medium;
  std::unique_ptr<GridSystem> next = make(team_, grid, box(), setup_, simd_);
  next->level_seconds = level_seconds;
  return next;
}

void GridSystem::update(Side side, const Wall& wall) {
  const auto index = static_cast<std::size_t>(side);
  if (index >= 2 * stencil_.dimensions)
    refuse("a ", stencil_.dimensions, "D grid has no side number ", index);
  const std::string_view name = kSideNames.at(index);
  require_same(team_, index, "the sides to update");
  const Wall& old = outline_.walls[index];
  if (wall.condition != old.condition ||
      (wall.condition == Condition::robin && wall.transfer != old.transfer))
    refuse("the condition on ", name, " cannot change: that needs a new solver");

  const Box touching = overlap(box(), layer_at(index, stencil_.size));
  const std::int64_t cells = volume(touching);
  if (cells > 0 && !wall.values.empty() && std::ssize(wall.values) != cells) {
    refuse("the boundary condition on ", name, " has ", wall.values.size(), " values on rank ",
           team_.rank(), ", whose box has ", cells, " unknowns next to it");
  }
  const std::span values = wall.values.empty() ? std::span(&wall.value, 1) : wall.values;
  for (std::size_t k = 0; cells > 0 && k < values.size(); ++k) {
    if (!std::isfinite(values[k])) {
      refuse("the boundary condition on ", name, " is not finite next to ",
             place_in(touching, static_cast<std::int64_t>(k), stencil_.dimensions));
    }
  }
  team_.check();
  outline_.walls[index] = wall;
}

void GridSystem::number_entries(std::span<double> numbers) const {
  const Box whole{{}, stencil_.size};
  cells_.patch.for_each_own([&](const Triple& cell, std::int64_t /*at*/, std::int64_t in_box) {
    numbers[in_box] = static_cast<double>(index_in(whole, cell));
  });
}

double GridSystem::read_fluxes(std::span<const double> b, std::span<const double> x,
                               std::span<const double> change, const std::optional<Doubt>& doubt,
                               Result& result) const {
  if (outline_.centring != Centring::cell) return 0;
  return read_off(boundary_, parts_, {b, x, change}, doubt, result);
}

void GridSystem::differentiate(Derivative kind, std::span<const double> u,
                               std::span<double> vectors) const {
  check_vector(team_, *this, u, "u");
  if (vectors.size() != u.size() * stencil_.dimensions) {
    refuse("there is room for ", vectors.size(), " components on rank ", team_.rank(), ", whose ",
           u.size(), " cells have ", stencil_.dimensions, " each");
  }
  asor::differentiate(boundary_, kind, u, vectors);
}

std::string GridSystem::place_of(std::size_t index) const {
  return place_in(box(), static_cast<std::int64_t>(index), stencil_.dimensions);
}

Plan plan(const Grid& grid, const Setup& setup, int ranks) {
  const Stencil stencil(grid, setup);
  check_ranks(ranks);
  return is_plain(grid) ? plan_plain_grid(stencil, setup, ranks)
                        : plan_field_grid(grid, stencil, setup, ranks);
}

}  // namespace asor
