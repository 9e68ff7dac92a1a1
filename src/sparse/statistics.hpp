// What one pass over a matrix tells of the whole of it.
#pragma once

#include <cmath>
#include <span>

#include "parallel/simd.hpp"
#include "sparse/csr_view.hpp"

namespace asor {

/// Of one rank's entries, which may still be faulty or unsorted.
/// Entries that are zero stay out of the counts and the hashes.
struct EntryCounts {
  bool valid = true;      ///< Every column is in range, and every value finite.
  bool ascending = true;  ///< The columns of each row.
  std::int64_t nonzeros = 0;
  std::int64_t diagonals = 0;
  std::int64_t positives = 0;  ///< Entries off the diagonal that are positive.
  double least_diagonal = HUGE_VAL;
  double greatest_diagonal = -HUGE_VAL;
  std::uint64_t reach = 0;  ///< The sum of how far a row's first entry lies from the diagonal.

  /// Sums of hashes, in which an entry and its mirror image are alike.
  std::uint64_t lower = 0;
  std::uint64_t upper = 0;
  std::uint64_t all = 0;
  std::uint64_t pattern = 0;  ///< Of where the lower triangle's non-zeros lie.
};

struct MatrixStatistics {
  /// Collective. Sorts the rows if they need it. Refuses a faulty entry.
  MatrixStatistics(const Team& team, CsrView& rows, Simd simd);

  /// How many times the band fits into the matrix.
  [[nodiscard]] double layers(std::int64_t unknowns) const {
    return static_cast<double>(unknowns) / (mean_reach > 1 ? mean_reach : 1);
  }

  std::int64_t nonzeros = 0;
  double least_diagonal = 0;
  double greatest_diagonal = 0;
  std::int64_t positives = 0;  ///< Off the diagonal.
  double mean_reach = 0;       ///< How far a row's first non-zero lies from the diagonal.
  bool has_whole_diagonal = false;
  bool exactly_symmetric = false;
  bool is_triangular = false;  ///< And not diagonal.
  std::uint64_t fingerprint = 0;
  std::uint64_t pattern_fingerprint = 0;
};

/// Of this rank's rows, once they are sorted. Only a matrix that must be changed needs it.
struct Diagonal {
  explicit Diagonal(const CsrView& rows);

  Array<double> values;
  Array<std::uint8_t> pinned;  ///< The diagonal is the row's only non-zero.
};

// In row_sums.cpp.

/// The digits of the entries tell how they were rounded: to doubles, to floats, or in print. So
/// 4.0000001 beside four times -1 is a shift, and 1.33333 beside four times -0.333333 is not.
/// `uncertainty` is a further error that each entry may have, as a fraction of the diagonal.
bool sums_to_zero(double diagonal, std::span<const double> others, double uncertainty);

/// Whether the digits of these numbers show that they were floats, stored as such or printed.
bool were_floats(std::span<const double> values);

/// With an error of about one rounding, however long the row.
double accurate_sum(std::span<const double> terms);

}  // namespace asor
