#include "study/extra_fields.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "base/text.hpp"
#include "io/text/words.hpp"

namespace asor::study {
namespace {

constexpr auto kNames = std::to_array<std::pair<std::string_view, bool WantedFields::*>>({
    {"gradient", &WantedFields::gradient},
    {"flux", &WantedFields::flux},
    {"coefficient", &WantedFields::coefficient},
    {"source", &WantedFields::source},
});

bool WantedFields::*field_named(std::string_view word) {
  std::vector<std::string> names;
  for (const auto& [name, field] : kNames) {
    if (name == word) return field;
    names.emplace_back(name);
  }
  refuse("--write takes a list of ", join(names, ", "), ", not '", word, "'");
}

std::size_t coefficients_in(const Medium& medium) {
  return std::max<std::size_t>(1, medium.coefficient.size());
}

double coefficient_at(const Medium& medium, std::size_t cell, std::size_t axis) {
  if (!medium.materials.empty()) {  // A fixed label need not have one.
    const auto found = medium.materials.find(medium.regions[cell]);
    return found != medium.materials.end() ? found->second
                                           : std::numeric_limits<double>::quiet_NaN();
  }
  if (medium.coefficient.empty()) return 1;
  const CellValues& k = medium.coefficient[axis];
  return k.values.empty() ? k.value : k.values[cell];
}

}  // namespace

WantedFields::WantedFields(const Settings& settings) {
  if (!settings.has("write")) return;
  for (const std::string& word : split(settings.value("write"), ','))
    this->*field_named(io::trim(word)) = true;
}

std::size_t WantedFields::values_per_cell(const Problem& problem, std::size_t runs) const {
  if (!problem.grid) return 0;
  const std::size_t axes = problem.grid->size.size();
  return runs * ((gradient ? axes : 0) + (flux ? axes : 0) + (source ? 1 : 0)) +
         (coefficient ? coefficients_in(problem.grid->medium) : 0);
}

std::vector<io::GridValues> ExtraFields::of_problem() {
  if (!wanted_.coefficient) return {};
  const Problem& problem = study_.problem();
  const Medium& medium = problem.grid->medium;
  const std::size_t components = coefficients_in(medium);
  std::vector<double>& k = computed_.emplace_back(components * problem.field.spread.count);
  for (std::size_t at = 0; at < k.size(); ++at)
    k[at] = coefficient_at(medium, at / components, at % components);
  return {{"coefficient", components, k}};
}

std::vector<io::GridValues> ExtraFields::of_run(const Run& run) {
  std::vector<io::GridValues> fields;
  const auto derive = [&](const char* name, decltype(&Solver::gradient) compute) {
    const std::size_t axes = study_.problem().grid->size.size();
    std::vector<double>& vectors = computed_.emplace_back(axes * run.x.size());
    fields.push_back({name, axes, vectors});
    study_.context().team.check();
    (study_.solver().*compute)(run.x, vectors);
  };
  if (wanted_.gradient) derive("gradient", &Solver::gradient);
  if (wanted_.flux) derive("flux", &Solver::flux);
  if (wanted_.source) fields.push_back({"source", 1, loads_.rhs[run.load_case]});
  return fields;
}

}  // namespace asor::study
