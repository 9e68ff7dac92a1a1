// The members of GridSystem that build its forms.
#include "base/hash.hpp"
#include "base/methods.hpp"
#include "base/stopwatch.hpp"
#include "grid/medium/cells.hpp"
#include "plan/plan.hpp"
#include "solver/grid_system.hpp"

namespace asor {
namespace {

const std::vector<std::string> kTileCounts{"tiles_x", "tiles_y", "tiles_z"};  // In a State.

}  // namespace

Form GridSystem::form(Method method) {
  const Stopwatch clock;
  const auto note_time = [&] { level_seconds += clock.seconds(); };
  if (method == Method::mg_cg) return form_on(*geometric_);
  if (medium_ && method == Method::amg_cg) return form_on(*split_);
  if (medium_ && method == Method::cholesky) {
    if (!assembled_) {
      build_assembled();
      note_time();
    }
    // NOLINTNEXTLINE(misc-const-correctness): it misses the change below.
    Form form = assembled_->form();
    form.M = assembled_->preconditioner(method, team_, assembled_->A, setup_, simd_);
    return complete(form);
  }
  if (!tiles_->A) {
    build_tiles();
    note_time();
  }
  auto hash = static_cast<std::uint64_t>(setup_.ordering);
  for (const std::int64_t count : tiles_->tiling.counts()) hash = combine(hash, count);
  return complete({*tiles_->A, *tiles_->route,
                   tiles_->from_rows.preconditioner(method, team_, *tiles_->A, setup_, simd_),
                   hash});
}

// A seal along one axis may hardly show in the diagonal.
Hierarchy GridSystem::plan_split(int ranks) const {
  const double of_k = layout_.least_coefficient / layout_.greatest_coefficient;
  const double least =
      std::min(layout_.least_diagonal, layout_.greatest_diagonal * (of_k > 0 ? of_k : 1e-30));
  return {geometry_,
          medium_->likeness,
          Range{least, layout_.greatest_diagonal},
          setup_.block_rows,
          ranks,
          Hierarchy::Below::pieces};
}

Form GridSystem::form_on(Boxes& boxes) {
  const Hierarchy& hierarchy = boxes.hierarchy;
  if (!boxes.levels) {
    const Stopwatch clock;
    team_.require_memory(static_cast<double>(hierarchy.bytes()), "the grid's levels");
    // NOLINTNEXTLINE(misc-const-correctness): it misses the change below.
    Geometric built(cells_, hierarchy, {layout_.unknowns, layout_.nonzeros}, simd_);
    boxes.route = route_to(dynamic_cast<Placement&>(*built.A), {{}, stencil_.size});
    boxes.levels = std::move(built);
    level_seconds += clock.seconds();
  }
  // Red-black sweeps give the same iterates however the grid is cut, so only pieces have
  // subdomains.
  const std::uint64_t subdomains =
      hierarchy.is_split ? combine(volume({{}, hierarchy.tile}), hierarchy.block_rows) : 0;
  return complete({*boxes.levels->A, *boxes.route, boxes.levels->M.get(), subdomains});
}

std::span<const double> GridSystem::mask(std::span<const double> given) {
  if (given.data() != scratch_.data() && all_zero(given)) return given;
  cells_.for_each_line_of_roles([&](std::size_t in_box, const Triple& /*first*/, auto roles) {
    const double* const from = &given[in_box];
    double* const to = &scratch_[in_box];
    for (std::size_t k = 0; k < roles.size(); ++k) to[k] = where(roles[k] == kUnknownCell, from[k]);
  });
  return scratch_;
}

// Right-hand sides and null spaces are dealt with on the callers' boxes, so that an operator only
// has to move vectors.
Form GridSystem::complete(Form form) {
  if (cells_.has_roles) form.mask = [this](std::span<const double> given) { return mask(given); };
  if (!floating_ || form.A.known_null_space) return form;
  const auto on_boxes = [&](auto change) {
    return [this, form, change](Vector& v) {
      form.gather(v, scratch_);
      change();
      form.scatter(scratch_, v);
    };
  };
  form.A.known_null_space = {on_boxes([this] { floating_->centre(scratch_); }),
                             on_boxes([this] { floating_->balance(scratch_, false); })};
  return form;
}

Scatter GridSystem::route_to(const Placement& placement, const Box& region) const {
  const std::vector<Box>& boxes = cells_.patch.boxes();
  const Turn turn = placement.turn();
  const std::int64_t interleaving = placement.interleaving();
  const Box given = overlap(box(), region);
  const Triple step = turn(Triple{1, given.count[0], given.count[0] * given.count[1]});
  const Box mine = turn(given);
  Scatter::Entries sources(interleaving * step[0]);
  for (const HeldBox& piece : placement.pieces_meeting(mine)) {
    for_each_run(overlap(piece.box, mine), interleaving,
                 [&](const Triple& cell, std::int64_t count) {
                   std::int64_t start = 0;
                   for (std::size_t axis = 0; axis < kAxes; ++axis)
                     start += (cell[axis] - mine.first[axis]) * step[axis];
                   sources.add(piece.rank, start, count);
                 });
  }
  Scatter::Entries targets;
  for (std::size_t piece = 0; const Box& own : placement.own_pieces()) {
    for (int holder = 0; holder < team_.size(); ++holder) {
      const Box shared = overlap(overlap(own, turn(region)), turn(boxes[holder]));
      for_each_run(shared, interleaving, [&](const Triple& cell, std::int64_t count) {
        targets.add(holder, placement.position(piece, cell), count);
      });
    }
    ++piece;
  }
  Scatter route(team_, std::move(sources), std::move(targets), sizeof(double),
                Scatter::Rounds::several);
  team_.check();
  return route;
}

void GridSystem::cut_tiles(const Tiling& tiling) {
  tiles_ = std::make_unique<Tiles>(Tiles{tiling, {tiling, setup_.ordering, team_.size()}});
  routes_of_walls_.clear();
  probed.clear();
  layout_.partition = "tiles";
  tiles_->schedule.describe(tiling, layout_);
  if (split_) layout_.algebraic_ranks = split_->hierarchy.useful_ranks;
}

void GridSystem::build_tiles() {
  auto A =
      std::make_unique<PoissonOperator>(team_, medium_ ? medium_->likeness : stencil_,
                                        tiles_->tiling, tiles_->schedule, simd_, setup_.ordering);
  Scatter& route = tiles_->route.emplace(route_to(*A, {{}, stencil_.size}));
  if (medium_) {
    Array<double> by_cell(local_size());
    const auto on_tiles = [&](auto term) {
      auto next = by_cell.begin();
      cells_.for_each_line([&](const LineTerms& line) {
        for (std::size_t k = 0; k < line.size(); ++k) *next++ = term(line, k);
      });
      Vector values = *A->work_vector();
      team_.check();
      route.forward(by_cell.data(), values.data());
      return values;
    };
    PoissonOperator::Fields fields;
    fields.diagonal =
        on_tiles([](const LineTerms& line, std::size_t k) { return line.diagonal(k); });
    for (std::size_t axis = 0; axis < stencil_.dimensions; ++axis) {
      const std::size_t side = 2 * A->turn().axes[axis];
      fields.lower[axis] =
          on_tiles([side](const LineTerms& line, std::size_t k) { return line.coupling[side][k]; });
    }
    A->adopt(std::move(fields), simd_);
  }
  tiles_->A = std::move(A);
}

void GridSystem::build_assembled() {
  Assembled matrix =
      assemble(cells_, layout_.greatest_diagonal > 0 ? layout_.greatest_diagonal : 1);
  Setup setup = setup_;
  setup.large_blocks = false;
  std::unique_ptr<StoredMatrix> stored;
  {
    const GlobalCsr rows = std::move(matrix.rows);
    const Prepared prepared(team_, {rows.offsets, rows.columns, rows.values}, setup, simd_);
    stored = std::make_unique<StoredMatrix>(team_, prepared.rows, prepared.statistics.nonzeros,
                                            choose_cut(team_, prepared, {}, setup), setup.ordering,
                                            simd_);
  }
  SparseOperator& A = stored->A;
  A.assume_semidefinite();
  A.is_anchored = [this] { return !floating_; };
  Vector values = std::move(*A.work_vector());
  team_.check();
  // The vectors are to come straight from the callers' boxes, and not by way of the rows.
  stored->route->forward(matrix.sources.data(), values.data());
  std::vector<std::int64_t> sources;
  std::vector<std::size_t> targets;
  for (std::size_t block = 0; const IndexMap::Run& run : A.map().own_blocks()) {
    for (std::size_t at = A.offset(block++); sources.size() < run.end; ++at)
      sources.push_back(std::llround(values[targets.emplace_back(at)]));
  }
  if (team_.max(largest_magnitude(matrix.remainders)) > 0) {
    stored->form().scatter(matrix.remainders, values);
    A.set_diagonal_remainder(std::move(values));
  }
  stored->route =
      Scatter(team_, IndexMap(team_, volume(box())), sources, 0, Scatter::Rounds::several)
          .moved(std::identity(), [&](std::size_t row) { return targets[row]; });
  assembled_ = std::move(stored);
}

std::vector<LevelLoad> GridSystem::plan_levels(int ranks) const {
  if (medium_) return plan_split_levels(team_, plan_split(ranks), *split_->levels->split, ranks);
  const Tiling& tiling = tiles_->tiling;
  return plan_algebraic_levels(team_, *tiles_->from_rows.levels, tiling,
                               {tiling, setup_.ordering, ranks});
}

void GridSystem::save_subdomains(State& state) const {
  state.scalars[kOrdering] = static_cast<int>(setup_.ordering);
  for (std::size_t axis = 0; axis < kAxes; ++axis)
    state.scalars[kTileCounts[axis]] = static_cast<double>(tiles_->tiling.counts()[axis]);
}

bool GridSystem::adopt_subdomains(const State& state) {
  const auto counts = counts_in(state, kTileCounts);
  if (!counts || std::ranges::equal(*counts, tiles_->tiling.counts())) return false;
  cut_tiles({stencil_, Triple{(*counts)[0], (*counts)[1], (*counts)[2]}});
  return true;
}

}  // namespace asor
