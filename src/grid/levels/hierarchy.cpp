#include "grid/levels/hierarchy.hpp"

#include <cmath>

namespace asor {
namespace {

constexpr std::int64_t kCoarsestCells = 256;
constexpr std::int64_t kCellsWorthARank = 4096;

Turn turn_for_levels(const Triple& size) {
  const bool wastes_registers = size[0] < 2 * kLevelLanes;
  return wastes_registers && std::ranges::max(size) >= 2 * size[0] ? Turn::lengthwise(size)
                                                                   : Turn();
}

/// Rounding a smooth correction to floats adds a residual of 6e-8 times the condition number.
/// Levels that follow every seal remove that again, so there only its energy counts.
bool floats_suffice(const Stencil& stencil, const Range& diagonal, bool is_split) {
  const double contrast = diagonal.least > 0 ? diagonal.greatest / diagonal.least : 1;
  return stencil.unknowns() > kCoarsestCells &&
         contrast * std::pow(stencil.optimal_step(), 2) < (is_split ? 1e13 : 1e8);
}

double power_of_two_below(double value) {
  return value > 0 ? std::ldexp(1.0, std::ilogb(value)) : 1;
}

std::int64_t cells_a_rank(std::int64_t block_rows) {
  return block_rows > 0 ? block_rows : kCellsWorthARank;
}

/// Its sides are powers of two. Four tiles give a rank one of each colour.
Triple tile_for_pieces(const Triple& size, std::int64_t block_rows) {
  const auto cells = static_cast<double>(volume({{}, size}));
  const double wanted =
      block_rows > 0 ? static_cast<double>(block_rows) : std::max(4096.0, 4 * std::sqrt(cells));
  Triple tile{kRunOfSum, 2, 2};
  const auto side_if_short = [&](std::size_t axis) {
    return tile[axis] < size[axis] ? tile[axis] : INT64_MAX;
  };
  while (static_cast<double>(volume(overlap({{}, tile}, {{}, size}))) < std::min(wanted, cells))
    tile[std::ranges::min({1U, 2U, 0U}, {}, side_if_short)] *= 2;
  return tile;
}

std::int64_t count_tiles(const Triple& size, const Triple& tile) {
  return count_covering(size[0], tile[0]) * count_covering(size[1], tile[1]) *
         count_covering(size[2], tile[2]);
}

LevelPlan plan_grid(const Geometry& geometry, const Stencil& likeness, const Turn& turn,
                    const Decomposition& owners) {
  std::array<LevelAxis, kAxes> axes{};
  for (std::size_t k = 0; k < kAxes; ++k) {
    const Axis& axis = geometry.axes[k];
    const double mean_k = likeness.coupling[k] * axis.spacing * axis.spacing;
    const auto gap = [&](double resistance) {
      return resistance < HUGE_VAL ? mean_k * resistance : resistance;
    };
    axes[k] = {&axis, {gap(axis.wall_resistance[0]), gap(axis.wall_resistance[1])}, 1, axis.cells};
  }
  return {turn(axes), geometry.dimensions == 3, 1, owners, owners, owners};
}

LevelPlan level_after(const LevelPlan& fine, bool corrects_overlap) {
  LevelPlan next = fine;
  for (std::size_t k = 0; k < kAxes; ++k) {
    LevelAxis& axis = next.axes[k];
    axis.stride *= fine.halved[k] ? 2 : 1;
    axis.cells = round_up<std::int64_t>(axis.real_cells(), axis.wraps() ? 2 : 1);
  }
  next.depth = kOverlap;
  next.makers = fine.owners.heirs(fine.halved);
  next.owners = next.makers.extended_to(next.size());
  next.readers = fine.owners.grown(corrects_overlap ? kOverlap : 0).parents(fine.halved);
  next.halved = {};
  return next;
}

Frame medium_frame(const LevelPlan& level, int rank) {
  const Box made = level.makers.with_next({1, 1, level.three_d ? 1 : 0}).box_of(rank);
  return {hull(hull(level.stored().box_of(rank), made), level.readers.box_of(rank)), kVectorLanes};
}

}  // namespace

double LevelAxis::distance(std::int64_t face) const {
  const auto half_width = [&](std::int64_t cell) {
    const auto at = [&](std::int64_t k) {
      return finest->position(std::min(k * stride, finest->cells));
    };
    return (at(cell + 1) - at(cell)) / 2;
  };
  if (face > 0 && face < cells) return half_width(face - 1) + half_width(face);
  if (wraps()) return half_width(cells - 1) + half_width(0);
  return face == 0 ? half_width(0) + wall_gap[0] : half_width(cells - 1) + wall_gap[1];
}

Triple LevelPlan::faces() const {
  Triple counts = size();
  for (std::size_t axis = 0; axis < (three_d ? 3 : 2); ++axis)
    counts[axis] += axes[axis].wraps() ? 0 : 1;
  return counts;
}

LevelSize LevelPlan::counts() const {
  std::int64_t cells = 1;
  for (const LevelAxis& axis : axes) cells *= axis.real_cells();
  std::int64_t nonzeros = cells;
  for (const LevelAxis& axis : axes)
    nonzeros += 2 * (cells - (axis.wraps() ? 0 : cells / axis.real_cells()));
  return {cells, nonzeros};
}

Hierarchy::Hierarchy(const Geometry& geometry, const Stencil& given, std::optional<Range> diagonal,
                     std::int64_t block_rows, int ranks, Below below)
    : is_uniform(!diagonal),
      is_split(below == Below::pieces),
      in_floats(floats_suffice(given, diagonal.value_or(Range{1, 1}), is_split)),
      turn(turn_for_levels(given.size)),
      stencil(given.turned(turn)),
      unit(power_of_two_below(diagonal ? diagonal->greatest : std::ranges::max(given.coupling))),
      weakest(diagonal    ? 0
              : in_floats ? 0x1p-60
                          : 0x1p-500),
      tile(is_split ? tile_for_pieces(stencil.size, block_rows) : Triple{kRunOfSum, 1, 1}),
      block_rows(block_rows),
      useful_ranks(is_split ? count_tiles(stencil.size, tile)
                   : given.unknowns() > kCoarsestCells
                       ? count_parts(given.unknowns(), cells_a_rank(block_rows))
                       : 1),
      grid(plan_grid(
          geometry, given, turn,
          {stencil.size, static_cast<int>(std::min<std::int64_t>(ranks, useful_ranks)), tile})),
      levels{level_after(grid, false)} {
  if (is_split) {
    for (std::size_t k = 0; k < kAxes; ++k) levels.front().halved[k] = stencil.size[k] > 1;
    return;
  }
  const auto is_coarsest = [&] { return volume({{}, levels.back().size()}) <= kCoarsestCells; };
  while (!is_coarsest()) {
    // Sweeps smooth the error along the strongly coupled axes only, so the others must wait.
    LevelPlan& fine = levels.back();
    std::array<double, kAxes> strength{};
    for (std::size_t k = 0; k < kAxes; ++k) {
      const auto stride = static_cast<double>(fine.axes[k].stride);
      const double coupling = std::max(stencil.coupling[k] / unit, weakest);
      strength[k] = fine.axes[k].cells > 1 ? coupling / (stride * stride) : -1;
    }
    for (std::size_t k = 0; k < kAxes; ++k)
      fine.halved[k] = strength[k] >= 0.4 * std::ranges::max(strength);
    Decomposition& owners = levels.emplace_back(level_after(fine, is_uniform)).owners;
    const std::int64_t least_share = std::min(cells_a_rank(block_rows), kCellsWorthARank) / 4;
    owners = owners.merged(is_coarsest() ? INT64_MAX : least_share);
  }
}

Frame Hierarchy::vector_frame(int rank) const {
  return is_uniform ? Frame(grid.swept().box_of(rank), kVectorLanes) : medium_frame(grid, rank);
}

std::vector<Frame> Hierarchy::level_frames(int rank) const {
  std::vector<Frame> frames;
  Box reach;  // The cells that the finer level's kernels touch, with its padding.
  for (const LevelPlan& level : levels) {
    const Box swept = level.swept().box_of(rank);
    const Frame& frame = frames.emplace_back(
        is_uniform ? Frame(hull(swept, level.readers.box_of(rank)), kLevelLanes, reach)
                   : medium_frame(level, rank));
    reach = level.halved[0] ? Box{{frame.origin / 2}, {round_up(frame.half, 2 * kLevelLanes), 1, 1}}
                            : Box{{frame.origin}, {frame.line, 1, 1}};
    if (volume(swept) == 0) reach = {};
  }
  return frames;
}

std::int64_t Hierarchy::bytes_on(int rank, std::size_t level) const {
  // Two vectors, and in a medium the couplings and the hold.
  const std::size_t arrays = is_uniform ? 2 : grid.three_d ? 6 : 5;
  const std::size_t cells = level_frames(rank)[level].length();
  if (is_split) {  // f, u, p and the short couplings; b, x and a code, as labels allow.
    return static_cast<std::int64_t>(cells * real_bytes() * (in_floats ? 5 : 7) +
                                     vector_frame(rank).length() * (2 * sizeof(double) + 2));
  }
  std::size_t bytes = arrays * cells * real_bytes();
  // The same again in doubles, for A itself with b and x, and CG's direction.
  if (level == 0)
    bytes += arrays * vector_frame(rank).length() * sizeof(double) + cells * real_bytes();
  return static_cast<std::int64_t>(bytes);
}

// Rank 0 may have the most, since it stays to the coarsest.
std::int64_t Hierarchy::bytes() const {
  const auto of_all_levels = [&](int rank) {
    std::int64_t bytes = 0;
    for (std::size_t level = 0; level < levels.size(); ++level) bytes += bytes_on(rank, level);
    return bytes;
  };
  return std::max(of_all_levels(0), of_all_levels(grid.owners.busiest(kOverlap)));
}

}  // namespace asor
