// Reads a block's rows back out of the storage of the kernels.
#pragma once

#include "sparse/block.hpp"

namespace asor {

/// Appends them in the order of their places. `place_at` has the place of each of the block's
/// positions, and `halo` that of each value in the halo's buffer.
void recover_rows(const SparseBlock& block, const double* place_at, const double* halo,
                  NumberedRows& rows);

}  // namespace asor
