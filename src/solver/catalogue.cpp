#include "solver/catalogue.hpp"

#include "base/text.hpp"
#include "method/sor.hpp"
#include "method/ssor_cg.hpp"

namespace asor {

Method choose_method(const Options& options, const State* state) {
  if (options.method != Method::automatic) return options.method;
  return resolve(state != nullptr ? state->method : options.method);
}

std::unique_ptr<Loop> make_loop(Course& course, DistributedSystem& system) {
  SplitOperator& A = system.op();
  const auto sor = [&](std::unique_ptr<StepRule> rule) {
    return std::make_unique<AdaptiveSor>(course, A, std::move(rule));
  };
  switch (course.options.method) {
    case Method::wolfe:
    case Method::armijo: return sor(make_line_search_rule(course));
    case Method::steepest: return sor(make_steepest_rule(course, A));
    case Method::rayleigh: return sor(make_rayleigh_rule(course));
    case Method::sor:
    case Method::gauss_seidel: return sor(make_fixed_rule(course));
    case Method::ssor_cg: return std::make_unique<SsorCg>(course, A);
    case Method::automatic: break;
  }
  refuse("the method ", name_of(course.options.method), " has no loop");
}

}  // namespace asor
