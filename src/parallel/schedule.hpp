#pragma once

#include <vector>

#include "asor/options.hpp"
#include "parallel/block_graph.hpp"

namespace asor {

/// When each block is relaxed, and by whom. Coupled blocks are never in the same stage.
struct Schedule {
  Schedule(const BlockGraph& graph, Ordering ordering, int ranks);

  /// In ascending order.
  [[nodiscard]] std::vector<int> blocks_of(int rank) const;

  int stages = 0;
  std::vector<int> stage;
  std::vector<int> owner;
};

}  // namespace asor
