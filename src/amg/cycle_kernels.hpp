// The loops of the cycle below the finest level. The matrices are floats, and the vectors doubles.
//
// Rounding A or P by 2e-8 changes the energy of a smooth error by about (2e-8)^2 times the
// condition number. Rounding A to doubles has done as much, so only the range of floats is a
// concern.
#pragma once

#include <algorithm>
#include <cfloat>

#include "amg/blocks.hpp"
#include "base/csr.hpp"
#include "parallel/simd.hpp"

namespace asor {

inline float to_float(double value) {
  return static_cast<float>(std::clamp<double>(value, -FLT_MAX, FLT_MAX));
}

/// A = L + D + L', where D has the nodes' own blocks, and L couples to nodes that are swept
/// earlier.
struct SplitMatrix {
  /// Rows of single unknowns are padded to a multiple of this.
  static constexpr std::size_t kAtOnce = 4;

  /// Its blocks are stored by columns, and each row is divided by its unit.
  struct Triangle {
    Array<std::size_t> offsets{0};
    Array<Local> columns;
    Array<float> values;
  };

  Triangle lower;
  Triangle upper;
  Array<double> own;    ///< D, with the inverse of each diagonal entry in its place.
  Array<double> units;  ///< Powers of two, so that mirror images are rounded alike.
};

/// On the nodes from `first` to `end`.
struct SweepKernels {
  /// Gauss-Seidel, as if u were zero.
  void (*forward)(const SplitMatrix&, Local first, Local end, const double* f, double* u);
  /// What that leaves.
  void (*residual)(const SplitMatrix&, Local first, Local end, const double* u, double* r);
  void (*backward)(const SplitMatrix&, Local first, Local end, const double* f, double* u);
};

/// Some nodes' blocks of P in one list, since the rows are too short for a loop of their own.
struct Weights {
  std::span<const Local> links;  ///< Twice a block's column, plus 1 if it ends its row.
  const float* values;
  const Local* positions;  ///< Of the unknowns of each node that has a block.
};

struct TransferKernels {
  /// coarse += P' fine
  void (*restrict_to)(const Weights&, const double* fine, double* coarse);
  /// fine += P coarse
  void (*interpolate)(const Weights&, const double* coarse, double* fine);
};

SweepKernels sweep_kernels(Simd simd, std::size_t node_size);
TransferKernels transfer_kernels(Simd simd, BlockShape shape);

}  // namespace asor
