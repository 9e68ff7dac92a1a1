// A mesh is cut into slabs, and each slab into strips. Only neighbouring slabs are coupled, and in
// a slab only neighbouring strips, so four colours are enough.
#pragma once

#include <cstdint>
#include <vector>

#include "base/share.hpp"

namespace asor {

struct Strips {
  std::vector<int> of_rows;  ///< Each of this rank's rows' strip, counted slab by slab.
  std::vector<int> colours;  ///< Of each strip, unless it turns out to be too thin.
};

/// Runs of rows this many times thicker than the band need no strips.
constexpr double kThickRun = 4;

/// The steps from coupled row to coupled row that cross a mesh.
struct Extent {
  double along;   ///< From the first slab to the last.
  double across;  ///< From a slab's first strip to its last.
};

struct Shape {
  /// The share of the couplings that it cuts, up to a factor.
  [[nodiscard]] double cut(const Extent& mesh) const {
    return (slabs - 1) / mesh.along + (strips - 1) / mesh.across;
  }
  /// Even and odd strips, of even and odd slabs.
  [[nodiscard]] std::vector<int> colours() const {
    std::vector<int> all(static_cast<std::size_t>(slabs) * strips);
    for (int strip = 0; strip < slabs * strips; ++strip)
      all[strip] = strip / strips % 2 * 2 + strip % 2;
    return all;
  }

  int slabs;
  int strips;  ///< In each slab.
};

/// With about `wanted` strips. Both counts are even, so that all colours have equally many.
inline Shape best_shape(std::int64_t wanted, const Extent& mesh) {
  constexpr double kThinnestSlab = 3;
  const auto with_slabs = [&](std::int64_t slabs) {
    return Shape{static_cast<int>(slabs), static_cast<int>(2 * count_parts(wanted, 2 * slabs))};
  };
  Shape best = with_slabs(2);
  for (std::int64_t slabs = 4;
       2 * slabs <= wanted && kThinnestSlab * static_cast<double>(slabs) <= mesh.along;
       slabs *= 2) {
    if (with_slabs(slabs).cut(mesh) <= best.cut(mesh)) best = with_slabs(slabs);
  }
  return best;
}

}  // namespace asor
