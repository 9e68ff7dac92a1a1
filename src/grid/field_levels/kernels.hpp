// The vectorised kernels of geometric multigrid in a medium. Each works on some lines of a Frame,
// and along x on the registers that hold `box`.
#pragma once

#include "grid/field_levels/conductances.hpp"
#include "grid/levels/kernels.hpp"

namespace asor {

/// These kernels wait for memory, so wider registers would only add padding.
constexpr std::int64_t kFieldLanes = 8;

/// A u = f on one level.
template <class Real>
struct FieldView {
  const Conductances<Real>& A;
  Real* f;
  Real* u;
};

template <class Real>
struct FieldTransition {
  FieldView<Real> fine;
  FieldView<Real> coarse;
  Real* scratch;  ///< For a half line of the fine level.
};

/// An array of a rank's cells in a frame of its own.
template <class Real>
struct Framed {
  const Frame& frame;
  Real* values;
};

/// A product with the grid's A, in doubles.
template <class Real>
struct FieldApplication {
  Applied kind;
  const Conductances<double>& A;
  const double* b;
  const double* x;
  Framed<Real> out;  ///< If it has values, they take the result times `scale`.
  double scale = 1;
};

template <class Real>
struct FieldKernels {
  void (*relax)(const FieldView<Real>& level, HalfSweep half_sweep, const Box& box, Lines lines);
  /// Adds f - A u to each parent's f. A first child sets it.
  void (*restrict_residual)(const FieldTransition<Real>& levels, const Box& box, Lines lines);
  /// Adds each parent's u to its children's.
  void (*add_correction)(const FieldTransition<Real>& levels, const Box& box, Lines lines);
  void (*dot)(const Frame& frame, const Real* u, const Real* v, Lines lines, const RunSums& sums);
  /// p = z + beta p
  void (*new_direction)(Framed<Real> z, double beta, Framed<Real> p, const Box& box, Lines lines);
  /// p'Ap
  void (*curvature)(const Conductances<double>& A, const Real* p, Lines lines, const RunSums& sums);
  /// x += alpha p, on whole lines.
  void (*advance)(const Frame& frame, double alpha, const Real* p, double* x, Lines lines);
  /// Sums the squares of the result.
  void (*apply)(const FieldApplication<Real>& job, Lines lines, const RunSums& sums);
};

template <class Real>
FieldKernels<Real> field_level_kernels(Simd simd, bool three_d);

}  // namespace asor
