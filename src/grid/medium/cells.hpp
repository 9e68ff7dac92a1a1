// What a grid's cells are made of, and the finite-volume equations that follow. Every equation is
// divided by the mean volume of a cell.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/numbers.hpp"
#include "grid/medium/geometry.hpp"
#include "parallel/scatter.hpp"

namespace asor {

// A rank's box of cells with one layer of its neighbours', as it lies in an array: x runs fastest.
class Patch {
 public:
  /// The ranks' boxes tile the grid.
  Patch(const Team& team, const Geometry& geometry, std::vector<Box> boxes)
      : team_(team),
        size_(geometry.size()),
        wraps_(geometry.wraps()),
        boxes_(std::move(boxes)),
        whole_(around(team.rank())) {}

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] const std::vector<Box>& boxes() const { return boxes_; }
  [[nodiscard]] const Box& own() const { return boxes_[team_.rank()]; }
  [[nodiscard]] std::size_t length() const { return volume(whole_); }
  [[nodiscard]] std::int64_t index(const Triple& cell) const { return index_in(whole_, cell); }
  /// From a cell's index to that of its neighbour on a side.
  [[nodiscard]] std::int64_t step(std::size_t side) const {
    const Triple steps{1, whole_.count[0], whole_.count[0] * whole_.count[1]};
    return side % 2 == 0 ? -steps[side / 2] : steps[side / 2];
  }

  /// Calls visit(cell, its index, its index in the rank's box) on the rank's own cells, in order.
  template <class Visit>
  void for_each_own(Visit visit) const {
    std::int64_t in_box = 0;
    for_each_run(own(), 1, [&](Triple cell, std::int64_t count) {
      const std::int64_t first = index(cell);
      for (std::int64_t k = 0; k < count; ++k, ++cell[0])
        visit(std::as_const(cell), first + k, in_box + k);
      in_box += count;
    });
  }

  /// Fills in the neighbours' cells. Collective.
  template <class Plain>
  void complete(Array<Plain>& values) const {
    fetch(*this, values, values);
  }

  /// Fills an array from the own cells of another patch's. Collective.
  template <class Plain>
  void fetch(const Patch& from, const Array<Plain>& source, Array<Plain>& values) const {
    values.resize(length());
    scatter_from(from).fetch(source, values);
  }

 private:
  [[nodiscard]] Box around(int rank) const { return grown(boxes_[rank], 1, size_, wraps_); }

  [[nodiscard]] Scatter scatter_from(const Patch& from) const {
    Scatter::Entries sources;
    Scatter::Entries targets;
    const int me = team_.rank();
    for (int peer = 0; peer < team_.size(); ++peer) {
      for (const Triple& move : moves_to_images(size_, wraps_, 1)) {
        if (&from == this && peer == me && move == Triple{}) continue;
        const Box given = overlap(from.own(), moved(around(peer), move, -1));
        const Box taken = overlap(moved(from.boxes_[peer], move), whole_);
        for_each_run(given, 1,
                     [&](const Triple& at, auto n) { sources.add(peer, from.index(at), n); });
        for_each_run(taken, 1, [&](const Triple& at, auto n) { targets.add(peer, index(at), n); });
      }
    }
    return {team_, std::move(sources), std::move(targets)};
  }

  const Team& team_;
  Triple size_;
  Wraps wraps_;
  std::vector<Box> boxes_;
  Box whole_;
};

/// A number for each cell of a patch. Where labels give it, a cell takes a byte.
struct CellField {
  double operator[](std::int64_t at) const { return table.empty() ? values[at] : table[codes[at]]; }
  /// Those from `at` on, in the buffer if need be.
  const double* line(std::int64_t at, std::size_t count, std::vector<double>& buffer) const {
    if (table.empty()) return &values[at];
    buffer.resize(count);
    const double* __restrict from = table.data();
    const std::uint8_t* __restrict code = &codes[at];
    double* __restrict to = buffer.data();
    for (std::size_t k = 0; k < count; ++k) to[k] = from[code[k]];
    return to;
  }
  /// As Patch::fetch().
  void fetch(const Patch& patch, const Patch& from, const CellField& source) {
    table = source.table;
    table.empty() ? patch.fetch(from, source.values, values)
                  : patch.fetch(from, source.codes, codes);
  }

  Array<double> values{};
  Array<std::uint8_t> codes{};
  std::vector<double> table{};  ///< The same on all ranks.
};

/// From kFirstFixed on, it counts the fixed labels in ascending order.
using Role = std::int32_t;
constexpr Role kUnknownCell = 0;
constexpr Role kDeadCell = 1;
constexpr Role kIsolatedCell = 2;
constexpr Role kFirstFixed = 3;

/// The equations of some cells along x. A cell that is not an unknown has zeros.
struct LineTerms {
  [[nodiscard]] double diagonal(std::size_t k) const {
    return hold[k] + walls[k] + (coupling[0][k] + coupling[1][k]) +
           (coupling[2][k] + coupling[3][k]) + (coupling[4][k] + coupling[5][k]);
  }
  [[nodiscard]] std::size_t size() const { return hold.size(); }

  Triple first;
  std::array<std::vector<double>, kSides> coupling;  ///< To the unknown on each side.
  std::vector<double> hold;                          ///< s V, and the conductances to fixed cells.
  std::vector<double> walls;                         ///< The conductances to walls.
};

/// Its arrays are laid out by the patch.
struct Cells {
  /// The same cells on other boxes. Collective.
  [[nodiscard]] Cells on(std::vector<Box> boxes) const;

  [[nodiscard]] Role role(std::int64_t index) const {
    if (roles.empty()) return kUnknownCell;
    return roles[index] < kFirstFixed ? roles[index] : fixed_roles[index];
  }
  [[nodiscard]] double resistivity(std::size_t axis, std::int64_t index) const {
    return resistivities.empty() ? 1 : along(axis)[index];
  }
  [[nodiscard]] const CellField& along(std::size_t axis) const {
    return resistivities[resistivities.size() > 1 ? axis : 0];
  }
  [[nodiscard]] double shift(std::int64_t index) const {
    return shifts.empty() ? uniform_shift : shifts[index];
  }
  /// From one of the rank's unknowns to the cell or the wall on a side.
  [[nodiscard]] double conductance(const Triple& cell, std::size_t side) const;

  /// Calls visit(its index in the rank's box, its first cell, its roles) on the rank's lines. It
  /// needs `roles`.
  template <class Visit>
  void for_each_line_of_roles(Visit visit) const {
    std::size_t in_box = 0;
    for_each_run(patch.own(), 1, [&](const Triple& first, std::int64_t count) {
      visit(in_box, first, std::span(&roles[patch.index(first)], count));
      in_box += count;
    });
  }

  /// Visits the rank's lines in order. It needs `resistivities`.
  void for_each_line(const std::function<void(const LineTerms&)>& visit) const;

  const Geometry& geometry;
  Patch patch;
  /// 1/k: none if it is 1, one, or one for each axis. It is 0 in a fixed cell.
  std::vector<CellField> resistivities{};
  Array<double> shifts{};  ///< If empty, s is `uniform_shift`.
  double uniform_shift = 0;
  Array<std::uint8_t> roles{};  ///< Up to kFirstFixed. If empty, all cells are unknowns.
  Array<Role> fixed_roles{};    ///< Those beyond it.
  // These are the same on all ranks, even on one without cells.
  bool has_shifts = false;
  bool has_roles = false;
  bool has_fixed = false;
};

/// Calls use(cells on these boxes), and copies nothing if they lie there already. Collective.
void with_cells_on(const Cells& cells, std::vector<Box> boxes,
                   const std::function<void(const Cells&)>& use);

/// Names a cell, for a message.
std::string name_of_cell(const Triple& cell, std::size_t dimensions);

std::uint64_t hash_of_table(const std::map<std::int64_t, double>& by_label);
/// A hash of all in a medium that the ranks must agree on.
std::uint64_t hash_of_shared(const Medium& medium);

/// Checks a caller's medium, and copies it into cells that have none. Collective.
void take_medium(const Medium& medium, Cells& cells);

/// Of k as it was given, over the unknowns. Collective.
Range range_of_coefficient(const Medium& medium, const Cells& cells);

// In assemble.cpp.
struct Assembled {
  GlobalCsr rows;
  Array<double> remainders;  ///< What each diagonal entry has lost in rounding.
  Array<double> sources;     ///< Each row's cell, when the callers' boxes are listed rank by rank.
};

/// In the grid's own order. An unknown that is a floating part by itself has no equation, and gets
/// the diagonal `lone`. Collective.
Assembled assemble(const Cells& callers, double lone);

// In parts.cpp.
struct Parts {
  /// If nothing holds any part: the first cell of each, by its index in the whole grid. Ascending.
  std::vector<std::int64_t> floating{};
  /// For each cell of the rank's box, its part among those, or -1. Empty if all cells are one part.
  Array<std::int32_t> of_cell{};
  /// Along each axis, the share of the volume in parts that both walls hold.
  std::array<double, kAxes> spanning{};
};

/// If some parts are held, it marks the cells of the others as isolated. Collective.
Parts find_parts(Cells& cells);

}  // namespace asor
