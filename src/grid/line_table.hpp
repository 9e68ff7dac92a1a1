// The coefficients of one line of a tile, lane by lane.
//
// Along a line, substitution is the recurrence d[i] = gain[i] s[i] + a[i] d[i - 1]. A register of
// it is a prefix scan: log2(lanes) shifted multiply-adds, and a carry from the register before.
// Walls and padding change only these numbers, so one kernel serves every grid.
#pragma once

#include <array>
#include <compare>
#include <cstddef>

#include "parallel/block_operator.hpp"

namespace asor {

using LaneValues = std::array<double, kWidest>;

/// What the unknowns in one register need. Everything is zero in the padding.
struct alignas(64) RegisterTable {
  LaneValues diagonal{};
  LaneValues inverse{};    ///< 1 / diagonal
  LaneValues to_left{};    ///< The coupling to the unknown before, if that is in the tile.
  LaneValues to_right{};   ///< The same for the unknown after.
  LaneValues west_face{};  ///< The coupling, in the lane of the line's first unknown.
  LaneValues east_face{};  ///< The same for its last.

  LaneValues gain{};                  ///< omega / diagonal
  std::array<LaneValues, 3> shift{};  ///< Products of 1, 2 and 4 consecutive a.
  LaneValues carry{};                 ///< The product of a up to each lane.
  LaneValues through{};               ///< The product of all a, in every lane.
};

/// All that tells one line's coefficients from another's.
struct LineShape {
  std::size_t length;
  double coupling;
  double first_diagonal;
  double inner_diagonal;
  double last_diagonal;

  auto operator<=>(const LineShape&) const = default;
};

class LineTable {
 public:
  LineTable(const LineShape& shape, std::size_t lanes);

  /// Prepares the scan for an omega and a direction, unless it is prepared.
  void prepare(double omega, bool forward);

  /// The first register in memory, any inner one, and the last, which may also be the first.
  using Registers = std::array<RegisterTable, 3>;
  [[nodiscard]] const Registers& registers(bool forward) const { return tables_[forward ? 0 : 1]; }

 private:
  std::array<Registers, 2> tables_{};
  std::array<double, 2> omega_{};
  std::size_t lanes_;
};

}  // namespace asor
