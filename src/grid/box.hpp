// Boxes of cells.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "asor/problem.hpp"
#include "base/share.hpp"

namespace asor {

constexpr std::size_t kAxes = 3;
constexpr std::size_t kSides = 6;  // Side 2a is the low end of axis a, and 2a + 1 the high end.
using Triple = std::array<std::int64_t, kAxes>;
using HalvedAxes = std::array<bool, kAxes>;  ///< Those along which a coarser grid joins cells.
using Wraps = std::array<bool, kAxes>;       ///< The axes whose last cell meets their first.

inline std::int64_t volume(const Box& box) {
  return box.count[0] * box.count[1] * box.count[2];
}

inline std::int64_t end_of(const Box& box, std::size_t axis) {
  return box.first[axis] + box.count[axis];
}

inline Box overlap(const Box& a, const Box& b) {
  Box common;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    common.first[axis] = std::max(a.first[axis], b.first[axis]);
    common.count[axis] = std::min(end_of(a, axis), end_of(b, axis)) - common.first[axis];
    if (common.count[axis] <= 0) return {};
  }
  return common;
}

/// The least box that holds both.
inline Box hull(const Box& a, const Box& b) {
  if (volume(a) == 0 || volume(b) == 0) return volume(a) > 0 ? a : b;
  Box both;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    both.first[axis] = std::min(a.first[axis], b.first[axis]);
    both.count[axis] = std::max(end_of(a, axis), end_of(b, axis)) - both.first[axis];
  }
  return both;
}

/// With the cells of a grid of this size that lie within `depth` of it. Beyond the ends of an axis
/// that wraps, these are images of the grid's cells. An empty box stays empty.
inline Box grown(Box box, std::int64_t depth, const Triple& size, const Wraps& wraps = {}) {
  if (volume(box) == 0) return {};
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const std::int64_t beyond = wraps[axis] ? depth : 0;
    const std::int64_t end = std::min(end_of(box, axis) + depth, size[axis] + beyond);
    box.first[axis] = std::max(box.first[axis] - depth, -beyond);
    box.count[axis] = end - box.first[axis];
  }
  return box;
}

inline Box moved(Box box, const Triple& by, std::int64_t times = 1) {
  for (std::size_t axis = 0; axis < kAxes; ++axis) box.first[axis] += times * by[axis];
  return box;
}

/// The moves, with none among them, that take a grid to its images within `depth` of it.
inline std::vector<Triple> moves_to_images(const Triple& size, const Wraps& wraps,
                                           std::int64_t depth) {
  std::vector<Triple> moves{{}};
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const std::vector<Triple> so_far = moves;
    for (std::int64_t reached = 0; wraps[axis] && reached < depth; reached += size[axis]) {
      for (Triple move : so_far) {
        for (const std::int64_t sign : {-1, 1}) {
          move[axis] = sign * (reached + size[axis]);
          moves.push_back(move);
        }
      }
    }
  }
  return moves;
}

/// The cells next to a wall.
inline Box layer_at(std::size_t side, const Triple& size) {
  Box layer{{}, size};
  layer.first[side / 2] = side % 2 == 0 ? 0 : size[side / 2] - 1;
  layer.count[side / 2] = 1;
  return layer;
}

/// Of a cell among those of a box, where x runs fastest.
inline std::int64_t index_in(const Box& box, const Triple& cell) {
  return cell[0] - box.first[0] +
         box.count[0] * (cell[1] - box.first[1] + box.count[1] * (cell[2] - box.first[2]));
}

inline Triple cell_in(const Box& box, std::int64_t index) {
  return {box.first[0] + index % box.count[0], box.first[1] + index / box.count[0] % box.count[1],
          box.first[2] + index / box.count[0] / box.count[1]};
}

/// Calls visit(first cell, count) on the runs of a box that are contiguous in an array where
/// cells `interleaving` apart along x follow each other.
template <class Visit>
void for_each_run(const Box& box, std::int64_t interleaving, Visit visit) {
  for (std::int64_t z = box.first[2]; z < end_of(box, 2); ++z) {
    for (std::int64_t y = box.first[1]; y < end_of(box, 1); ++y) {
      for (std::int64_t k = 0; k < std::min(interleaving, box.count[0]); ++k)
        visit(Triple{box.first[0] + k, y, z}, (box.count[0] - k - 1) / interleaving + 1);
    }
  }
}

template <class Visit>
void for_each_cell(const Box& box, Visit visit) {
  for_each_run(box, 1, [&](Triple cell, std::int64_t /*count*/) {
    for (; cell[0] < end_of(box, 0); ++cell[0]) visit(std::as_const(cell));
  });
}

/// As slab().
inline Box slab_of(const Triple& size, int rank, int ranks) {
  const auto [nx, ny, nz] = size;
  const auto share = [](std::int64_t total, std::int64_t k, std::int64_t parts) {
    return std::pair(share_start(total, k, parts),
                     share_start(total, k + 1, parts) - share_start(total, k, parts));
  };
  if (ranks <= nz) {
    const auto [z, planes] = share(nz, rank, ranks);
    return {{0, 0, z}, {nx, ny, planes}};
  }
  const std::int64_t z = ((rank + 1) * nz - 1) / ranks;
  const auto [first_rank, sharers] = share(ranks, z, nz);
  const auto [y, lines] = share(ny, rank - first_rank, sharers);
  return {{0, y, z}, {nx, lines, 1}};
}

/// A box, and the rank that holds it.
struct HeldBox {
  int rank;
  Box box;
};

/// Renames the axes. The kernels want long lines, so they see a thin grid with its longest axis
/// as x.
struct Turn {
  /// The longest axis first, and the others in their order.
  static Turn lengthwise(const Triple& size) {
    Turn turn;
    auto* longest = turn.axes.begin() + (std::ranges::max_element(size) - size.begin());
    std::rotate(turn.axes.begin(), longest, longest + 1);
    return turn;
  }

  [[nodiscard]] Turn inverse() const {
    Turn back;
    for (std::size_t axis = 0; axis < kAxes; ++axis) back.axes[axes[axis]] = axis;
    return back;
  }

  template <class Value>
  std::array<Value, kAxes> operator()(const std::array<Value, kAxes>& by_axis) const {
    return {by_axis[axes[0]], by_axis[axes[1]], by_axis[axes[2]]};
  }
  template <class Value>
  std::array<Value, kSides> operator()(const std::array<Value, kSides>& by_side) const {
    std::array<Value, kSides> turned{};
    for (std::size_t side = 0; side < kSides; ++side)
      turned[side] = by_side[2 * axes[side / 2] + side % 2];
    return turned;
  }
  Box operator()(const Box& box) const { return {(*this)(box.first), (*this)(box.count)}; }

  std::array<std::size_t, kAxes> axes{0, 1, 2};  ///< The caller's axis for each of the new ones.
};

}  // namespace asor
