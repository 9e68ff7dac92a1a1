// Young's optimum, from the least Rayleigh quotient of the sweeps' changes, which bounds the least
// eigenvalue of D^-1 A from above. Where Young's theory is far off that overshoots, and is damped.
#include <cmath>

#include "method/rules/rule.hpp"

namespace asor {
namespace {

class RayleighRule final : public StepRule {
 public:
  explicit RayleighRule(std::int64_t update_every)
      : sweeps_per_update_(static_cast<double>(update_every)) {}

  void after_sweep(const SweepSums& sums) override {
    if (!(sums.dDd > 0)) return;
    const double quotient = sums.dAd() / sums.dDd;
    if (quotient > 0) mu_ = std::min(mu_, quotient);
    window_sweeps_ += sweeps_per_update_;
    window_fall_ += sweeps_per_update_ * sums.fall_in_f();
    window_quotient_ += sweeps_per_update_ * sums.fall_in_f() * quotient;
    if (window_sweeps_ >= std::max(10.0, step.h)) adapt_damping();
    step = Step::of_size(std::max(2.0, damping_ * 2 / std::sqrt(mu_ * (2 - mu_))));
  }

  void archive_learnt(Archive& archive) override {
    step.archive(archive);
    archive.scalar("mu", mu_);
    archive.scalar("damping", damping_);
  }

  void archive_progress(Archive& archive) override {
    archive.scalar("window_sweeps", window_sweeps_);
    archive.scalar("window_fall", window_fall_);
    archive.scalar("window_quotient", window_quotient_);
    archive.scalar("previous_fall", previous_fall_);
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

  double sweeps_per_update_;
  double mu_ = 1;
  double damping_ = 1;
  double window_sweeps_ = 0;
  double window_fall_ = 0;
  double window_quotient_ = 0;
  double previous_fall_ = 0;
};

}  // namespace

std::unique_ptr<StepRule> make_rayleigh_rule(Run& run) {
  return std::make_unique<RayleighRule>(run.options.update_every);
}

}  // namespace asor
