// The loops of the set-up's products, for one shape of P's blocks.
#pragma once

#include "amg/products.hpp"

namespace asor {

/// The factors of P' A P. A's rows and P's are first this rank's, and then the ghosts of `of_P`.
struct TripleProduct {
  const LocalCsr& A;
  const LocalCsr& their_A;
  const LocalCsr& P;
  const Columns& of_P;
  Local nodes;                         ///< A's columns.
  Local shift;                         ///< From a ghost among those to its row of P.
  const Array<std::int64_t>& globals;  ///< Of P's columns.
};

struct ProductKernels {
  /// y = A x on a level's own nodes.
  void (*multiply_vector)(const FineLevel&, const double* x, double* y);
  /// Appends the rows of A T, where no row of T has two blocks. Each starts with its column in T,
  /// and one that is long has only zeros there.
  void (*multiply)(const FineLevel&, const LocalCsr& T, Local aggregates, LocalCsr& AT);
  /// Appends the blocks of P' A P up to the diagonal, which comes first in each row.
  void (*galerkin)(const FineLevel&, const TripleProduct&, Local own_aggregates, LocalCsr& lower);
};

ProductKernels product_kernels(Simd simd, BlockShape shape);

}  // namespace asor
