// CG's vectors around a grid's V-cycle, in two passes over memory besides the cycle's two.
#pragma once

#include "grid/levels/box_operator.hpp"
#include "grid/levels/grid_cycle.hpp"
#include "grid/levels/scaled_cg.hpp"

namespace asor {

template <class Real>
class FusedCg final : public ScaledCg {
 public:
  /// `p` is an array like the cycle's u.
  FusedCg(Course& course, BoxOperator& A, GridCycle<Real>& cycle, double unit, Array<Real>& p);

  Partial<double> precondition() override;
  Partial<Curvature> new_direction(double beta) override;
  Partial<ResidualSums> advance(double alpha) override;
  double measure_correction() override;
  void copy_correction(Vector& z) override;

 private:
  void lend_direction(const std::function<void(Vector&)>& use);
  void form_residual() override;
  [[nodiscard]] Application<Real> residual_job();

  BoxOperator& A_;
  GridCycle<Real>& cycle_;
  LevelArrays<Real>& level_ = cycle_.finest();
  const LevelKernels<Real>& kernels_ = cycle_.kernels();
  Array<Real>& p_;
};

}  // namespace asor
