// Algorithm 1 of Miyatake, Sogabe and Zhang: the step that steepest descent would take.
#include "method/rules/rule.hpp"

namespace asor {
namespace {

class SteepestRule final : public StepRule {
 public:
  SteepestRule(Course& course, SplitOperator& A)
      : StepRule(course, Carried::Lifetime::solve),
        A_(A),
        equation_(course.equation),
        chosen_(course.carried.scalar("chosen", step.h)) {}

  // h = z'Dz / z'Az with z = D^-1 r.
  void before_sweep() override {
    if (step.h != chosen_) return;  // Overruled.
    Vector& z = *z_;
    Vector& product = *product_;
    A_.residual(equation_.b, equation_.x, &product);
    z = product;
    A_.divide_by_diagonal(z);
    const Partial<double> zr = A_.dot(z, product);
    A_.multiply(z, product);
    const auto [zDz, zAz] = A_.totals(zr, A_.dot(z, product));
    step = zAz > 0 ? Step::of_size(zDz / zAz) : Step{};
  }
  void after_sweep(const Descent& /*descent*/) override { chosen_ = step.h; }

 private:
  SplitOperator& A_;
  Equation equation_;
  WorkVector z_ = A_.work_vector();
  WorkVector product_ = A_.work_vector();
  double& chosen_;
};

}  // namespace

std::unique_ptr<StepRule> make_steepest_rule(Course& course, SplitOperator& A) {
  return std::make_unique<SteepestRule>(course, A);
}

}  // namespace asor
