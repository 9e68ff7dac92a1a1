// The blocks of a problem and their couplings. It depends on the problem alone, never on the ranks.
#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace asor {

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

}  // namespace asor
