#include "cli/settings.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "base/text.hpp"
#include "cli/option_table.hpp"
#include "cli/sources.hpp"

namespace asor::cli {
namespace {

template <class Owner>
Owner filled_from(const Arguments& arguments) {
  Owner owner;
  for (const NamedValue& option : list_options(owner)) {
    if (arguments.has(option.name)) set_option(owner, option.name, arguments.value(option.name));
  }
  return owner;
}

Options base_options(const Arguments& arguments) {
  auto options = filled_from<Options>(arguments);
  options.reuse_omega = false;  // So that each run has the bits that it would have alone.
  return options;
}

void require_applies(const std::string& option, Method method) {
  if (applies_to(option, method)) return;
  if (method == Method::automatic)
    refuse("--", option, " belongs to a method, so it needs an explicit --method");
  refuse("--", option, " does not apply to the method ", name_of(method));
}

Contender parse_contender(const Arguments& arguments, const std::string& label) {
  const std::vector<std::string> parts = split(label, ':');
  Options options = base_options(arguments);
  set_option(options, "method", parts.front());
  if (!applies_to("omega", options.method)) {
    options.omega.reset();
    options.optimal_omega = false;
  }
  for (const std::string& part : std::span(parts).subspan(1)) {
    const std::vector<std::string> pair = split(part, '=');
    if (pair.size() != 2 || pair[0] == "method")
      refuse("'", part, "' should be OPTION=VALUE, as in wolfe:c1=0.85");
    set_option(options, pair[0], pair[1]);
    require_applies(pair[0], options.method);
  }
  validate(options);
  return {label, options};
}

double parse_clock(const std::string& option, const std::string& value) {
  const std::vector<std::string> days_and_rest = split(value, '-');
  const std::vector<std::string> fields = split(days_and_rest.back(), ':');
  const bool has_days = days_and_rest.size() == 2;
  if (days_and_rest.size() > 2 || fields.size() > 3 || (!has_days && fields.size() == 1))
    refuse("it has no unit");
  double seconds =
      has_days ? 86400 * static_cast<double>(parse_count(option, days_and_rest.front())) : 0;
  double unit = has_days || fields.size() == 3 ? 3600 : 60;
  for (const std::string& field : fields)
    seconds += std::exchange(unit, unit / 60) * static_cast<double>(parse_count(option, field));
  return seconds;
}

}  // namespace

void check_combinations(const Arguments& arguments) {
  const auto need = [&](const char* option, bool holds, const char* what) {
    if (arguments.has(option) && !holds) refuse("--", option, " ", what);
  };
  const bool matrix = arguments.has("matrix");
  const std::vector<std::string> sources = arguments.all("rhs");
  const bool rhs_file = !std::ranges::all_of(sources, is_generated);
  if (!matrix && !arguments.has("poisson") && !rhs_file)
    refuse("no problem was given: name a matrix file, or a grid with --poisson NXxNY[xNZ]");
  for (const char* option :
       {"poisson", "extent", "origin", "centring", "boundary", "remove-imbalance"}) {
    need(option, !matrix, "describes a grid, and cannot go with a matrix file");
  }
  for (const char* option : {"partition", "symmetrize"})
    need(option, matrix, "applies to a matrix, not to a grid");
  for (const char* option : {"checkpoint-every", "resume"})
    need(option, arguments.has("checkpoint"), "needs --checkpoint FILE");
  need("seed", std::ranges::count(sources, "random") > 0, "applies only to --rhs random");
  need("rhs", !matrix || std::ranges::count(sources, "sine") == 0,
       "sine is a grid's source, and cannot go with a matrix file");
  need("rhs", !rhs_file || !arguments.flag("unit-diagonal"),
       "from a file cannot go with --unit-diagonal, whose b belongs to the scaled system");
  need("omega", !matrix || arguments.value("omega") != "optimal",
       "optimal is known for grids only: give a number, or use --method rayleigh");

  const std::string partition = arguments.value("partition", "auto");
  need("partition", partition == "auto" || partition == "rows" || partition == "metis",
       "is auto, rows or metis");
  need("partition", partition != "metis" || arguments.value("ordering") != "natural",
       "metis cannot go with --ordering natural, which needs runs of rows");
  for (const char* option : {"matrix", "output", "checkpoint", "x0", "rhs", "simd"})
    need(option, !arguments.value(option).empty(), "is empty");
}

Setup setup_from(const Arguments& arguments) {
  auto setup = filled_from<Setup>(arguments);
  if (arguments.has("block-rows") && setup.block_rows == 0)
    refuse("--block-rows must be at least 1");
  return setup;
}

Options options_from(const Arguments& arguments) {
  const Options options = base_options(arguments);
  for (const NamedValue& option : list_options(options)) {
    if (arguments.has(option.name)) require_applies(option.name, options.method);
  }
  validate(options);
  return options;
}

std::vector<Contender> contenders_from(const Arguments& arguments, bool on_grid) {
  const std::string usual =
      text("ssor-cg,rayleigh,wolfe,armijo,steepest", on_grid ? ",sor:omega=optimal" : "");
  std::vector<Contender> contenders;
  for (const std::string& label : split(arguments.value("methods", usual), ',')) {
    try {
      contenders.push_back(parse_contender(arguments, label));
    } catch (const InputError& error) {
      refuse("in --methods, '", label, "': ", error.what());
    }
    if (!on_grid && contenders.back().options.optimal_omega)
      refuse("in --methods, '", label, "': the optimal omega is known for grids only");
  }
  for (const NamedValue& option : list_options(Options{})) {
    const auto uses = [&](const Contender& contender) {
      return applies_to(option.name, contender.options.method);
    };
    if (arguments.has(option.name) && std::ranges::none_of(contenders, uses))
      refuse("--", option.name, " applies to none of the --methods");
  }
  return contenders;
}

std::vector<NamedValue> record_of(const Arguments& arguments, const Setup& setup,
                                  const Options& options) {
  std::vector<NamedValue> record = list_options(options);
  std::erase_if(record, [](const NamedValue& option) { return option.name == "reuse-omega"; });
  std::ranges::move(list_options(setup), std::back_inserter(record));
  const std::map<std::string, std::string> defaults{{"centring", "node"},
                                                    {"boundary", "all=dirichlet:0"},
                                                    {"seed", "0"},
                                                    {"partition", "auto"},
                                                    {"checkpoint-every", "10m"}};
  for (const OptionHelp& option : kOptionTable) {
    const std::string name = option.name;
    if (name == "ranks" || std::ranges::count(record, name, &NamedValue::name) > 0) continue;
    NamedValue& added = record.emplace_back(NamedValue{name, {}});
    if (defaults.contains(name)) added.value = defaults.at(name);
    if (arguments.has(name)) added.value = join(arguments.all(name), ",");
    if (*option.value == '\0') added.value = arguments.flag(name);
  }
  return record;
}

double parse_seconds(const std::string& option, const std::string& value) {
  if (value == "UNLIMITED") return std::numeric_limits<double>::infinity();
  constexpr std::array<std::pair<std::string_view, double>, 6> kUnits{
      {{"ms", 1e-3}, {"min", 60}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}}};
  try {
    const auto* unit = std::ranges::find_if(
        kUnits, [&](const auto& candidate) { return value.ends_with(candidate.first); });
    if (unit == kUnits.end()) return parse_clock(option, value);
    const double count = parse_real(option, value.substr(0, value.size() - unit->first.size()));
    if (count < 0) refuse("it is negative");
    return count * unit->second;
  } catch (const InputError&) {
    refuse("--", option,
           " needs a time with a unit (0.5s, 90m, 2h) or as squeue prints it (29:41, 1-12:00:00), "
           "not '",
           value, "'");
  }
}

}  // namespace asor::cli
