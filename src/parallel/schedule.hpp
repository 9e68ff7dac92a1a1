#pragma once

#include <vector>

#include "asor/options.hpp"
#include "parallel/block_graph.hpp"

namespace asor {

/// Gives the blocks their stages one by one, in ascending order.
class Stager {
 public:
  /// A block takes the colour that it has in `preferred`, if it can, and else one beyond them all.
  explicit Stager(Ordering ordering, std::vector<int> preferred = {});

  /// The next block is coupled to this earlier one.
  void couple(int earlier) { taken_.push_back(stages[earlier]); }
  void end_block();

  std::vector<int> stages;

 private:
  Ordering ordering_;
  std::vector<int> preferred_;
  int first_spare_;
  std::vector<int> taken_;
};

/// When each block is relaxed, and by whom. Coupled blocks are never in the same stage.
struct Schedule {
  Schedule(const BlockGraph& graph, Ordering ordering, int ranks);
  /// With these stages. It does not look at the links.
  Schedule(const BlockGraph& graph, std::vector<int> stage_of, Ordering ordering, int ranks);

  /// In ascending order.
  [[nodiscard]] std::vector<int> blocks_of(int rank) const;

  int ranks;
  std::vector<int> stage;
  int stages;
  std::vector<int> owner;
};

}  // namespace asor
