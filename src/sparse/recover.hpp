// Reads a block's rows back out of the storage of the kernels.
#pragma once

#include "parallel/local_rows.hpp"
#include "sparse/block.hpp"

namespace asor {

/// Appends them in the order of their places, without zeros. The block's first row gets the next
/// local number, and `in_halo` has that of each value in the halo's buffer.
void recover_rows(const SparseBlock& block, const Local* in_halo, LocalRows& rows);

/// y -= A x, with twice the digits of a double until the end. It is several times as slow as a
/// kernel.
void subtract_product_precisely(const SparseBlock& block, const double* x, const double* halo,
                                double* y, double* spare);

}  // namespace asor
