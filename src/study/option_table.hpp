// Every option of a study: its own, and the solver's.
#pragma once

#include <string>
#include <vector>

#include "options/option_spec.hpp"

namespace asor::study {

/// In the order of their groups.
const std::vector<OptionSpec>& all_options();
/// Null if there is none of that name.
const OptionSpec* find_option(std::string_view name);
/// With its default, and any choices.
std::string help_for(const OptionSpec& option);

}  // namespace asor::study
