// The settings, checked and turned into the library's options.

#include <algorithm>
#include <span>

#include "base/methods.hpp"
#include "base/text.hpp"
#include "study/grid_options.hpp"
#include "study/settings.hpp"

namespace asor::study {
namespace {

template <class Owner>
Owner filled_from(const Settings& settings) {
  Owner owner;
  for (const NamedValue& option : list_options(owner)) {
    if (settings.has(option.name)) set_option(owner, option.name, settings.value(option.name));
  }
  return owner;
}

Options base_options(const Settings& settings) {
  auto options = filled_from<Options>(settings);
  options.reuse_omega = false;  // So that each run has the bits that it would have alone.
  return options;
}

void require_applies(const std::string& option, Method method) {
  if (applies_to(option, method)) return;
  if (method == Method::automatic)
    refuse("--", option, " belongs to a method, so it needs an explicit --method");
  refuse("--", option, " does not apply to the method ", name_of(method));
}

// The solver refuses these too, but only after the matrix has been read and partitioned.
void require_suits_matrix(const Options& options) {
  if (options.optimal_omega) refuse("the optimal omega is known for grids only");
  if (options.method == Method::mg_cg)
    refuse("mg-cg is geometric multigrid, so it needs a grid: on a matrix, use amg-cg");
}

Contender parse_contender(const Settings& settings, const std::string& label, bool on_grid) {
  const std::vector<std::string> parts = split(label, ':');
  Options options = base_options(settings);
  set_option(options, "method", parts.front());
  if (!applies_to("omega", options.method)) {
    options.omega.reset();
    options.optimal_omega = false;
  }
  if (!applies_to("error-tol", options.method)) options.error_tol.reset();
  for (const std::string& part : std::span(parts).subspan(1)) {
    const std::vector<std::string> pair = split(part, '=');
    if (pair.size() != 2 || pair[0] == "method")
      refuse("'", part, "' should be OPTION=VALUE, as in wolfe:c1=0.85");
    set_option(options, pair[0], pair[1]);
    require_applies(pair[0], options.method);
  }
  validate(options);
  if (!on_grid) require_suits_matrix(options);
  return {label, options, on_grid && options.method == Method::amg_cg && !settings.has("methods")};
}

std::vector<std::string> usual_contenders(bool on_grid) {
  std::vector<std::string> labels;
  for (const MethodSpec& method : kMethods) {
    if (!method.contender.empty() && (on_grid || !method.contends_on_grids_only))
      labels.emplace_back(method.contender);
  }
  return labels;
}

}  // namespace

bool only_sweeps(const Options& options) {
  return options.method == Method::automatic ? options.omega.has_value()
                                             : !spec_of(options.method).is_preconditioned;
}

Setup setup_from(const Settings& settings) {
  auto setup = filled_from<Setup>(settings);
  if (settings.has("block-rows") && setup.block_rows == 0)
    refuse("--block-rows must be at least 1");
  if (!settings.has("threads")) setup.threads = 0;
  setup.runs_of_rows = settings.value("partition") == "rows";
  setup.large_blocks = only_sweeps(base_options(settings));
  return setup;
}

Method method_from(const Settings& settings) {
  return settings.has("method") ? method_named(settings.value("method")) : Method::automatic;
}

Options options_from(const Settings& settings, bool on_grid) {
  const Options options = base_options(settings);
  for (const NamedValue& option : list_options(options)) {
    if (settings.has(option.name)) require_applies(option.name, options.method);
  }
  validate(options);
  if (!on_grid) require_suits_matrix(options);
  if (setup_from(settings).ordering == Ordering::natural &&
      method_on_grid(settings, options) == Method::mg_cg) {
    refuse("--ordering natural does not apply to mg-cg",
           options.method == Method::automatic ? ", which --error-tol needs" : "",
           ": its sweeps are red-black");
  }
  return options;
}

Method method_on_grid(const Settings& settings, const Options& options) {
  return likely_method(options, setup_from(settings), true);
}

std::vector<Contender> contenders_from(const Settings& settings, bool on_grid) {
  std::vector<Contender> contenders;
  for (const std::string& label : settings.has("methods") ? split(settings.value("methods"), ',')
                                                          : usual_contenders(on_grid)) {
    try {
      contenders.push_back(parse_contender(settings, label, on_grid));
    } catch (const InputError& error) {
      refuse("in --methods, '", label, "': ", error.what());
    }
  }
  for (const NamedValue& option : list_options(Options{})) {
    const auto uses = [&](const Contender& contender) {
      return applies_to(option.name, contender.options.method);
    };
    if (settings.has(option.name) && std::ranges::none_of(contenders, uses))
      refuse("--", option.name, " applies to none of the --methods");
  }
  return contenders;
}

std::vector<NamedValue> record_of(const Settings& settings, const Setup& setup,
                                  const Options& options) {
  std::vector<NamedValue> record = solver_options(options, setup);
  std::erase_if(record, [](const NamedValue& field) { return find_option(field.name) == nullptr; });
  for (const OptionSpec& option : all_options()) {
    const std::string name(option.name);
    if (option.commands == "i" || std::ranges::count(record, name, &NamedValue::name) > 0) continue;
    NamedValue& added = record.emplace_back(NamedValue{name, {}});
    if (!option.fallback.empty()) added.value = std::string(option.fallback);
    if (settings.has(name)) added.value = join(settings.all(name), ",");
    if (name == "centring") added.value = centring_name(settings);
    if (option.value.empty()) added.value = settings.flag(name);
  }
  return record;
}

}  // namespace asor::study
