// The V-cycle, for grids and matrices alike. Each level holds its own right-hand side f and
// correction u. All members talk to neighbouring ranks only.
#pragma once

#include <memory>
#include <ranges>
#include <vector>

namespace asor {

class Level {
 public:
  virtual ~Level() = default;

  /// Sweeps from u = 0, and restricts f - A u to the f of the next level.
  virtual void smooth_and_restrict() = 0;
  /// Adds the next level's u, interpolated, and makes the same sweeps in reverse.
  virtual void correct_and_smooth() = 0;
};

class CoarsestLevel {
 public:
  virtual ~CoarsestLevel() = default;

  /// u = A^-1 f
  virtual void solve() = 0;
};

struct Cycle {
  /// u = M^-1 f on the finest level, where M is symmetric and positive definite.
  void run() const {
    for (const auto& level : levels) level->smooth_and_restrict();
    coarsest->solve();
    for (const auto& level : std::views::reverse(levels)) level->correct_and_smooth();
  }

  std::vector<std::unique_ptr<Level>> levels;  ///< The finest first.
  std::unique_ptr<CoarsestLevel> coarsest;
};

}  // namespace asor
