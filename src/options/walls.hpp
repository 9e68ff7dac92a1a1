// The names of a grid's walls, and the table of their kinds. grid/stencil.cpp gives each its
// numbers.
#pragma once

#include <array>
#include <string_view>

#include "asor/problem.hpp"

namespace asor {

/// In the order of Side: side 2a is the low end of axis a, and 2a + 1 the high end.
inline constexpr std::array<std::string_view, 6> kSideNames{"xmin", "xmax", "ymin",
                                                            "ymax", "zmin", "zmax"};

struct ConditionSpec {
  Condition condition;
  std::string_view name;
};

inline constexpr auto kConditions = std::to_array<ConditionSpec>({
    {Condition::dirichlet, "dirichlet"},
    {Condition::neumann, "neumann"},
    {Condition::robin, "robin"},
    {Condition::periodic, "periodic"},
});

}  // namespace asor
