// Young's optimum, from the least Rayleigh quotient of the sweeps' changes, which bounds the least
// eigenvalue of D^-1 A from above. Where Young's theory is far off that overshoots, and is damped.
#include <cmath>

#include "method/rules/rule.hpp"

namespace asor {
namespace {

class RayleighRule final : public StepRule {
 public:
  explicit RayleighRule(Course& course)
      : StepRule(course, Carried::Lifetime::learnt),
        carried_(course.carried),
        sweeps_per_update_(static_cast<double>(course.options.update_every)) {}

  void after_sweep(const Descent& descent) override {
    if (!(descent.dDd > 0)) return;
    const double quotient = descent.dAd() / descent.dDd;
    if (quotient > 0) mu_ = std::min(mu_, quotient);
    window_sweeps_ += sweeps_per_update_;
    window_fall_ += sweeps_per_update_ * descent.fall_in_f();
    window_quotient_ += sweeps_per_update_ * descent.fall_in_f() * quotient;
    if (window_sweeps_ >= std::max(10.0, step.h)) adapt_damping();
    step = Step::of_size(std::max(2.0, damping_ * 2 / std::sqrt(mu_ * (2 - mu_))));
  }

 private:
  // If the smoothest mode leads, a longer step helps. If a rougher one does, and it decays more
  // slowly than the theory promises, a shorter step does.
  void adapt_damping() {
    const double mean_fall = window_fall_ / window_sweeps_;
    if (window_quotient_ / window_fall_ < 1.5 * mu_) {
      damping_ = std::min(1.0, 1.1 * damping_);
    } else if (previous_fall_ > 0 &&
               step.h * std::log(previous_fall_ / mean_fall) / (2 * window_sweeps_) < 0.7) {
      damping_ = std::max(0.2, 0.8 * damping_);
    }
    previous_fall_ = mean_fall;
    window_sweeps_ = window_fall_ = window_quotient_ = 0;
  }

  Carried& carried_;
  double sweeps_per_update_;
  double& mu_ = carried_.scalar("mu", 1, Carried::Lifetime::learnt);
  double& damping_ = carried_.scalar("damping", 1, Carried::Lifetime::learnt);
  double& window_sweeps_ = carried_.scalar("window_sweeps", 0);
  double& window_fall_ = carried_.scalar("window_fall", 0);
  double& window_quotient_ = carried_.scalar("window_quotient", 0);
  double& previous_fall_ = carried_.scalar("previous_fall", 0);
};

}  // namespace

std::unique_ptr<StepRule> make_rayleigh_rule(Course& course) {
  return std::make_unique<RayleighRule>(course);
}

}  // namespace asor
