#pragma once

#include <string>

#include "asor/result.hpp"

namespace asor {

/// What happened and, after a failure, what to try. `cause` is that of the failure, if it is known.
std::string explain(const Result& result, bool residual_is_met, bool on_grid,
                    const std::string& cause);

}  // namespace asor
