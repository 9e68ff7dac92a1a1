// Geometric multigrid for a grid with a medium.
#pragma once

#include <memory>

#include "asor/plan.hpp"
#include "grid/field_levels/field_operator.hpp"
#include "multigrid/multigrid.hpp"

namespace asor {

/// On the vectors of `A`. Collective.
std::unique_ptr<Multigrid> field_multigrid(const Team& team, const FieldHierarchy& hierarchy,
                                           FieldOperator& A, const Layout& layout, Simd simd);

}  // namespace asor
