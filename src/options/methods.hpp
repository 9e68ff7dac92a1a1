// The table of methods. solver/catalogue.cpp chooses among them and makes their loops.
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
};

inline constexpr auto kMethods = std::to_array<MethodSpec>({
    {Method::automatic, "auto", 5},
    {Method::ssor_cg, "ssor-cg", 5, "ssor-cg"},
    {Method::rayleigh, "rayleigh", 2, "rayleigh"},
    {Method::wolfe, "wolfe", 2, "wolfe"},
    {Method::armijo, "armijo", 2, "armijo"},
    {Method::steepest, "steepest", 4, "steepest"},
    {Method::sor, "sor", 2, "sor:omega=optimal", true},
    {Method::gauss_seidel, "gauss-seidel"},
});

inline const MethodSpec& spec_of(Method method) {
  const auto* spec = std::ranges::find(kMethods, method, &MethodSpec::method);
  if (spec == kMethods.end()) refuse("there is no method number ", static_cast<int>(method));
  return *spec;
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
