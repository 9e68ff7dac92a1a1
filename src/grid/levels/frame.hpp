// How a box of cells lies in an array. Each line holds its cells of even x, and then those of odd
// x. So the cells of one colour in a line, and each of their six neighbours, are contiguous.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "base/share.hpp"
#include "grid/box.hpp"

namespace asor {

struct Frame {
  /// Before the first line and after the last, for the neighbours of their ends.
  static constexpr std::ptrdiff_t kGuard = 16;

  Frame() = default;
  /// Half lines are whole multiples of `lanes`, a power of two, and have room for the cells of
  /// `span` along x too.
  Frame(const Box& box, std::int64_t lanes, const Box& span = {}) : box(box), lanes(lanes) {
    const Box both = hull(box, span);
    origin = both.first[0] & -(2 * lanes);  // Rounds down, also below 0.
    half = round_up(end_of(both, 0) - origin, 2 * lanes) / 2;
    line = 2 * half;
    plane = line * box.count[1];
  }

  [[nodiscard]] std::size_t length() const { return 2 * kGuard + plane * box.count[2]; }
  [[nodiscard]] std::ptrdiff_t start_of(std::int64_t y, std::int64_t z) const {
    return kGuard + (y - box.first[1]) * line + (z - box.first[2]) * plane;
  }
  /// Within its half line.
  [[nodiscard]] std::ptrdiff_t index_of(std::int64_t x) const { return (x - origin) / 2; }
  [[nodiscard]] std::ptrdiff_t position(const Triple& cell) const {
    return start_of(cell[1], cell[2]) + (cell[0] & 1) * half + index_of(cell[0]);
  }

  Box box;  ///< The rest of its lines is padding.
  std::int64_t lanes = 1;
  std::int64_t origin = 0;  ///< The x of the first place in a line.
  std::ptrdiff_t half = 0;
  std::ptrdiff_t line = 0;
  std::ptrdiff_t plane = 0;
};

/// to = factor * from, on the cells of a box.
template <class From, class To>
void convert(const Box& box, double factor, const Frame& from_frame, const From* from,
             const Frame& to_frame, To* to) {
  for_each_run(box, 2, [&](const Triple& cell, std::int64_t count) {
    const From* source = from + from_frame.position(cell);
    std::transform(source, source + count, to + to_frame.position(cell),
                   [factor](From value) { return static_cast<To>(factor * value); });
  });
}

}  // namespace asor
