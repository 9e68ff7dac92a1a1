// The vectorised kernels of geometric multigrid. Each works on whole lines of a Frame.
#pragma once

#include "base/range.hpp"
#include "grid/levels/coefficients.hpp"
#include "grid/levels/decomposition.hpp"
#include "grid/levels/pipeline.hpp"
#include "method/sums.hpp"
#include "parallel/simd.hpp"

namespace asor {

/// The half lines of a level's Frame, and of a Vector's, are multiples of the widest register.
constexpr std::int64_t kLevelLanes = 16;
constexpr std::int64_t kVectorLanes = 8;

/// A u = f on one level.
template <class Real>
struct LevelView {
  const Coefficients<Real>& A;
  Real* f;
  Real* u;
};

/// The half of a sweep that relaxes the cells of one colour, x + y + z modulo 2.
struct HalfSweep {
  enum class Zero { all, own_colour, none };  ///< Which u count as 0, whatever they hold.
  enum class Array { f, u };

  int colour;
  Zero zero;
  double omega;
  Array prefetches;  ///< The four half sweeps of a pass share this work.
};

/// Between a level and the next.
template <class Real>
struct Transition {
  LevelView<Real> fine;
  LevelView<Real> coarse;
  HalvedAxes halved;
  Real* scratch;  ///< For a half line of the fine level, rounded up to twice kLevelLanes.
};

/// Where a kernel adds up its terms: those of the cells of `box`, times `factor`.
struct RunSums {
  const Box& box;
  double factor;
  ExactSum& sum;
};

enum class Applied {
  residual,  ///< b - A x
  product,   ///< A x
  absolute   ///< |A| |x|
};

/// A product with the finest A, in doubles.
template <class Real>
struct Application {
  Applied kind;
  const Coefficients<double>& A;
  const double* b;
  const double* x;
  Real* out = nullptr;  ///< If given, takes the result times `scale`.
  const Frame* out_frame = nullptr;
  double scale = 1;
};

template <class Real>
struct LevelKernels {
  void (*relax)(const LevelView<Real>& level, HalfSweep half_sweep, Lines lines);
  /// Adds the lines' share of the mean of f - A u over each parent to its f. A first child sets it.
  void (*restrict_residual)(const Transition<Real>& levels, Lines lines);
  /// Adds each parent's u to its children's.
  void (*add_correction)(const Transition<Real>& levels, Lines lines);
  /// u'v, or the sum of u if there is no v.
  void (*dot)(const Frame& frame, const Real* u, const Real* v, Lines lines, const RunSums& sums);
  /// p = z + beta p
  void (*new_direction)(const Frame& frame, const Real* z, double beta, Real* p, Lines lines);
  /// p'Ap, as a sum of squares.
  void (*curvature)(const Coefficients<Real>& A, const Real* p, Lines lines, const RunSums& sums);
  /// x += alpha p
  void (*advance)(const Coefficients<double>& A, double alpha, const Frame& p_frame, const Real* p,
                  double* x, Lines lines);
  /// Sums the squares of the result.
  void (*apply)(const Application<Real>& job, Lines lines, const RunSums& sums);
  Range (*range_of)(const Frame& frame, const Real* v, const Box& box);
};

template <class Real>
LevelKernels<Real> level_kernels(Simd simd);

}  // namespace asor
