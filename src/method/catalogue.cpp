// The table of methods: their names, their own options, and how to make them.
#include "method/catalogue.hpp"

#include <algorithm>
#include <array>

#include "base/text.hpp"
#include "method/sor.hpp"
#include "method/ssor_cg.hpp"

namespace asor {
namespace {

struct Entry {
  Method method;
  std::string_view name;
  std::string_view own_options;
  std::unique_ptr<StepRule> (*make_rule)(Run&);
};

constexpr std::array<Entry, 8> kMethods{{
    {Method::automatic, "auto", "", nullptr},
    {Method::ssor_cg, "ssor-cg", "omega", nullptr},
    {Method::wolfe, "wolfe", "update-every c1 c2 lambda1 lambda2 rho1 omega-min omega-max",
     make_line_search_rule},
    {Method::armijo, "armijo", "update-every c1 lambda1 rho1 omega-min omega-max",
     make_line_search_rule},
    {Method::steepest, "steepest", "update-every", make_steepest_rule},
    {Method::rayleigh, "rayleigh", "update-every", make_rayleigh_rule},
    {Method::sor, "sor", "update-every omega", make_fixed_rule},
    {Method::gauss_seidel, "gauss-seidel", "update-every", make_fixed_rule},
}};

const Entry& entry_of(Method method) {
  const auto* entry = std::ranges::find(kMethods, method, &Entry::method);
  if (entry == kMethods.end()) refuse("there is no method number ", static_cast<int>(method));
  return *entry;
}

bool owns(const Entry& entry, std::string_view option) {
  return std::ranges::count(split(entry.own_options, ' '), option) > 0;
}

}  // namespace

Method method_named(std::string_view name) {
  std::vector<std::string> names;
  for (const Entry& entry : kMethods) {
    if (entry.name == name) return entry.method;
    names.emplace_back(entry.name);
  }
  refuse("--method '", name, "' is unknown: choose from ", join(names, ", "));
}

std::string_view name_of(Method method) {
  return entry_of(method).name;
}

Method resolve(Method method) {
  return method == Method::automatic ? Method::ssor_cg : method;
}

bool applies_to(std::string_view option, Method method) {
  return owns(entry_of(method), option) ||
         std::ranges::none_of(kMethods, [&](const Entry& entry) { return owns(entry, option); });
}

std::unique_ptr<IterativeMethod> make_method(Run& run) {
  const Entry& entry = entry_of(run.options.method);
  if (entry.make_rule == nullptr) return std::make_unique<SsorCg>(run);
  return std::make_unique<AdaptiveSor>(run, entry.make_rule(run));
}

}  // namespace asor
