// When a level is worth factoring. All of it is in counts, which no rank or clock affects.
#pragma once

#include <algorithm>

#include "amg/levels.hpp"

namespace asor {

class FactorPolicy {
 public:
  FactorPolicy(const FineLevel& finest, std::int64_t block_rows)
      : finest_(static_cast<double>(finest.nonzeros)),
        share_(finest_ / crowding(finest.op.stages(), block_rows)),
        most_rows_(block_rows > 0 ? std::min(block_rows, kMostRows / 4) * 4 : kMostRows) {}

  /// One rank can hold it, and ordering it takes little time.
  [[nodiscard]] bool allows(const FineLevel& level) const {
    return level.numbering.total() <= most_rows_ && level.nonzeros <= kMostNonzeros;
  }
  [[nodiscard]] bool suggests(const FineLevel& level, bool is_finest) const {
    const bool is_small = static_cast<double>(level.nonzeros) <= share_ / 12 + 3000;
    return allows(level) && (is_finest || is_small);
  }
  /// The finest level's factor saves all set-up and nearly all iterations.
  [[nodiscard]] FactorBudget budget(bool is_finest) const {
    return is_finest ? FactorBudget{30 * finest_, 1000 * finest_}
                     : FactorBudget{share_ / 4 + 3e4, 100 * share_ + 1e6};
  }

 private:
  static constexpr std::int64_t kMostRows = 30000;
  static constexpr std::int64_t kMostNonzeros = 1500000;

  /// All other ranks wait for the one with the factor, so the more the blocks are for, the less it
  /// may cost.
  static double crowding(const std::vector<int>& stages, std::int64_t block_rows) {
    constexpr double kFewRanks = 16;
    const auto ranks = static_cast<double>(std::ranges::count(stages, 0));
    return block_rows > 0 ? 1 : std::max(1.0, ranks / kFewRanks);
  }

  double finest_;
  double share_;
  std::int64_t most_rows_;
};

}  // namespace asor
