// The blocks of a problem, and when and by whom each is relaxed.
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

#include "asor/plan.hpp"

namespace asor {

// The blocks of a problem and their couplings. It depends on the problem alone, never on the ranks.

/// A block's coupling to another, with the number of values that cross it each way. On a periodic
/// axis a block meets one neighbour, or itself, twice, so a link is known by its face.
struct Link {
  int block;
  int face;        ///< Differs among one block's links.
  int their_face;  ///< That of the same link, seen from the other block.
  std::int64_t sent;
  std::int64_t received;
};

class BlockGraph {
 public:
  virtual ~BlockGraph() = default;

  [[nodiscard]] virtual int blocks() const = 0;
  [[nodiscard]] virtual std::int64_t unknowns(int block) const = 0;
  /// In proportion to the time of relaxing it.
  [[nodiscard]] virtual std::int64_t cost(int block) const = 0;
  /// About how much memory it takes, beyond its vectors and its links.
  [[nodiscard]] virtual std::int64_t bytes(int block) const = 0;
  /// In ascending order of the other block.
  [[nodiscard]] virtual std::vector<Link> links(int block) const = 0;

  /// All blocks, in an order of which any run is a compact region.
  [[nodiscard]] virtual std::vector<int> compact_order() const {
    std::vector<int> order(blocks());
    std::iota(order.begin(), order.end(), 0);
    return order;
  }
};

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
  /// Fills in the blocks, the stages and how many ranks they keep busy.
  void describe(const BlockGraph& graph, Layout& layout) const;

  int ranks;
  std::vector<int> stage;
  int stages;
  std::vector<int> owner;
};

}  // namespace asor
