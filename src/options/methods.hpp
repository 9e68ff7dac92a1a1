// The table of methods. solver/choice.cpp chooses among them, and catalogue.cpp makes their loops.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "asor/options.hpp"
#include "base/text.hpp"

namespace asor {

struct MethodSpec {
  Method method;
  std::string_view name;
  /// Doubles that the solver holds for each unknown of a grid, at the least.
  double vectors = 2;
  /// Its entry in a comparison that names no methods, which runs them in this table's order.
  std::string_view contender{};
  bool contends_on_grids_only = false;
  /// Raise it when the names or meanings of what the method carries change.
  std::int64_t state_version = 1;
  bool multigrid = false;
};

inline constexpr auto kMethods = std::to_array<MethodSpec>({
    {Method::automatic, "auto"},
    {Method::ssor_cg, "ssor-cg", 5, "ssor-cg"},
    {Method::rayleigh, "rayleigh", 2, "rayleigh"},
    {Method::wolfe, "wolfe", 2, "wolfe"},
    {Method::armijo, "armijo", 2, "armijo"},
    {Method::steepest, "steepest", 4, "steepest"},
    {Method::sor, "sor", 2, "sor:omega=optimal", true},
    {Method::gauss_seidel, "gauss-seidel"},
    {.method = Method::mg_cg,
     .name = "mg-cg",
     .vectors = 3.5,
     .contender = "mg-cg",
     .contends_on_grids_only = true,
     .multigrid = true},
    {.method = Method::amg_cg,
     .name = "amg-cg",
     .vectors = 30,
     .contender = "amg-cg",
     .multigrid = true},
});

inline const MethodSpec& spec_of(Method method) {
  const auto* spec = std::ranges::find(kMethods, method, &MethodSpec::method);
  if (spec == kMethods.end()) refuse("there is no method number ", static_cast<int>(method));
  return *spec;
}

/// The method that the options ask for, or else that `auto` picks before it has seen a matrix. A
/// caller `relies_on_sweeps` if it sets their steps or wants them in natural order.
inline Method choose_method(const Options& options, bool on_grid, bool relies_on_sweeps) {
  if (options.method != Method::automatic) return options.method;
  const bool levels_suit = on_grid && !options.omega && !relies_on_sweeps;
  if (options.error_tol || levels_suit) return on_grid ? Method::mg_cg : Method::amg_cg;
  return Method::ssor_cg;
}

/// Whether a residual at the floor of rounding counts as meeting the tolerance.
inline bool accepts_floor(const Options& options) {
  return options.accept_floor.value_or(options.rtol == Options{}.rtol && options.atol == 0);
}

inline std::string method_names() {
  std::vector<std::string> names;
  names.reserve(kMethods.size());
  for (const MethodSpec& spec : kMethods) names.emplace_back(spec.name);
  return join(names, ", ");
}

inline Method method_named(std::string_view name) {
  const auto* spec = std::ranges::find(kMethods, name, &MethodSpec::name);
  if (spec == kMethods.end())
    refuse("--method '", name, "' is unknown: choose from ", method_names());
  return spec->method;
}

}  // namespace asor
