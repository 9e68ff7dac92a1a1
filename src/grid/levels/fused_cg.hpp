// CG's vectors around a grid's V-cycle, in two passes over memory besides the cycle's two.
//
// Only b and x are doubles. r is the cycle's f, z is its u, and p is like them. So that rounding
// them loses nothing for good, r is always computed afresh as b - A x, and so that floats can hold
// them they are scaled by powers of two.
#pragma once

#include "grid/levels/box_operator.hpp"
#include "grid/levels/grid_cycle.hpp"
#include "method/cg.hpp"

namespace asor {

template <class Real>
class FusedCg final : public CgVectors {
 public:
  /// The cycle's A is the operator's divided by `unit`. `p` is an array like the cycle's u.
  FusedCg(Course& course, BoxOperator& A, GridCycle<Real>& cycle, double unit, Array<Real>& p);

  [[nodiscard]] bool carries_residual() const override { return false; }
  void restart() override { r_is_stale_ = true; }
  Partial<double> precondition() override;
  Partial<Curvature> new_direction(double beta) override;
  Partial<ResidualSums> advance(double alpha) override;
  double relative_correction() override;

 private:
  void lend_direction(const std::function<void(Vector&)>& use);
  void update_residual();
  [[nodiscard]] double fitting_r_unit() const;
  [[nodiscard]] Application<Real> residual_job();

  Course& course_;
  BoxOperator& A_;
  GridCycle<Real>& cycle_;
  LevelArrays<Real>& level_ = cycle_.finest();
  const LevelKernels<Real>& kernels_ = cycle_.kernels();
  double unit_;
  Array<Real>& p_;
  double& r_unit_ = course_.carried.scalar("r_unit", 1);  // r is f times this.
  double& p_unit_ = course_.carried.scalar("p_unit", 1);
  bool r_is_stale_ = true;
};

}  // namespace asor
