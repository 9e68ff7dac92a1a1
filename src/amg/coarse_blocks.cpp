#include "amg/coarse_blocks.hpp"

#include <algorithm>

namespace asor {

std::vector<int> CoarseBlocks::owners(const std::vector<int>& fine_owners) const {
  std::vector<int> all(parents.size());
  std::ranges::transform(parents, all.begin(), [&](int parent) { return fine_owners[parent]; });
  return all;
}

// Runs of aggregates that span several strips need more colours than those, and so keep fewer ranks
// busy. Many finer blocks are therefore kept, until they are so small that they slow convergence.
CoarseBlocks choose_coarse_blocks(const Starts& founded, std::int64_t block_rows,
                                  std::int64_t width, const std::vector<int>& fine_stages) {
  constexpr std::int64_t kManyBlocks = 32;
  const std::int64_t per_block = count_parts(block_rows, width);
  const std::int64_t total = founded.back();
  const std::int64_t fine_blocks = std::ssize(fine_stages);
  // With several modes, rows are that much longer too.
  const bool keeps_blocks =
      fine_blocks >= kManyBlocks && 2 * width * total / fine_blocks >= per_block;
  CoarseBlocks blocks;
  if (keeps_blocks) {
    blocks.starts = founded;
    blocks.starts.erase(std::unique(blocks.starts.begin(), blocks.starts.end()),
                        blocks.starts.end());
  } else {
    std::int64_t count = std::min(count_parts(total, per_block), fine_blocks);
    if (count > 4) count -= count % 4;  // Two stages, each shared evenly by two ranks.
    blocks.starts = even_starts(total, count);
  }
  for (std::size_t block = 0; block + 1 < blocks.starts.size(); ++block) {
    const std::int64_t middle = (blocks.starts[block] + blocks.starts[block + 1]) / 2;
    blocks.parents.push_back(total > 0 ? range_of(founded, middle) : 0);
    if (keeps_blocks) blocks.colours.push_back(fine_stages[blocks.parents.back()]);
  }
  return blocks;
}

}  // namespace asor
