// Pairs each entry of a matrix with its mirror image, to test or to make it symmetric.
#pragma once

#include <cmath>
#include <functional>
#include <string>

#include "sparse/statistics.hpp"

namespace asor {

// Brings each entry of a matrix together with its mirror image, whichever rank holds that.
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
std::vector<Triplet> for_each_pair(const Team& team, const CsrView& rows, const Diagonal& diagonal,
                                   const std::function<void(const Pair&)>& visit);

// Makes a matrix symmetric. All of it is collective.
struct Symmetrized {
  GlobalCsr rows;                       ///< (A + A')/2, without the columns of pinned unknowns.
  std::vector<Triplet> pinned_columns;  ///< This rank's entries in those columns.
  Pair worst;                           ///< The greatest mismatch of the whole matrix.
};

Symmetrized symmetrize(const Team& team, const CsrView& rows, const Diagonal& diagonal);

/// With the mirror image of each entry that has none.
GlobalCsr mirror_triangle(const Team& team, const CsrView& rows);

// In asymmetry.cpp.
struct Diagnosis {
  bool is_rounding;
  std::string advice;  ///< The likely cause, and what to do about it.
};

/// Collective. The answer does not depend on the ranks.
Diagnosis diagnose_asymmetry(const Team& team, const CsrView& rows, const Diagonal& diagonal,
                             const Pair& worst);

}  // namespace asor
