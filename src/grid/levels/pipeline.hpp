// Runs several sweeps in one pass over memory. Each stage follows one line and one plane behind the
// stage before it, whose results it then finds in the cache.
#pragma once

#include <algorithm>
#include <span>

#include "grid/levels/frame.hpp"

namespace asor {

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
