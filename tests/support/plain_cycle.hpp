// A plain serial V-cycle on assembled matrices, in doubles: the twin of the kernels of multigrid.
#pragma once

#include "asor/result.hpp"
#include "support/reference.hpp"

namespace test {

class PlainCycle {
 public:
  explicit PlainCycle(const asor::Grid& grid);

  /// M^-1 r. With Neumann on every wall r must sum to zero, and the answer has zero mean.
  Values operator()(const Values& r) const;
  [[nodiscard]] std::vector<asor::LevelSize> sizes() const;

 private:
  struct Level {
    Sparse A;
    std::vector<int> order{};    // One colour, and then the other.
    std::vector<int> parents{};  // Each cell's on the next level.
    double omega = 1;
  };

  [[nodiscard]] Values cycle(std::size_t depth, const Values& f) const;
  [[nodiscard]] Values solve_coarsest(Values f) const;

  bool singular_;
  std::vector<Level> levels_;
  std::vector<Values> factors_;  // Of the coarsest level.
};

}  // namespace test
