// What lies below a rough medium's finest level: the matrix of its pieces, on which algebraic
// multigrid makes one cycle. Restriction sums the residual over a piece, and interpolation copies.
#pragma once

#include "amg/algebraic.hpp"
#include "grid/levels/kernels.hpp"
#include "grid/levels/pieces.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {

/// All members that take a Team are collective.
struct PieceLevels {
  PieceLevels(const Team& team, BoxPieces& pieces, std::int64_t block_rows, bool below_floats,
              Simd simd);

  std::vector<Triple> tiles;  ///< The first cell of each block.
  Partition partition;
  Schedule schedule;
  SparseOperator A;
  AlgebraicMultigrid levels;
};

class SplitLevels : public CoarsestLevel {
 public:
  [[nodiscard]] virtual bool is_built() const = 0;
  /// Collective.
  virtual void build() = 0;
  /// Null if no cell has an equation.
  [[nodiscard]] const PieceLevels* below() const { return below_.get(); }

  /// Adds the share of f - A u in some of the rank's lines to the pieces.
  virtual void restrict_residual(Lines lines) = 0;
  virtual void add_correction(Lines lines) = 0;

 protected:
  std::unique_ptr<PieceLevels> below_;
};

template <class Real>
std::unique_ptr<SplitLevels> split_levels(const Team& team, const Hierarchy& hierarchy,
                                          const LevelView<Conductances, Real>& fine,
                                          const LevelKernels<Conductances, Real>& kernels,
                                          Simd simd);

}  // namespace asor
