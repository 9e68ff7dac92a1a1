#include "cli/config.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "base/text.hpp"
#include "cli/option_table.hpp"

namespace asor::cli {
namespace {

std::string as_typed(const std::string& key, const toml::node& node) {
  if (const auto* word = node.as_string()) return word->get();
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  if (const auto* count = node.as_integer()) return text(count->get());
  if (const auto* number = node.as_floating_point()) return exact(number->get());
  refuse("line ", node.source().begin.line, ": '", key,
         "' must be a number, true, false or a string in quotes");
}

std::vector<std::string> values_of(const std::string& key, const toml::node& node) {
  if (!node.is_array()) return {as_typed(key, node)};
  std::vector<std::string> items;
  for (const toml::node& item : *node.as_array()) items.push_back(as_typed(key, item));
  if (key == "poisson" || key == "extent") return {join(items, "x")};
  if (key == "origin" || key == "methods") return {join(items, ",")};
  if (items.empty() || (key != "rhs" && key != "boundary"))
    refuse("line ", node.source().begin.line, ": '", key, "' needs one value");
  return items;
}

}  // namespace

std::map<std::string, std::vector<std::string>> parse_config(const std::string& toml) {
  toml::table table;
  try {
    table = toml::parse(toml);
  } catch (const toml::parse_error& error) {
    refuse("line ", error.source().begin.line, ": ", error.description(),
           " (in TOML, text needs quotes: method = \"wolfe\")");
  }
  std::map<std::string, std::vector<std::string>> values;
  for (const auto& [written, node] : table) {
    std::string key(written.str());
    std::ranges::replace(key, '_', '-');
    if (key == "centering") key = "centring";
    const bool known = std::ranges::any_of(
        kOptionTable, [&](const OptionHelp& option) { return key == option.name; });
    if (!known || key == "config" || !values.emplace(key, values_of(key, node)).second) {
      refuse("line ", node.source().begin.line, ": '", written.str(),
             known && key != "config" ? "' is given twice"
                                      : "' is not an option: see asor solve --help");
    }
  }
  return values;
}

}  // namespace asor::cli
