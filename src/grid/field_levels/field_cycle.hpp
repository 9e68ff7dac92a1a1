// The V-cycle of a grid with a medium, built to its plan. `Real` is float or double.
#pragma once

#include <deque>

#include "grid/field_levels/kernels.hpp"
#include "grid/levels/exchange.hpp"
#include "multigrid/cycle.hpp"

namespace asor {

template <class Real>
struct FieldArrays {
  FieldArrays(const Team& team, const FieldLevelPlan& plan);

  FieldView<Real> view() { return {A, f.data(), u.data()}; }

  Box own;
  Conductances<Real> A;
  Array<Real> f;
  Array<Real> u;
  Exchange<Real> fetch_f;    ///< From where the finer level left it.
  Exchange<Real> deliver_u;  ///< To where the finer level needs it.
};

template <class Real>
class FieldCycle {
 public:
  /// Its levels hold `grid` divided by `unit`. It closes the grid's walls. Collective.
  FieldCycle(const Team& team, const FieldHierarchy& hierarchy, Conductances<double>& grid,
             double unit, Simd simd);

  /// u = M^-1 f on the rank's cells of the finest level.
  void run() const { cycle_.run(); }

  FieldArrays<Real>& finest() { return arrays_.front(); }
  [[nodiscard]] const FieldKernels<Real>& kernels() const { return kernels_; }

 private:
  FieldKernels<Real> kernels_;
  std::deque<FieldArrays<Real>> arrays_;
  Cycle cycle_;
};

}  // namespace asor
