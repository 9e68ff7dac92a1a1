#include "solver/grid_system.hpp"

#include "asor/solver.hpp"
#include "base/hash.hpp"
#include "base/option_tables.hpp"
#include "base/text.hpp"
#include "grid/medium/boundary.hpp"
#include "grid/medium/cells.hpp"

namespace asor {
namespace {

/// Without the medium and the walls' values.
Grid outline_of(const Team& team, const Grid& grid) {
  Grid outline{grid.size, grid.extent, grid.origin, grid.centring, {}, grid.faces};
  // A rank without cells cannot tell that the medium is an image.
  if (team.any(grid.medium.is_image()) && !grid.extent.is_given())
    outline.extent = grid.extent_of_cubes();
  for (std::size_t side = 0; side < std::min(kSides, 2 * grid.size.size()); ++side)
    outline.walls[side] = {.condition = grid.walls[side].condition,
                           .transfer = grid.walls[side].transfer};
  return outline;
}

Stencil agreed_stencil(const Team& team, Grid outline, const Medium& medium, const Setup& setup) {
  constexpr double kLeastVectors = 2;  // b and x.
  outline.medium = medium;
  const Stencil stencil(outline, setup);
  const std::uint64_t rest = combine(Geometry(outline).fingerprint(), hash_of_shared(medium));
  team.require_same(combine(stencil.describe().fingerprint, rest), "the grids");
  const auto cells = static_cast<double>(stencil.unknowns()) / team.size();
  team.require_memory(cells * kLeastVectors * sizeof(double), "the grid");
  return stencil;
}

/// Every rank's box, checked to tile the grid.
std::vector<Box> gather_boxes(const Team& team, const Stencil& stencil, Box mine) {
  if (stencil.dimensions == 2) {
    mine.first[2] = 0;
    mine.count[2] = 1;
  }
  if (std::ranges::count(mine.count, 0) > 0) mine = {};
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (mine.first[axis] < 0 || mine.count[axis] < 0 ||
        mine.count[axis] > stencil.size[axis] - mine.first[axis]) {
      refuse("the box of rank ", team.rank(), " has ", mine.count[axis], " unknowns from index ",
             mine.first[axis], " along ", "xyz"[axis], ", where the grid has ", stencil.size[axis]);
    }
  }
  std::vector<Box> boxes = team.gather(std::vector{mine});
  std::int64_t covered = 0;
  for (int rank = 0; rank < team.size(); ++rank) {
    if (rank > team.rank() && volume(overlap(mine, boxes[rank])) > 0) {
      refuse("the boxes of ranks ", team.rank(), " and ", rank, " overlap");
    }
    covered += volume(boxes[rank]);
  }
  team.check();
  if (covered != stencil.unknowns())
    refuse("the ranks' boxes hold ", covered, " of the grid's ", stencil.unknowns(), " unknowns");
  return boxes;
}

Parts fill_and_find_parts(Cells& cells, const Grid& grid) {
  if (cells.patch.team().any(!is_uniform(grid))) take_medium(grid.medium, cells);
  return find_parts(cells);
}

/// Empty if all are 1.
Array<double> volumes_of(const Cells& cells) {
  Array<double> volumes;
  if (std::ranges::all_of(cells.geometry.axes,
                          [](const Axis& axis) { return axis.widths.empty(); }))
    return volumes;
  for_each_cell(cells.patch.own(),
                [&](const Triple& cell) { volumes.push_back(cells.geometry.volume_of(cell)); });
  return volumes;
}

}  // namespace

GridSystem::GridSystem(const Team& team, const Grid& grid, const Box& box, Setup setup, Simd simd)
    : System(team, std::move(setup), simd),
      outline_(outline_of(team, grid)),
      stencil_(agreed_stencil(team, outline_, grid.medium, setup_)),
      geometry_(outline_),
      cells_{geometry_, Patch(team, geometry_, gather_boxes(team, stencil_, box))},
      parts_(fill_and_find_parts(cells_, grid)),
      boundary_(cells_, outline_.walls, grid.medium.fixed) {
  std::optional<Range> diagonal;
  layout_ = stencil_.describe();
  if (team.any(!is_uniform(grid))) {
    layout_ = medium_.emplace(medium_statistics(grid.medium, cells_, parts_, stencil_)).layout;
    diagonal = {layout_.least_diagonal, layout_.greatest_diagonal};
    if (cells_.has_roles || !parts_.floating.empty()) scratch_ = zeros<double>(local_size());
    if (!parts_.floating.empty())
      floating_.emplace(team, parts_.floating.size(), local_size(), std::move(parts_.of_cell),
                        volumes_of(cells_));
  }
  geometric_.emplace(Boxes{{geometry_, medium_ ? medium_->likeness : stencil_, diagonal,
                            setup_.block_rows, team.size()}});
  layout_.multigrid_ranks = geometric_->hierarchy.useful_ranks;
  if (medium_) split_.emplace(Boxes{plan_split(team.size())});
  cut_tiles({stencil_, setup_.block_rows});
  for (std::size_t side = 0; side < 2 * stencil_.dimensions; ++side)
    update(static_cast<Side>(side), grid.walls[side]);
}

std::unique_ptr<GridSystem> GridSystem::with_medium(const Medium& medium) const {
  Grid grid = outline_;
  grid.medium = medium;
  auto next = std::make_unique<GridSystem>(team_, grid, box(), setup_, simd_);
  next->level_seconds = level_seconds;
  return next;
}

void GridSystem::update(Side side, const Wall& wall) {
  const auto index = static_cast<std::size_t>(side);
  if (index >= 2 * stencil_.dimensions)
    refuse("a ", stencil_.dimensions, "D grid has no side number ", index);
  const std::string_view name = kSideNames.at(index);
  team_.require_same(index, "the sides to update");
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
             name_of_cell(cell_in(touching, static_cast<std::int64_t>(k)), stencil_.dimensions));
    }
  }
  walls_are_zero_[index] = !team_.any(cells > 0 && largest_magnitude(values) > 0);
  outline_.walls[index] = wall;
}

void GridSystem::number_entries(std::span<double> numbers) const {
  const Box whole{{}, stencil_.size};
  cells_.patch.for_each_own([&](const Triple& cell, std::int64_t /*at*/, std::int64_t in_box) {
    numbers[in_box] = static_cast<double>(index_in(whole, cell));
  });
}

double GridSystem::read_fluxes(std::span<const double> b, std::span<const double> x,
                               std::span<const double> change,
                               const std::optional<ErrorBounds>& bounds, Result& result) const {
  if (outline_.centring != Centring::cell) return 0;
  return read_off(boundary_, parts_, {b, x, change}, bounds, result);
}

void GridSystem::differentiate(Derivative kind, std::span<const double> u,
                               std::span<double> vectors) const {
  check_vector(u, "u");
  if (vectors.size() != u.size() * stencil_.dimensions) {
    refuse("there is room for ", vectors.size(), " components on rank ", team_.rank(), ", whose ",
           u.size(), " cells have ", stencil_.dimensions, " each");
  }
  asor::differentiate(boundary_, kind, u, vectors);
}

void GridSystem::face_flux(std::span<const double> u, int axis, std::span<double> fluxes) const {
  if (outline_.centring != Centring::cell) refuse("fluxes through faces need --centring cell");
  if (axis < 0 || std::cmp_greater_equal(axis, stencil_.dimensions))
    refuse("a ", stencil_.dimensions, "D grid has no axis number ", axis);
  check_vector(u, "u");
  const std::size_t faces = u.empty() ? 0 : u.size() + u.size() / box().count[axis];
  if (fluxes.size() != faces) {
    refuse("there is room for ", fluxes.size(), " fluxes on rank ", team_.rank(),
           ", whose box has ", faces, " faces across ", "xyz"[axis]);
  }
  asor::face_flux(boundary_, axis, u, fluxes);
}

std::string GridSystem::location_of(std::size_t index) const {
  return name_of_cell(cell_in(box(), static_cast<std::int64_t>(index)), stencil_.dimensions);
}

Traits GridSystem::traits() const {
  Traits traits{.is_grid = true, .layers = static_cast<double>(std::ranges::max(stencil_.size))};
  traits.cells = static_cast<double>(stencil_.unknowns());
  if (!medium_) return traits;
  traits.has_medium = true;
  traits.share_of_jumps = medium_->share_of_jumps;
  traits.spread_of_shapes = medium_->spread_of_shapes;
  return traits;
}

// Algebraic levels follow every seal. Geometric ones join cells across it, and lose its contrast.
// All end on a factor, which takes a mode for a null vector if its pivot nearly vanishes.
double GridSystem::amplification_bound(Method method) const {
  constexpr double kLeastMode = 1e-11;
  if (method == Method::ssor_cg) return HUGE_VAL;
  if (!medium_) return 1;  // It has no pocket in which a mode could hide.
  const double of_k = layout_.greatest_coefficient / layout_.least_coefficient;
  const double of_diagonal =
      layout_.least_diagonal > 0 ? layout_.greatest_diagonal / layout_.least_diagonal : 1;
  if (!(medium_->likeness.slowest_mode > kLeastMode * std::max(of_k, of_diagonal))) return HUGE_VAL;
  if (method != Method::mg_cg) return 1;
  return layout_.dead_cells > 0 ? HUGE_VAL : of_k * medium_->spread_of_shapes;
}

Box slab(const Grid& grid, int rank, int ranks) {
  const Stencil stencil(grid, {});
  if (rank < 0 || rank >= ranks) refuse("there is no rank ", rank, " among ", ranks);
  return slab_of(stencil.size, rank, ranks);
}

}  // namespace asor
