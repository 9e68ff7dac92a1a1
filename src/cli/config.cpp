#include "cli/config.hpp"

#include <toml++/toml.h>

#include <algorithm>

#include "base/text.hpp"
#include "study/option_table.hpp"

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

std::vector<std::string> values_of(const OptionSpec& option, const toml::node& node) {
  const std::string key(option.name);
  std::vector<std::string> items;
  if (node.is_table() && option.repeats && option.value.find('=') != std::string_view::npos) {
    // The keys come sorted, so a wall's own entry follows its axis's, and that follows "all".
    for (const auto& [name, item] : *node.as_table())
      items.push_back(text(name.str(), "=", as_typed(key, item)));
  } else if (node.is_array()) {
    for (const toml::node& item : *node.as_array()) items.push_back(as_typed(key, item));
  } else {
    return {as_typed(key, node)};
  }
  if (option.separator != 0) return {join(items, {&option.separator, 1})};
  if (items.empty() || !option.repeats)
    refuse("line ", node.source().begin.line, ": '", key, "' needs one value");
  return items;
}

const OptionSpec* option_for(std::string key) {
  std::ranges::replace(key, '_', '-');
  for (const OptionSpec& option : study::all_options()) {
    if (key == option.name || std::ranges::count(split(option.spellings, ','), "--" + key) > 0)
      return key != "config" ? &option : nullptr;
  }
  return nullptr;
}

}  // namespace

study::Settings::Values parse_config(const std::string& toml) {
  toml::table table;
  try {
    table = toml::parse(toml);
  } catch (const toml::parse_error& error) {
    refuse("line ", error.source().begin.line, ": ", error.description(),
           " (in TOML, text needs quotes: method = \"wolfe\")");
  }
  study::Settings::Values values;
  for (const auto& [written, node] : table) {
    const OptionSpec* option = option_for(std::string(written.str()));
    if (option == nullptr || !values.emplace(option->name, values_of(*option, node)).second) {
      refuse("line ", node.source().begin.line, ": '", written.str(),
             option != nullptr ? "' is given twice" : "' is not an option: see asor solve --help");
    }
  }
  return values;
}

}  // namespace asor::cli
