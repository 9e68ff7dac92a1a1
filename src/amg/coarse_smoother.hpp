// Gauss-Seidel on a coarse level. Most of its couplings join two blocks, so a row reads its
// neighbours straight from the vector, whose ghosts are renewed after each stage.
#pragma once

#include "amg/cycle_kernels.hpp"
#include "parallel/block_operator.hpp"
#include "parallel/scatter.hpp"

namespace asor {

/// A Vector has the unknowns in their local order, and then the ghosts'.
class CoarseSmoother final : public Smoother {
 public:
  /// `stages` are those of the map's blocks. Collective.
  CoarseSmoother(const Team& team, Simd simd, const LocalMatrix& matrix,
                 const std::vector<int>& stages);

  void sweep_from_zero(const Vector& f, Vector& u, Vector& r) override;
  void sweep_backward(const Vector& f, Vector& u, Vector& spare) override;
  [[nodiscard]] Array<Local> positions() const override;

 private:
  struct Stage {
    std::vector<IndexMap::Run> blocks;
    Scatter ghosts;
  };

  SweepKernels kernels_;
  SplitMatrix A_;
  Local nodes_;
  std::vector<Stage> stages_;
  std::optional<Scatter> earlier_ghosts_;  // Of all stages but the last.
};

}  // namespace asor
