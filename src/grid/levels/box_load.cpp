#include "grid/levels/box_load.hpp"

#include <algorithm>

namespace asor {

LevelLoad load_of_boxes(const Decomposition& owners, const Wraps& wraps, const LevelSize& size,
                        int ranks) {
  constexpr std::int64_t kRepeatedLayers = 2;  // On average over the passes.
  const auto share_of_largest = [&](std::int64_t depth) {
    const Box box = owners.grown(depth, wraps).box_of(owners.busiest(depth));
    return static_cast<double>(volume(box)) / static_cast<double>(volume({{}, owners.size()}));
  };
  return {.size = size,
          .active_ranks = owners.ranks(),
          .balance = 1 / (share_of_largest(0) * ranks),
          .work = share_of_largest(kRepeatedLayers) * static_cast<double>(size.nonzeros)};
}

// The worst is taken to be a rank with a large inner box, or rank 0, which gathers the last levels.
void add_exchange(LevelLoad& load, std::size_t bytes_a_cell, const Decomposition& have,
                  const Decomposition& want, const std::vector<Triple>& moves) {
  std::int64_t most_messages = 0;
  std::int64_t most_cells = 0;
  for (const int rank : {0, have.busiest(kOverlap), want.busiest(kOverlap)}) {
    for (std::vector<HeldBox> pieces :
         {have.shared_with(want, rank, moves, 1), want.shared_with(have, rank, moves, -1)}) {
      std::erase_if(pieces, [&](const HeldBox& piece) { return piece.rank == rank; });
      std::int64_t cells = 0;
      for (const HeldBox& piece : pieces) cells += volume(piece.box);
      most_messages = std::max(most_messages, std::ssize(pieces));
      most_cells = std::max(most_cells, cells);
    }
  }
  load.messages += most_messages;
  load.halo_bytes += most_cells * static_cast<std::int64_t>(bytes_a_cell);
}

}  // namespace asor
