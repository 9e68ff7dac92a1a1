#pragma once

#include <string_view>

#include "asor/options.hpp"

namespace asor {

/// Refuses a name that is not in the catalogue.
Method method_named(std::string_view name);

}  // namespace asor
