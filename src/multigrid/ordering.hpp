// An order of elimination that keeps a factor sparse.
#pragma once

#include <vector>

#include "base/row_store.hpp"

namespace asor {

/// By approximate minimum degree, from the lower triangle. Gives the row to take at each step.
std::vector<int> order_for_sparsity(const RowStore& rows);

}  // namespace asor
