#pragma once

#include <string>

#include "asor/result.hpp"

namespace asor {

/// What happened and, after a failure, what to try.
std::string explain(const Result& result);

}  // namespace asor
