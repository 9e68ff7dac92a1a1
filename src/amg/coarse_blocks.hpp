// The blocks of the next level. They depend on the finer level's blocks, and not on the ranks.
#pragma once

#include <vector>

#include "base/share.hpp"

namespace asor {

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

}  // namespace asor
