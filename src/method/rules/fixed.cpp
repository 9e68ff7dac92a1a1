// Classical SOR, and Gauss-Seidel.
#include <optional>

#include "base/text.hpp"
#include "method/rules/rule.hpp"

namespace asor {
namespace {

class FixedRule final : public StepRule {
 public:
  FixedRule(Course& course, Step fixed)
      : StepRule(course, Carried::Lifetime::solve, fixed), fixed_(fixed) {}

  // It may have been overruled.
  void after_sweep(const Descent& /*descent*/) override { step = fixed_; }

 private:
  Step fixed_;
};

Step fixed_step(const Course& course) {
  const Options& options = course.options;
  if (options.method == Method::gauss_seidel) return {};
  if (options.omega) return Step::of_omega(*options.omega);
  const std::optional<double> optimum = course.equation.A.spectrum().optimal_step;
  if (!optimum)
    refuse("--omega optimal is known for grids only: give a number, or use --method rayleigh");
  return Step::of_size(*optimum);
}

}  // namespace

std::unique_ptr<StepRule> make_fixed_rule(Course& course) {
  return std::make_unique<FixedRule>(course, fixed_step(course));
}

}  // namespace asor
