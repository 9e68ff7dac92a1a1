// What one pass over a matrix tells of the whole of it.
#pragma once

#include "parallel/simd.hpp"
#include "sparse/rows.hpp"

namespace asor {

struct Survey {
  /// Collective. Sorts the rows if they need it. Refuses a faulty entry.
  Survey(const Team& team, Rows& rows, Simd simd);

  /// How many times the band fits into the matrix.
  [[nodiscard]] double layers(std::int64_t unknowns) const {
    return static_cast<double>(unknowns) / (mean_reach > 1 ? mean_reach : 1);
  }

  std::int64_t nonzeros = 0;
  double least_diagonal = 0;
  double greatest_diagonal = 0;
  double mean_reach = 0;  ///< How far a row's first non-zero lies from the diagonal.
  bool has_whole_diagonal = false;
  bool exactly_symmetric = false;
  bool is_triangular = false;  ///< And not diagonal.
  std::uint64_t fingerprint = 0;
  std::uint64_t pattern_fingerprint = 0;
};

/// Of this rank's rows, once they are surveyed. Only a matrix that must be changed needs it.
struct Diagonal {
  explicit Diagonal(const Rows& rows);

  Array<double> values;
  Array<std::uint8_t> pinned;  ///< The diagonal is the row's only non-zero.
};

}  // namespace asor
