// The table of methods. solver/choice.cpp chooses among them, and makes their loops.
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

  bool is_preconditioned = false;  ///< It is CG with levels or a factor, and takes no step size.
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
     .is_preconditioned = true},
    {.method = Method::amg_cg,
     .name = "amg-cg",
     .vectors = 30,
     .contender = "amg-cg",
     .is_preconditioned = true},
    {.method = Method::cholesky, .name = "cholesky", .vectors = 30, .is_preconditioned = true},
});

inline const MethodSpec& spec_of(Method method) {
  const auto* spec = std::ranges::find(kMethods, method, &MethodSpec::method);
  if (spec == kMethods.end()) refuse("there is no method number ", static_cast<int>(method));
  return *spec;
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
