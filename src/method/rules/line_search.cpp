// Algorithms 2 and 3 of Miyatake, Sogabe and Zhang: the Armijo and Wolfe conditions, tested on the
// sweep just done, choose the step size of the next.
#include "method/rules/rule.hpp"

namespace asor {
namespace {

/// The paper's 1.995, but on a fine grid the optimum itself lies near or above that.
double default_omega_max(const Spectrum& spectrum) {
  return std::max(1.995, Step::of_size(40 * spectrum.optimal_step.value_or(2)).omega);
}

class LineSearchRule final : public StepRule {
 public:
  explicit LineSearchRule(Course& course)
      : StepRule(course, Carried::Lifetime::learnt),
        course_(course),
        omega_max_(
            course.options.omega_max.value_or(default_omega_max(course.equation.A.spectrum()))) {
    course.records_decisions = true;
  }

  void after_sweep(const Descent& descent) override {
    const Options& options = course_.options;
    const double q = descent.fall_in_f() / descent.rd;
    const bool armijo = q >= options.c1;               // f(x + d) <= f(x) - c1 r'd
    const bool curvature = q <= (1 + options.c2) / 2;  // (r - Ad)'d <= c2 r'd
    Decision decision = Decision::shrink;
    double factor = options.rho1;
    if (armijo) {
      const bool too_short = options.method == Method::wolfe && !curvature;
      decision = too_short ? Decision::grow_fast : Decision::grow;
      factor = too_short ? options.lambda2 : options.lambda1;
    }
    step = Step::of_size(factor * step.h);
    if (step.omega <= options.omega_min || step.omega >= omega_max_) {
      decision = Decision::reset;
      step = Step{};
    }
    course_.history.q.back() = q;
    course_.history.decision.back() = decision;
  }

 private:
  Course& course_;
  double omega_max_;
};

}  // namespace

std::unique_ptr<StepRule> make_line_search_rule(Course& course) {
  return std::make_unique<LineSearchRule>(course);
}

}  // namespace asor
