#include "study/settings.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/text.hpp"
#include "io/text/words.hpp"
#include "study/reading.hpp"

namespace asor::study {

std::string Settings::value(std::string_view name) const {
  if (has(name)) return values_.find(name)->second.back();
  const OptionSpec* option = find_option(name);
  return std::string(option != nullptr ? option->fallback : "");
}

std::vector<std::string> Settings::all(std::string_view name) const {
  return has(name) ? values_.find(name)->second : std::vector<std::string>{};
}

std::vector<std::string> Settings::assignments(std::string_view name) const {
  std::vector<std::string> items;
  for (const std::string& list : all(name)) {
    const std::size_t before = items.size();
    for (const std::string& piece : split(list, ',')) {
      // A comma may also be part of a file's name.
      if (items.size() == before || piece.find('=') != std::string::npos) {
        items.emplace_back(io::trim(piece));
      } else {
        items.back() += "," + piece;
      }
    }
  }
  return items;
}

bool Settings::flag(std::string_view name) const {
  return has(name) && parse_flag(name, value(name));
}

io::Origin Settings::origin(const std::string& name) const {
  return {name, arrays_.contains(name) ? arrays_.at(name) : nullptr};
}

void check_combinations(const Settings& settings, bool is_matrix) {
  const auto need = [&](std::string_view option, bool holds, const auto&... what) {
    if (settings.has(option) && !holds) refuse("--", option, " ", what...);
  };
  for (const OptionSpec& option : all_options()) {
    need(option.name, !is_matrix || option.scope != OptionSpec::Scope::grid,
         "describes a grid, and cannot go with a matrix file");
    need(option.name, is_matrix || option.scope != OptionSpec::Scope::matrix,
         "applies to a matrix, not to a grid");
    need(option.name, option.needs.empty() || settings.has(option.needs), "needs --", option.needs);
    need(option.name, !settings.value(option.name).empty(), "is empty");
  }
  const std::vector<std::string> sources = settings.all("rhs");
  need("seed", std::ranges::count(sources, "random") > 0, "applies only to --rhs random");
  need("rhs", !is_matrix || std::ranges::count(sources, "sine") == 0,
       "sine is a grid's source, and cannot go with a matrix file");
  need("rhs", std::ranges::all_of(sources, is_generated) || !settings.flag("unit-diagonal"),
       "of your own cannot go with --unit-diagonal, whose b belongs to the scaled system");
  need("spacing", !settings.has("extent"), "cannot go with --extent, which it replaces");
  need("regions", settings.has("materials") || settings.has("fix"),
       "needs --materials or --fix, to say what its labels mean");
  need("coordinates", !settings.has("near-null-space"),
       "cannot go with --near-null-space, which replaces the modes that they give");
  need("omega", !is_matrix || settings.value("omega") != "optimal",
       "optimal is known for grids only: give a number, or use --method rayleigh");

  const std::string partition = settings.value("partition");
  need("partition", partition == "auto" || partition == "rows" || partition == "metis",
       "is auto, rows or metis");
  need("partition", partition != "metis" || settings.value("ordering") != "natural",
       "metis cannot go with --ordering natural, which needs runs of rows");
}

std::vector<NamedValue> solver_options(const Options& options, const Setup& setup) {
  std::vector<NamedValue> fields = list_options(options);
  std::ranges::move(list_options(setup), std::back_inserter(fields));
  return fields;
}

std::string as_text(const NamedValue& option) {
  const auto show = []<class Value>(const Value& value) -> std::string {
    if constexpr (std::is_same_v<Value, std::monostate>) {
      return "unset";
    } else {
      return fmt::format("{}", value);
    }
  };
  return std::visit(show, option.value);
}

}  // namespace asor::study
