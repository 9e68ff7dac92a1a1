// What must not change for a run to go on from a checkpoint, by the name that a refusal gives it.
#include "study/checkpointing.hpp"

#include <fmt/format.h>

#include "base/text.hpp"
#include "study/settings.hpp"

namespace asor::study {
namespace {

const std::string kShapeKey = "shape";
const std::string kRhsKey = "right-hand side";

Identity options_that_shape(const Settings& settings, const Options& options, const Setup& setup) {
  Identity identity;
  for (const OptionSpec& option : all_options()) {
    if (option.shapes_iteration) identity[text("--", option.name)] = settings.value(option.name);
  }
  for (const NamedValue& field : solver_options(options, setup)) {
    if (identity.contains("--" + field.name)) identity["--" + field.name] = as_text(field);
  }
  identity.erase(kMethodKey);
  return identity;
}

}  // namespace

bool describes_problem(const std::string& key) {
  return key == kShapeKey || key == kMatrixKey || key == kRhsKey;
}

Identity identity_of(const Study& study, const LoadCases& loads, const Settings& settings,
                     const Options& options) {
  Identity identity = options_that_shape(settings, options, study.setup());
  identity[kShapeKey] = io::describe(study.problem().field.spread.slab.shape);
  identity[kRhsKey] =
      fmt::format("{:016x}", fingerprint(study.context().team, study.problem(), loads));
  return identity;
}

std::string difference(const Identity& then, const Identity& now, bool on_grid) {
  Identity before = then;
  before.merge(options_that_shape({}, {}, {}));
  if (now.contains(kModesKey)) before.try_emplace(kModesKey, now.at(kModesKey));
  std::vector<std::string> keys{kShapeKey, kMatrixKey, kRhsKey, kMethodKey};
  for (const auto& [key, value] : now) keys.push_back(key);
  for (const std::string& key : keys) {
    if (!now.contains(key) || before[key] == now.at(key)) continue;
    if (key == kRhsKey)
      return text("the right-hand side (--rhs", on_grid ? ", or the boundary values" : "",
                  ") differs");
    if (key == kModesKey) return "the coordinates or the --near-null-space differ";
    if (key == kMatrixKey)
      return on_grid ? "the grid's matrix (--extent, --spacing, --centring, --boundary, --faces, "
                       "--coefficient, "
                       "--shift, --regions, --materials or --fix) differs"
                     : "the matrix differs";
    return text(key == kShapeKey ? "the size of the matrix or grid" : key, " was ", before[key],
                " and is now ", now.at(key));
  }
  return "";
}

}  // namespace asor::study
