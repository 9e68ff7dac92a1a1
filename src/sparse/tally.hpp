// One vectorised pass over a rank's entries, which may still be faulty or unsorted.
#pragma once

#include <cmath>
#include <cstdint>

#include "parallel/simd.hpp"
#include "sparse/rows.hpp"

namespace asor {

/// Entries that are zero stay out of the counts and the hashes.
struct Tally {
  bool valid = true;      ///< Every column is in range, and every value finite.
  bool ascending = true;  ///< The columns of each row.
  std::int64_t nonzeros = 0;
  std::int64_t diagonals = 0;
  double least_diagonal = HUGE_VAL;
  double greatest_diagonal = -HUGE_VAL;
  std::uint64_t reach = 0;  ///< The sum of how far a row's first entry lies from the diagonal.

  /// Sums of hashes, in which an entry and its mirror image are alike.
  std::uint64_t lower = 0;
  std::uint64_t upper = 0;
  std::uint64_t all = 0;
  std::uint64_t pattern = 0;  ///< Of the lower triangle's places alone.
};

/// The same on every instruction set.
Tally tally_entries(const Rows& rows, Simd simd);

}  // namespace asor
