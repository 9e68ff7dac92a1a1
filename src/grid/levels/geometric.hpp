// Geometric multigrid for a grid.
#pragma once

#include <memory>

#include "grid/levels/box_operator.hpp"
#include "multigrid/multigrid.hpp"

namespace asor {

/// On the vectors of `A`. Local.
std::unique_ptr<Multigrid> geometric_multigrid(const Team& team, const Hierarchy& hierarchy,
                                               BoxOperator& A, Simd simd);

}  // namespace asor
