#pragma once

#include "cli/arguments.hpp"

namespace asor::cli {

/// Tells .mtx from .h5 by the name, and refuses any other.
bool is_matrix_market_name(const std::string& path);

/// Refuses, before any work is done, an output that cannot be written or that would overwrite an
/// input or another output. Collective.
void check_outputs(const Team& team, const Arguments& arguments);

}  // namespace asor::cli
