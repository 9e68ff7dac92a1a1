// The work on one block of a matrix. Vectors point at the block's first row.
//
// `scratch` arrives holding minus the share of other blocks in each row's sum, and zero elsewhere.
#pragma once

#include "parallel/simd.hpp"
#include "sparse/block.hpp"

namespace asor {

struct BlockJob {
  const SparseBlock& block;
  double omega;
  double* scratch;
  bool streamed;  ///< The matrix comes from memory, not the cache, so prefetching pays.
};

struct SparseKernels {
  std::size_t lanes;
  /// Leaves d in scratch, and r without the share of later blocks' d. Counts all rows as free.
  SweepSums (*sweep)(const BlockJob&, double* r, double* x);
  /// The same with omega = 1, from x = 0.
  void (*sweep_from_zero)(const BlockJob&, const double* f, double* r);
  /// These leave E^-1 v, or E'^-1 v, in scratch.
  void (*solve_lower)(const BlockJob&, const double* v);
  void (*solve_upper)(const BlockJob&, const double* v);
  /// Leaves p in scratch, of which it clears the block's cleared_in_passing() itself.
  EisenstatPasses::DirectionSums (*new_direction)(const BlockJob&, double beta, const double* r_hat,
                                                  double* p_hat);
  /// Leaves E^-1 (p_hat - K p) in p, and reads no scratch in the gap of the earlier couplings.
  EisenstatPasses::AdvanceSums (*advance)(const BlockJob&, double alpha, const double* p_hat,
                                          double* p, double* r_hat, double* x);
  /// Leaves b less the product in scratch.
  void (*subtract)(const BlockJob&, Product, const double* b, const double* x);
  /// y -= (the couplings) halo, in absolute values if asked.
  void (*subtract_couplings)(const Couplings&, bool absolute, const double* halo, double* y);
  /// The sum of (mask v)^2, or of v^2 without a mask. Reads v up to a whole register.
  double (*square)(const double* v, const double* mask, std::size_t count);
};

SparseKernels sparse_kernels(Simd simd);

}  // namespace asor
