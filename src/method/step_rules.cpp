#include "method/step_rules.hpp"

#include <cmath>
#include <optional>

#include "base/text.hpp"

namespace asor {
namespace {

/// The paper's 1.995, but on a fine grid the optimum itself lies near or above that.
double default_omega_max(const Spectrum& spectrum) {
  return std::max(1.995, Step::of_size(40 * spectrum.optimal_step.value_or(2)).omega);
}

class LineSearchRule final : public StepRule {
 public:
  explicit LineSearchRule(RunState& run)
      : StepRule(run, SavedVariables::Lifetime::learnt),
        run_(run),
        omega_max_(run.options.omega_max.value_or(default_omega_max(run.equation.A.spectrum()))) {
    run.records_decisions = true;
  }

  void after_sweep(const Descent& descent) override {
    const Options& options = run_.options;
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
    run_.history.q.back() = q;
    run_.history.decision.back() = decision;
  }

 private:
  RunState& run_;
  double omega_max_;
};

class SteepestRule final : public StepRule {
 public:
  SteepestRule(RunState& run, SplitOperator& A)
      : StepRule(run, SavedVariables::Lifetime::solve),
        A_(A),
        equation_(run.equation),
        chosen_(run.saved.scalar("chosen", step.h)) {}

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

class RayleighRule final : public StepRule {
 public:
  explicit RayleighRule(RunState& run)
      : StepRule(run, SavedVariables::Lifetime::learnt),
        saved_(run.saved),
        sweeps_per_update_(static_cast<double>(run.options.update_every)) {}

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

  SavedVariables& saved_;
  double sweeps_per_update_;
  double& mu_ = saved_.scalar("mu", 1, SavedVariables::Lifetime::learnt);
  double& damping_ = saved_.scalar("damping", 1, SavedVariables::Lifetime::learnt);
  double& window_sweeps_ = saved_.scalar("window_sweeps", 0);
  double& window_fall_ = saved_.scalar("window_fall", 0);
  double& window_quotient_ = saved_.scalar("window_quotient", 0);
  double& previous_fall_ = saved_.scalar("previous_fall", 0);
};

class FixedRule final : public StepRule {
 public:
  FixedRule(RunState& run, Step fixed)
      : StepRule(run, SavedVariables::Lifetime::solve, fixed), fixed_(fixed) {}

  // It may have been overruled.
  void after_sweep(const Descent& /*descent*/) override { step = fixed_; }

 private:
  Step fixed_;
};

Step fixed_step(const RunState& run) {
  const Options& options = run.options;
  if (options.method == Method::gauss_seidel) return {};
  if (options.omega) return Step::of_omega(*options.omega);
  const std::optional<double> optimum = run.equation.A.spectrum().optimal_step;
  if (!optimum)
    refuse("--omega optimal is known for grids only: give a number, or use --method rayleigh");
  return Step::of_size(*optimum);
}

}  // namespace

// Algorithms 2 and 3 of Miyatake, Sogabe and Zhang: the Armijo and Wolfe conditions, tested on the
// sweep just done, choose the step size of the next.
std::unique_ptr<StepRule> make_line_search_rule(RunState& run) {
  return std::make_unique<LineSearchRule>(run);
}

// Algorithm 1 of Miyatake, Sogabe and Zhang: the step that steepest descent would take.
std::unique_ptr<StepRule> make_steepest_rule(RunState& run, SplitOperator& A) {
  return std::make_unique<SteepestRule>(run, A);
}

// Young's optimum, from the least Rayleigh quotient of the sweeps' changes, which bounds the least
// eigenvalue of D^-1 A from above. Where Young's theory is far off that overshoots, and is damped.
std::unique_ptr<StepRule> make_rayleigh_rule(RunState& run) {
  return std::make_unique<RayleighRule>(run);
}

// Classical SOR, and Gauss-Seidel.
std::unique_ptr<StepRule> make_fixed_rule(RunState& run) {
  return std::make_unique<FixedRule>(run, fixed_step(run));
}

}  // namespace asor
