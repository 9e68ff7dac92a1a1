// Geometric multigrid: a grid's A on one box a rank, and CG with the V-cycle for preconditioner.
#pragma once

#include "grid/levels/split.hpp"
#include "grid/medium/cells.hpp"
#include "multigrid/multigrid.hpp"
#include "parallel/simd.hpp"

namespace asor {

struct Geometric {
  /// `size` is that of A, in which some cells may be no unknowns. Collective.
  Geometric(const Cells& cells, const Hierarchy& hierarchy, const LevelSize& size, Simd simd);

  std::unique_ptr<Operator> A;  ///< It is a Placement too.
  std::unique_ptr<Multigrid> M;
  const SplitLevels* split = nullptr;  ///< Within M, if the hierarchy is split.
};

}  // namespace asor
