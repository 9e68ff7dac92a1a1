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

/// The connected pieces of the rank's own box.
class Pieces {
 public:
  explicit Pieces(const Cells& cells) : cells_(cells) {
    Forest forest(cells.patch.length());
    cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t /*in_box*/) {
      if (cells.role(at) != kUnknownCell) return;
      for (std::size_t axis = 0; axis < cells.geometry.dimensions; ++axis) {
        if (cell[axis] > cells.patch.own().first[axis] && meets(at, 2 * axis, kUnknownCell))
          forest.unite(at, at + cells.patch.step(2 * axis));
      }
    });
    of_cell = std::move(forest.parent);
    // A cell's parent comes before it, and so has been given its piece's number.
    const Box grid{{}, cells.geometry.size()};
    cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t /*in_box*/) {
      if (cells.role(at) != kUnknownCell) return;
      const bool is_first = of_cell[at] == at;
      of_cell[at] = is_first ? std::ssize(known) : of_cell[of_cell[at]];
      if (is_first) known.push_back({index_in(grid, cell), 0});
      known[of_cell[at]].flags |= holds_on(cell, at);
    });
  }

  /// Lets the pieces of each part, on all ranks, learn from each other. Collective.
  void join_up() {
    join_pieces(cells_.patch.team(), known,
                [this](IndexMap& numbering) { return find_contacts(numbering); });
  }

 private:
  /// Whether flux can pass from an unknown to a cell of this role, or to any fixed one.
  [[nodiscard]] bool meets(std::int64_t at, std::size_t side, Role role) const {
    const std::int64_t other = at + cells_.patch.step(side);
    return cells_.role(at) == kUnknownCell && std::min(cells_.role(other), kFirstFixed) == role &&
           cells_.resistivity(side / 2, at) + cells_.resistivity(side / 2, other) < HUGE_VAL;
  }

  [[nodiscard]] Holds holds_on(const Triple& cell, std::int64_t at) const {
    Holds holds = cells_.shift(at) > 0 ? kHeldWithin : 0;
    for (std::size_t side = 0; side < 2 * cells_.geometry.dimensions; ++side) {
      if (!cells_.geometry.meets_wall(cell, side)) {
        holds |= meets(at, side, kFirstFixed) ? kHeldWithin : 0;
      } else if (cells_.geometry.wall_holds(side) && cells_.resistivity(side / 2, at) < HUGE_VAL) {
        holds |= 1U << side;
      }
    }
    return holds;
  }

  /// The pairs of pieces that meet across the box's sides.
  Contacts find_contacts(IndexMap& numbering) {
    const Patch& patch = cells_.patch;
    const std::int64_t before = numbering.starts()[patch.team().rank()];
    const auto renumber = [&](std::int64_t by) {
      if (by == 0) return;
      for (std::int64_t& piece : of_cell) piece += by;
    };
    renumber(before);
    patch.complete(of_cell);
    Contacts contacts;
    for (std::size_t side = 0; volume(patch.own()) > 0 && side < kSides; ++side) {
      for_each_cell(moved(layer_at(side, patch.own().count), patch.own().first),
                    [&](const Triple& cell) {
                      const std::int64_t at = patch.index(cell);
                      if (cells_.geometry.meets_wall(cell, side) || !meets(at, side, kUnknownCell))
                        return;
                      contacts.emplace_back(numbering.local(of_cell[at]),
                                            numbering.local(of_cell[at + patch.step(side)]));
                    });
    }
    renumber(-before);
    return contacts;
  }

  const Cells& cells_;

 public:
  Array<std::int64_t> of_cell;  ///< On the patch.
  Array<PartFacts> known;       ///< Their flags are Holds.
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
    parts.spanned[axis] = low && high;
    is_held = is_held || low || high;
  }
  if (!is_held) parts.floating = {0};
  return parts;
}

void number_floating(const Cells& cells, const Pieces& pieces, Parts& parts) {
  std::vector<std::int64_t> firsts;
  const Box grid{{}, cells.geometry.size()};
  cells.patch.for_each_own([&](const Triple& cell, std::int64_t at, std::int64_t /*in_box*/) {
    if (cells.role(at) == kUnknownCell &&
        pieces.known[pieces.of_cell[at]].first == index_in(grid, cell))
      firsts.push_back(index_in(grid, cell));
  });
  parts.floating = cells.patch.team().gather(firsts);
  std::ranges::sort(parts.floating);
  parts.of_cell.assign(volume(cells.patch.own()), -1);
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t in_box) {
    if (cells.role(at) != kUnknownCell) return;
    parts.of_cell[in_box] = static_cast<std::int32_t>(
        std::ranges::lower_bound(parts.floating, pieces.known[pieces.of_cell[at]].first) -
        parts.floating.begin());
  });
}

}  // namespace

Parts find_parts(Cells& cells) {
  if (!cells.has_roles) return of_one_piece(cells);
  const Team& team = cells.patch.team();
  Pieces pieces(cells);
  if (!team.any(!pieces.known.empty()))
    refuse("the grid has no live cell: every one is fixed, or has k = 0 and no shift");
  pieces.join_up();
  const auto any_piece = [&](auto test) {
    return team.any(std::ranges::any_of(pieces.known, test, &PartFacts::flags));
  };

  Parts parts;
  if (!any_piece([](Holds holds) { return holds != 0; })) {
    number_floating(cells, pieces, parts);
    return parts;
  }
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const Holds both = 3U << (2 * axis);
    parts.spanned[axis] = any_piece([both](Holds holds) { return (holds & both) == both; });
  }
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t /*in_box*/) {
    if (cells.role(at) == kUnknownCell && pieces.known[pieces.of_cell[at]].flags == 0)
      cells.roles[at] = kIsolatedCell;
  });
  cells.patch.complete(cells.roles);
  return parts;
}

}  // namespace asor
