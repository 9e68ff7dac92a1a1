#pragma once

#include <string>

#include "study/settings.hpp"

namespace asor::cli {

/// The values in a TOML file, by option, as they would be typed. Not collective.
study::Settings::Values parse_config(const std::string& toml);

}  // namespace asor::cli
