// Brings each entry of a matrix together with its mirror image, whichever rank holds that.
#pragma once

#include <cmath>
#include <functional>

#include "sparse/survey.hpp"

namespace asor {

struct Triplet {
  std::int64_t row;
  std::int64_t column;
  double value;
};

struct Pair {
  /// |a_ij - a_ji| / sqrt(|a_ii a_jj|)
  [[nodiscard]] double mismatch() const {
    if (value == mirror) return 0;
    return std::abs(value - mirror) /
           (std::sqrt(std::abs(row_diagonal)) * std::sqrt(std::abs(column_diagonal)));
  }

  std::int64_t row = 0;
  std::int64_t column = 0;
  double value = 0;
  double mirror = 0;
  double row_diagonal = 0;
  double column_diagonal = 0;
};

/// Visits this rank's rows of the pattern of A + A' in order, with the diagonal. It leaves out the
/// other entries in the columns of pinned rows, and returns them. Collective.
std::vector<Triplet> for_each_pair(const Team& team, const Rows& rows, const Diagonal& diagonal,
                                   const std::function<void(const Pair&)>& visit);

}  // namespace asor
