#include "solver/field_system.hpp"

#include <algorithm>

#include "base/stopwatch.hpp"
#include "grid/field_levels/field_multigrid.hpp"
#include "parallel/planner.hpp"
#include "sparse/cut/cut.hpp"

namespace asor {
namespace {

double contrast_of(const Layout& layout) {
  return layout.least_diagonal > 0 ? layout.greatest_diagonal / layout.least_diagonal : 1;
}

}  // namespace

FieldSystem::FieldSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup,
                         Simd simd)
    : GridSystem(team, grid, box, setup, simd, true),
      survey_(survey_medium(grid.medium, cells_, parts_, stencil_)),
      given_{cells_, boundary_, survey_.layout},
      hierarchy_(geometry_, survey_.likeness, contrast_of(survey_.layout), setup.block_rows,
                 team.size()),
      tiling_(stencil_, setup),
      schedule_(tiling_, setup.ordering, team.size()) {
  Layout& layout = survey_.layout;
  layout.cut = tiling_.cut();
  layout.multigrid_ranks = hierarchy_.useful_ranks;
  describe_stages(tiling_, schedule_, layout);
  if (setup.block_rows == 0 && !setup.runs_of_rows && setup.ordering == Ordering::coloured)
    layout.algebraic_ranks = std::max(layout.useful_ranks, ranks_to_fill(layout.unknowns));
  if (cells_.has_roles || !parts_.floating.empty()) given_.scratch.resize(local_size());
  if (!parts_.floating.empty()) given_.floating.emplace(cells_, parts_);
  for (std::size_t side = 0; side < 2 * stencil_.dimensions; ++side)
    update(static_cast<Side>(side), grid.walls[side]);
}

FieldSystem::Tiles::Tiles(FieldSystem& grid)
    : op(grid.team_, grid.survey_.likeness, grid.tiling_, grid.schedule_, grid.simd_,
         grid.setup_.ordering),
      storage(grid.given_, grid.tiling_.turn(), op, op,
              hash_cut(grid.tiling_.cut(), grid.setup_.ordering)) {
  Array<double> by_cell(grid.local_size());
  const auto on_tiles = [&](auto term) {
    auto next = by_cell.begin();
    grid.cells_.for_each_line([&](const LineTerms& line) {
      for (std::size_t k = 0; k < line.size(); ++k) *next++ = term(line, k);
    });
    Vector values = *op.work_vector();
    op.check();
    storage.to_blocks(by_cell, values);
    return values;
  };
  PoissonOperator::Fields fields;
  fields.diagonal = on_tiles([](const LineTerms& line, std::size_t k) { return line.diagonal(k); });
  for (std::size_t axis = 0; axis < grid.stencil_.dimensions; ++axis) {
    const std::size_t side = 2 * grid.tiling_.turn().axes[axis];
    fields.lower[axis] =
        on_tiles([side](const LineTerms& line, std::size_t k) { return line.coupling[side][k]; });
  }
  op.adopt(std::move(fields), grid.simd_);
}

// Red-black sweeps give the same iterates however the grid is cut, so there is no cut to record.
FieldSystem::Geometric::Geometric(FieldSystem& grid)
    : op(grid.cells_, grid.hierarchy_, grid.simd_),
      multigrid(field_multigrid(grid.team_, grid.hierarchy_, op, grid.layout(), grid.simd_)),
      storage(grid.given_, grid.hierarchy_.turn, op, op, 0) {}

double FieldSystem::largest_of(std::span<const double> values) const {
  double largest = 0;
  cells_.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    if (cells_.role(at) == kUnknownCell) largest = std::max(largest, std::abs(values[in_box]));
  });
  return largest;
}

FieldSystem::Tiles& FieldSystem::tiles() {
  if (!tiles_) {
    const Stopwatch clock;
    tiles_ = std::make_unique<Tiles>(*this);
    level_seconds += clock.seconds();
  }
  return *tiles_;
}

Levels FieldSystem::levels(Method method) {
  const Stopwatch clock;
  if (method == Method::amg_cg) {
    if (!algebraic_) {
      auto storage = std::make_unique<AssembledStorage>(given_, setup_, simd_);
      storage->multigrid();
      algebraic_ = std::move(storage);
      level_seconds += clock.seconds();
    }
    return {*algebraic_, algebraic_->multigrid()};
  }
  if (!geometric_) {
    team_.require_memory(static_cast<double>(hierarchy_.bytes()), "the grid's levels");
    geometric_ = std::make_unique<Geometric>(*this);
    level_seconds += clock.seconds();
  }
  return {geometric_->storage, *geometric_->multigrid};
}

std::vector<LevelLoad> FieldSystem::algebraic_loads(int ranks) const {
  return algebraic_->matrix().algebraic_loads(ranks);
}

DistributedSystem::Outlook FieldSystem::geometric_outlook() const {
  constexpr double kWorthAlgebraic = 120;  // If all cells are unknowns.
  const double share =
      static_cast<double>(layout().unknowns) / static_cast<double>(stencil_.unknowns());
  return {survey_.roughness, kWorthAlgebraic * share};
}

// Algebraic levels follow every seal. Geometric ones join cells across it, and lose its contrast.
// Both end on a factor, which takes a mode for a null vector if its pivot nearly vanishes.
double FieldSystem::amplification_bound(Method method) const {
  constexpr double kLeastMode = 1e-11;
  const Layout& layout = survey_.layout;
  const double of_k = layout.greatest_coefficient / layout.least_coefficient;
  const double contrast = std::max(of_k, contrast_of(layout));
  if (method == Method::ssor_cg || !(survey_.likeness.slowest_mode > kLeastMode * contrast))
    return HUGE_VAL;
  if (method == Method::amg_cg) return 1;
  return layout.dead_cells > 0 ? HUGE_VAL : of_k * survey_.spread_of_shapes;
}

Plan plan_field_grid(const Grid& grid, const Stencil& stencil, const Setup& setup, int ranks) {
  const Geometry geometry(grid);
  const Tiling tiling(stencil, setup);
  const FieldHierarchy hierarchy(geometry, stencil, 1, setup.block_rows, ranks);
  Layout layout = stencil.describe();
  layout.nonzeros = hierarchy.sizes().front().nonzeros;
  layout.cut = tiling.cut();
  layout.multigrid_ranks = hierarchy.useful_ranks;
  Plan plan =
      plan_ranks(tiling, {tiling, setup.ordering, ranks}, layout, GridSystem::kSweepVectors);
  const auto bytes_of = [&](std::size_t arrays) {
    return plan.unknowns * static_cast<std::int64_t>(arrays * sizeof(double));
  };
  const std::int64_t medium = bytes_of(std::max<std::size_t>(1, grid.medium.coefficient.size()));
  plan.sor_bytes += medium + bytes_of(1 + stencil.dimensions);
  plan.cg_bytes += medium + bytes_of(1 + stencil.dimensions);
  plan.multigrid_bytes = medium + hierarchy.bytes();
  plan.levels = hierarchy.sizes();
  plan.loads = hierarchy.loads(ranks);
  plan.loads.front().bytes += medium;
  return plan;
}

}  // namespace asor
