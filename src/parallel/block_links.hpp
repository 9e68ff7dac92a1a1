// The links of a graph of blocks, spread over the ranks: each block's are on one of them.
#pragma once

#include "base/team.hpp"
#include "parallel/schedule.hpp"

namespace asor {

class BlockLinks {
 public:
  /// The values that pass between two blocks.
  struct Border {
    int block;
    int other;
    std::int64_t sent;
    std::int64_t received;
  };

  BlockLinks() = default;
  /// Sums the borders that the ranks have counted, which say only what is sent. Each rank then
  /// holds the links of an even share of the blocks. Collective, like all but of().
  BlockLinks(const Team& team, int blocks, std::vector<Border> counted);

  /// The stage of every block, which rank 0 chooses. Call it before move_to().
  [[nodiscard]] std::vector<int> stages(const Team& team, Stager stager) const;
  void move_to(const Team& team, const std::vector<int>& holders);
  /// Gives every rank all the links, which only a plan needs.
  void gather(const Team& team);

  /// Of a block that this rank holds.
  [[nodiscard]] std::vector<Link> of(int block) const;

 private:
  void sort_and_sum();

  int blocks_ = 0;
  std::vector<Border> borders_;
};

}  // namespace asor
