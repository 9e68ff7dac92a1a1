// The vectorised kernels of geometric multigrid, for either `Kind` of equations: the Coefficients
// of a uniform grid, or the Conductances of a medium. Each works on some lines of a Frame. Along x
// those of a medium keep to the registers that hold `box`, and the others take the whole line.
#pragma once

#include "grid/levels/coefficients.hpp"
#include "grid/levels/conductances.hpp"
#include "grid/levels/frame.hpp"
#include "method/sums.hpp"
#include "parallel/simd.hpp"

namespace asor {

template <template <class> class Kind>
constexpr bool kIsUniform = std::is_same_v<Kind<double>, Coefficients<double>>;

/// A u = f on one level.
template <template <class> class Kind, class Real>
struct LevelView {
  const Kind<Real>& A;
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
template <template <class> class Kind, class Real>
struct Transition {
  LevelView<Kind, Real> fine;
  LevelView<Kind, Real> coarse;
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

/// An array of a rank's cells in a frame of its own.
template <class Real>
struct Framed {
  const Frame& frame;
  Real* values;
};

/// A product with the grid's A, in doubles.
template <template <class> class Kind, class Real>
struct Application {
  Applied kind;
  const Kind<double>& A;
  const double* b;
  const double* x;
  Framed<Real> out;  ///< If it has values, they take the result times `scale`.
  double scale = 1;
};

template <template <class> class Kind, class Real>
struct LevelKernels {
  /// CG's direction lies in the frame of such equations: a uniform grid's finest level, or else A
  /// itself, where a periodic axis has no added cell.
  using OfDirection = Kind<std::conditional_t<kIsUniform<Kind>, Real, double>>;

  void (*relax)(const LevelView<Kind, Real>& level, HalfSweep half, const Box& box, Lines lines);
  /// Adds the lines' share of f - A u to each parent's f. A first child sets it.
  void (*restrict_residual)(const Transition<Kind, Real>& levels, const Box& box, Lines lines);
  /// Adds each parent's u to its children's.
  void (*add_correction)(const Transition<Kind, Real>& levels, const Box& box, Lines lines);

  void (*dot)(const Frame& frame, const Real* u, const Real* v, Lines lines, const RunSums& sums);
  /// p = z + beta p
  void (*new_direction)(Framed<Real> z, double beta, Framed<Real> p, const Box& box, Lines lines);
  /// p'Ap, as a sum of squares.
  void (*curvature)(const OfDirection& A, const Real* p, Lines lines, const RunSums& sums);
  /// x += alpha p, on whole lines.
  void (*advance)(const Kind<double>& A, double alpha, Framed<Real> p, double* x, Lines lines);
  /// Sums the squares of the result.
  void (*apply)(const Application<Kind, Real>& job, Lines lines, const RunSums& sums);
  /// Only a uniform grid has this, and there `dot` without v gives the sum of u.
  Range (*range_of)(const Frame& frame, const Real* v, const Box& box) = nullptr;
  /// Only a split level has this: f - A u on the first of the lines, laid out like one.
  void (*residual_of_line)(const LevelView<Kind, Real>& level, const Box& box, Lines lines,
                           Real* out) = nullptr;
};

/// For the equations of `A`, in floats or doubles.
template <class Real>
LevelKernels<Coefficients, Real> level_kernels(const Coefficients<double>& A, Simd simd);
template <class Real>
LevelKernels<Conductances, Real> level_kernels(const Conductances<double>& A, Simd simd,
                                               bool is_split = false);

}  // namespace asor
