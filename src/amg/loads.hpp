// What an iteration of amg-cg would ask of some number of ranks, level by level.
#pragma once

#include "parallel/planner.hpp"

namespace asor {

/// The sweeps' messages are counted. The transfers are taken to make one with each neighbour.
class AlgebraicLoads {
 public:
  AlgebraicLoads(const BlockGraph& finest, const Schedule& schedule, const LevelSize& size);

  /// `transfer_bytes` are those of the whole P that leads to it.
  void add_level(const BlockGraph& graph, const Schedule& schedule, const LevelSize& size,
                 std::int64_t transfer_bytes);
  /// The last level is factored if there are any `factor_entries`.
  std::vector<LevelLoad> end_with(double factor_entries);

 private:
  void begin_level(const BlockGraph& graph, const Schedule& schedule, const LevelSize& size);
  /// Adds so many times the halo of one sweep to the last level.
  void add_halos(double count);

  std::vector<LevelLoad> loads_;
  Plan last_;
  std::int64_t holders_ = 0;  // The ranks with rows of the last level.
};

}  // namespace asor
