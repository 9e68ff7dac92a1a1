// What one pass over a matrix tells.
#pragma once

#include "sparse/rows.hpp"

namespace asor {

struct Survey {
  /// Collective. Refuses a row with nothing on the diagonal.
  Survey(const Team& team, const Rows& rows);

  /// Of this rank's rows.
  Array<double> diagonal;
  Array<std::uint8_t> pinned;  ///< The diagonal is the row's only non-zero.

  /// Of the whole matrix.
  std::int64_t nonzeros = 0;
  double mean_reach = 0;  ///< How far a row's first non-zero lies from the diagonal.
  bool exactly_symmetric = false;
  std::uint64_t fingerprint = 0;
  std::uint64_t pattern_fingerprint = 0;
};

}  // namespace asor
