// The connected parts of a grid's cells, and what holds each.
#include "grid/medium/cells.hpp"

#include <utility>

#include "base/text.hpp"
#include "parallel/parts.hpp"

namespace asor {
namespace {

/// A bit for each wall that holds a part, and one for a shift or a fixed cell.
using Holds = std::int64_t;
constexpr Holds kHeldWithin = 1U << kSides;

/// The connected pieces of the rank's own box. It joins *runs*: unknowns that hang together along
/// x.
class Pieces {
 public:
  struct Run {
    std::int32_t first;  ///< Counted from the box's first x.
    std::int32_t end;
  };

  explicit Pieces(const Cells& cells) : cells_(cells), own_(cells.patch.own()) {
    find_runs();
    Forest forest(runs_.size());
    Pacer pacer(cells.patch.team(), "finding the connected parts");
    for_each_run(own_, 1, [&](const Triple& first, std::int64_t count) {
      pacer.count(count);
      for (std::size_t axis = 1; axis < cells.geometry.dimensions; ++axis) {
        if (first[axis] > own_.first[axis]) join_to_line_before(first, axis, forest);
      }
    });
    piece_of_ = std::move(forest.parent);
    // A run's parent comes before it, and so has been given its piece's number.
    for_each([&](const Triple& cell, std::int64_t count, std::int64_t& piece) {
      const bool is_first = piece == &piece - piece_of_.data();
      piece = is_first ? std::ssize(known) : piece_of_[piece];
      if (is_first) known.push_back({index_in({{}, cells.geometry.size()}, cell), 0});
      known[piece].flags |= holds_on(cell, count);
    });
  }

  /// Calls visit(its first cell, its length, its piece) on each run.
  template <class Visit>
  void for_each(Visit visit) {
    for_each_run(own_, 1, [&](const Triple& first, std::int64_t /*count*/) {
      for (std::size_t k = starts_[line_of(first)]; k < starts_[line_of(first) + 1]; ++k)
        visit(Triple{first[0] + runs_[k].first, first[1], first[2]}, runs_[k].end - runs_[k].first,
              piece_of_[k]);
    });
  }

  /// Lets the pieces of each part, on all ranks, learn from each other. Collective.
  void join_up() {
    join_pieces(cells_.patch.team(), known,
                [this](IndexMap& numbering) { return find_contacts(numbering); });
  }

  Array<PartFacts> known;  ///< Their flags are Holds.

 private:
  [[nodiscard]] std::size_t line_of(const Triple& cell) const {
    return cell[1] - own_.first[1] + own_.count[1] * (cell[2] - own_.first[2]);
  }

  /// Whether flux can pass from an unknown to a cell of this role, or to any fixed one.
  [[nodiscard]] bool meets(std::int64_t at, std::size_t side, Role role) const {
    const std::int64_t other = at + cells_.patch.step(side);
    return cells_.roles[at] == kUnknownCell && cells_.roles[other] == role &&
           cells_.resistivity(side / 2, at) + cells_.resistivity(side / 2, other) < HUGE_VAL;
  }

  void find_runs() {
    Array<std::int32_t> ends(own_.count[0] + 2);
    cells_.for_each_line_of_roles([&](std::size_t /*in_box*/, const Triple& first, auto roles) {
      const auto count = static_cast<std::int32_t>(roles.size());
      std::size_t found = 0;
      for (std::int32_t k = 0; k < count; ++k) {  // With no branch, which would be a toss-up.
        ends[found] = k;
        found += (roles[k] == kUnknownCell) != (k > 0 && roles[k - 1] == kUnknownCell) ? 1 : 0;
      }
      ends[found] = count;
      const std::int64_t at = cells_.patch.index(first);
      for (std::size_t n = 0; n < found; n += 2) {
        runs_.push_back({ends[n], ends[n + 1]});
        for (std::int32_t k = ends[n] + 1; !all_conduct_ && k < ends[n + 1]; ++k) {
          if (!meets(at + k, 0, kUnknownCell))
            runs_.push_back({k, std::exchange(runs_.back().end, k)});
        }
      }
      starts_.push_back(runs_.size());
    });
  }

  void join_to_line_before(const Triple& first, std::size_t axis, Forest& forest) const {
    const std::size_t line = line_of(first);
    const std::size_t before = line - (axis == 1 ? 1 : own_.count[1]);
    const std::int64_t at = cells_.patch.index(first);
    for (std::size_t one = starts_[line], other = starts_[before];
         one < starts_[line + 1] && other < starts_[before + 1];) {
      std::int32_t x = std::max(runs_[one].first, runs_[other].first);
      const std::int32_t end = std::min(runs_[one].end, runs_[other].end);
      while (!all_conduct_ && x < end && !meets(at + x, 2 * axis, kUnknownCell)) ++x;
      if (x < end) forest.unite(static_cast<std::int64_t>(one), static_cast<std::int64_t>(other));
      ++(runs_[one].end == end ? one : other);
    }
  }

  [[nodiscard]] Holds holds_on(const Triple& first, std::int64_t count) const {
    const Geometry& geometry = cells_.geometry;
    const std::int64_t at = cells_.patch.index(first);
    const auto any = [&](std::int64_t from, std::int64_t end, auto test) {
      while (from < end && !test(at + from)) ++from;
      return from < end;
    };
    bool is_held = cells_.has_shifts
                       ? any(0, count, [&](auto cell) { return cells_.shift(cell) > 0; })
                       : cells_.uniform_shift > 0;
    Holds holds = 0;
    for (std::size_t side = 0; side < 2 * geometry.dimensions; ++side) {
      if (!cells_.has_fixed && !geometry.wall_holds(side)) continue;
      // The cells from `low` to `high` touch the wall.
      const bool touches =
          geometry.meets_wall(moved({first}, {side == 1 ? count - 1 : 0}).first, side);
      const std::int64_t low = side == 1 && touches ? count - 1 : 0;
      const std::int64_t high = !touches ? 0 : side == 0 ? 1 : count;
      const auto conducts = [&](auto cell) {
        return cells_.resistivity(side / 2, cell) < HUGE_VAL;
      };
      if (geometry.wall_holds(side) && any(low, high, conducts)) holds |= 1U << side;
      const auto meets_fixed = [&](auto cell) { return meets(cell, side, kFirstFixed); };
      is_held = is_held ||
                (cells_.has_fixed && (any(0, low, meets_fixed) || any(high, count, meets_fixed)));
    }
    return holds | (is_held ? kHeldWithin : 0);
  }

  /// The pairs of pieces that meet across the box's sides.
  Contacts find_contacts(IndexMap& numbering) {
    const Patch& patch = cells_.patch;
    const std::int64_t before = numbering.starts()[patch.team().rank()];
    const auto for_each_open_face = [&](auto visit) {
      for (std::size_t side = 0; volume(own_) > 0 && side < kSides; ++side) {
        const Box layer = moved(layer_at(side, own_.count), own_.first);
        if (cells_.geometry.meets_wall(layer.first, side)) continue;
        for_each_cell(layer, [&](const Triple& cell) {
          if (meets(patch.index(cell), side, kUnknownCell)) visit(cell, patch.index(cell), side);
        });
      }
    };
    Array<std::int64_t> of_cell = zeros<std::int64_t>(patch.length());  // Only its sides are used.
    for_each_open_face([&](const Triple& cell, std::int64_t at, std::size_t /*side*/) {
      const std::span line(&runs_[starts_[line_of(cell)]],
                           starts_[line_of(cell) + 1] - starts_[line_of(cell)]);
      const Run& run = *std::ranges::upper_bound(line, cell[0] - own_.first[0], {}, &Run::end);
      of_cell[at] = before + piece_of_[&run - runs_.data()];
    });
    patch.complete(of_cell);
    Contacts contacts;
    for_each_open_face([&](const Triple& /*cell*/, std::int64_t at, std::size_t side) {
      contacts.emplace_back(numbering.local(of_cell[at]),
                            numbering.local(of_cell[at + patch.step(side)]));
    });
    return contacts;
  }

  const Cells& cells_;
  const Box& own_;
  /// Whether flux passes between any two unknowns that touch.
  bool all_conduct_ =
      cells_.resistivities.size() == 1 && !cells_.has_shifts && cells_.uniform_shift == 0;
  Array<Run> runs_;
  Array<std::size_t> starts_{0};  // Of each line's.
  Array<std::int64_t> piece_of_;
};

Parts of_one_piece(const Cells& cells) {
  const bool has_shift = cells.uniform_shift > 0 ||
                         (cells.has_shifts && cells.patch.team().any(std::ranges::any_of(
                                                  cells.shifts, [](double s) { return s > 0; })));
  Parts parts;
  bool is_held = has_shift;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const bool low = cells.geometry.wall_holds(2 * axis);
    const bool high = cells.geometry.wall_holds(2 * axis + 1);
    parts.spanning[axis] = low && high ? 1 : 0;
    is_held = is_held || low || high;
  }
  if (!is_held) parts.floating = {0};
  return parts;
}

void number_floating(const Cells& cells, Pieces& pieces, Parts& parts) {
  std::vector<std::int64_t> firsts;
  pieces.for_each([&](const Triple& cell, std::int64_t /*count*/, std::int64_t piece) {
    const std::int64_t first = pieces.known[piece].first;
    if (first == index_in({{}, cells.geometry.size()}, cell)) firsts.push_back(first);
  });
  parts.floating = cells.patch.team().gather(firsts);
  std::ranges::sort(parts.floating);
  parts.of_cell.assign(volume(cells.patch.own()), -1);
  pieces.for_each([&](const Triple& cell, std::int64_t count, std::int64_t piece) {
    std::fill_n(&parts.of_cell[index_in(cells.patch.own(), cell)], count,
                std::ranges::lower_bound(parts.floating, pieces.known[piece].first) -
                    parts.floating.begin());
  });
}

/// In whole units, so that its sums ignore the ranks.
std::int64_t volume_of_run(const Geometry& geometry, Triple cell, std::int64_t count) {
  constexpr double kUnitsOfACell = 0x1p24;
  const auto units = [&] {
    return std::max(1LL, std::llround(kUnitsOfACell * geometry.volume_of(cell)));
  };
  if (geometry.axes[0].widths.empty()) return count * units();
  std::int64_t sum = 0;
  for (; count > 0; --count, ++cell[0]) sum += units();
  return sum;
}

}  // namespace

Parts find_parts(Cells& cells) {
  if (!cells.has_roles) return of_one_piece(cells);
  const Team& team = cells.patch.team();
  Pieces pieces(cells);
  if (!team.any(!pieces.known.empty()))
    refuse("the grid has no live cell: every one is fixed, or has k = 0 and no shift");
  pieces.join_up();

  Parts parts;
  if (!team.any(std::ranges::any_of(pieces.known, std::identity(), &PartFacts::flags))) {
    number_floating(cells, pieces, parts);
    return parts;
  }
  std::array<std::int64_t, kAxes + 1> volumes{};  // The last is that of all cells.
  for_each_run(cells.patch.own(), 1, [&](const Triple& first, std::int64_t count) {
    volumes.back() += volume_of_run(cells.geometry, first, count);
  });
  pieces.for_each([&](const Triple& cell, std::int64_t count, std::int64_t piece) {
    const Holds holds = pieces.known[piece].flags;
    if (holds == 0) std::fill_n(&cells.roles[cells.patch.index(cell)], count, kIsolatedCell);
    for (std::size_t axis = 0; axis < kAxes; ++axis) {
      if ((holds >> (2 * axis) & 3) == 3)
        volumes[axis] += volume_of_run(cells.geometry, cell, count);
    }
  });
  team.sum(volumes);
  for (std::size_t axis = 0; axis < kAxes; ++axis)
    parts.spanning[axis] = static_cast<double>(volumes[axis]) / static_cast<double>(volumes.back());
  cells.patch.complete(cells.roles);
  return parts;
}

}  // namespace asor
