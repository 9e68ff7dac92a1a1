// How a box of cells lies in an array. Each line holds its cells of even x, and then those of odd
// x. So the cells of one colour in a line, and each of their six neighbours, are contiguous.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "base/share.hpp"
#include "grid/levels/decomposition.hpp"
#include "parallel/scatter.hpp"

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

/// Copies cells from the ranks that `have` them to those that `want` them, within one array. The
/// former's boxes must not overlap. Each of the `moves` takes cells to their images. Local.
template <class Real>
Scatter cell_scatter(const Team& team, const Frame& frame, const Decomposition& have,
                     const Decomposition& want, const std::vector<Triple>& moves = {{}}) {
  const auto shared = [&](const Decomposition& mine, const Decomposition& theirs, int sign) {
    Scatter::Entries entries;
    for (const HeldBox& piece : mine.shared_with(theirs, team.rank(), moves, sign)) {
      for_each_run(piece.box, 2, [&](const Triple& cell, std::int64_t count) {
        entries.add(piece.rank, frame.position(cell), count);
      });
    }
    return entries;
  };
  return {team, shared(have, want, 1), shared(want, have, -1), sizeof(Real)};
}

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

// Runs several sweeps in one pass over memory. Each stage follows one line and one plane behind the
// stage before it, whose results it then finds in the cache.

/// Some whole lines of one plane.
struct Lines {
  /// From these lines to those that a pipeline will take up next, for a kernel to prefetch.
  [[nodiscard]] std::ptrdiff_t to_next(const Frame& frame) const {
    return next_y * frame.line + next_z * frame.plane;
  }

  std::int64_t first_y;
  std::int64_t end_y;
  std::int64_t z;
  std::int64_t next_y = 0;
  std::int64_t next_z = 0;
};

/// How many lines to take through all stages together, if each cell involves this many bytes.
inline std::int64_t strip_height(const Frame& frame, std::int64_t bytes, std::int64_t stages) {
  constexpr std::int64_t kCache = 512 << 10;  // Within any recent core's second level.
  constexpr std::int64_t kFlatCache = 64 << 10;
  const std::int64_t line = std::max<std::int64_t>(1, frame.line) * bytes;
  const std::int64_t lines = frame.box.count[2] > 1
                                 ? std::max<std::int64_t>(kCache / (line * (stages + 2)), 8)
                                 : std::max<std::int64_t>(kFlatCache / line, 2);
  return lines / 2 * 2;
}

/// Calls run(stage, lines) on all lines of each stage's box. The result is that of running the
/// stages one after the other, if each reads only the lines next to the one that it writes. Stages
/// of even number get the lines 2k and 2k + 1 in one call.
template <class Run>
void pipeline(std::span<const Box> stages, std::int64_t strip, Run run) {
  Box all;
  for (const Box& box : stages) all = hull(all, box);
  if (volume(all) == 0) return;
  const bool flat = all.count[2] == 1;
  const std::int64_t lag = std::ssize(stages) - 1;
  for (std::int64_t y = all.first[1] & -2; y < end_of(all, 1) + lag; y += strip) {
    for (std::int64_t z = all.first[2]; z < end_of(all, 2) + lag; ++z) {
      for (std::int64_t stage = 0; stage <= lag; ++stage) {
        const Box& box = stages[stage];
        const Lines lines{std::max(y - stage, box.first[1]),
                          std::min(y + strip - stage, end_of(box, 1)), z - stage,
                          flat ? stage + strip : stage, flat ? 0 : stage + 1};
        if (lines.first_y < lines.end_y && lines.z >= box.first[2] && lines.z < end_of(box, 2))
          run(stage, lines);
      }
    }
  }
}

/// Calls run(lines) on each plane of a box.
template <class Run>
void for_each_plane(const Box& box, Run run) {
  for (std::int64_t z = box.first[2]; z < end_of(box, 2); ++z)
    run(Lines{box.first[1], end_of(box, 1), z});
}

}  // namespace asor
