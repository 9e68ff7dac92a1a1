#include "solver/catalogue.hpp"

#include "base/text.hpp"
#include "method/sor.hpp"
#include "method/ssor_cg.hpp"
#include "options/methods.hpp"

namespace asor {

Storage& storage_for(Method method, DistributedSystem& system) {
  return spec_of(method).multigrid ? system.levels(method).storage : system.blocks();
}

std::unique_ptr<Loop> make_loop(Course& course, DistributedSystem& system) {
  const auto sor = [&](std::unique_ptr<StepRule> rule) {
    return std::make_unique<AdaptiveSor>(course, system.op(), std::move(rule));
  };
  switch (course.options.method) {
    case Method::wolfe:
    case Method::armijo: return sor(make_line_search_rule(course));
    case Method::steepest: return sor(make_steepest_rule(course, system.op()));
    case Method::rayleigh: return sor(make_rayleigh_rule(course));
    case Method::sor:
    case Method::gauss_seidel: return sor(make_fixed_rule(course));
    case Method::ssor_cg: return std::make_unique<SsorCg>(course, system.op());
    case Method::mg_cg:
    case Method::amg_cg: {
      Multigrid& M = system.levels(course.options.method).multigrid;
      return std::make_unique<Cg>(course, M.cg_vectors(course), M.step());
    }
    case Method::automatic: break;
  }
  refuse("the method ", name_of(course.options.method), " has no loop");
}

}  // namespace asor
