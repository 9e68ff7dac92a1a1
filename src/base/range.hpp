#pragma once

#include <algorithm>
#include <cmath>

namespace asor {

/// The least and the greatest of some numbers.
struct Range {
  void include(const Range& other) {
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
  }

  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;
};

/// The greatest magnitude among them; 0 if there are none.
inline double magnitude(const Range& range) {
  return std::max({0.0, range.greatest, -range.least});
}

}  // namespace asor
