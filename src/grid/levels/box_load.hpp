// What a geometric level would ask of its busiest rank in an iteration.
#pragma once

#include "asor/plan.hpp"
#include "grid/levels/recipe.hpp"

namespace asor {

/// Without its messages and memory.
LevelLoad load_of_boxes(const Decomposition& owners, const Wraps& wraps, const LevelSize& size,
                        int ranks);

/// Adds the messages of an Exchange with these arguments.
void add_exchange(LevelLoad& load, std::size_t bytes_a_cell, const Decomposition& have,
                  const Decomposition& want, const std::vector<Triple>& moves = {{}});

/// Over all levels. Rank 0 may have the most, since it stays to the coarsest.
template <class AnyHierarchy>
std::int64_t bytes_of_busiest(const AnyHierarchy& hierarchy) {
  const auto bytes_on = [&](int rank) {
    std::int64_t bytes = 0;
    for (std::size_t k = 0; k < hierarchy.levels.size(); ++k) bytes += hierarchy.bytes_on(rank, k);
    return bytes;
  };
  return std::max(bytes_on(0), bytes_on(hierarchy.levels.front().owners.busiest(kOverlap)));
}

}  // namespace asor
