#pragma once

#include <map>
#include <string>
#include <vector>

namespace asor::cli {

/// The values in a TOML file, by option, as they would be typed. Not collective.
std::map<std::string, std::vector<std::string>> parse_config(const std::string& toml);

}  // namespace asor::cli
