// Aggregation: which couplings are strong, which rows they join, and the blocks of the next level.
#pragma once

#include <cmath>
#include <vector>

#include "amg/fine_level.hpp"
#include "base/share.hpp"

namespace asor {

// Which couplings are strong: those along which the error that a sweep leaves is smooth.

/// j is strong for i if -a_ij reaches the threshold of i.
struct Strength {
  static constexpr double kAll = -HUGE_VAL;
  /// A sweep alone deals with such a row, so it needs no coarse unknown.
  static constexpr double kNone = HUGE_VAL;

  /// With modes, all couplings of single unknowns are strong, and those of nodes unless they are
  /// very weak, as across a void. Collective.
  explicit Strength(const FineLevel& level);

  Array<double> thresholds;  ///< Of this rank's rows.
  /// For nodes, these take the place of a_ij: minus the norm of each block under a unit diagonal.
  Array<double> of_blocks;
};

// The blocks of the next level. They depend on the finer level's blocks, and not on the ranks.
struct CoarseBlocks {
  /// A block goes to the owner of its parent, so that the transfers mostly stay within a rank.
  [[nodiscard]] std::vector<int> owners(const std::vector<int>& fine_owners) const;

  Starts starts;             ///< In aggregates.
  std::vector<int> parents;  ///< The finer block that founded each one's middle aggregate.
  std::vector<int> colours;  ///< The parents', if each has one child; else empty.
};

/// `founded` is where each finer block's aggregates start. An aggregate has `width` rows.
CoarseBlocks choose_coarse_blocks(const Starts& founded, std::int64_t block_rows,
                                  std::int64_t width, const std::vector<int>& fine_stages);

// Groups a level's rows into aggregates, each of which gets a coarse unknown for each mode.
struct Aggregates {
  static constexpr Local kNone = UINT32_MAX;

  IndexMap map;     ///< In the blocks of the next level.
  Array<Local> of;  ///< For each row and ghost.
  CoarseBlocks blocks;
};

/// A block of the next level gets about `block_rows` rows. Collective.
Aggregates aggregate(const FineLevel& level, const Strength& strength, std::int64_t block_rows);

}  // namespace asor
