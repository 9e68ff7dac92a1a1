// Classical SOR, and Gauss-Seidel.
#include <optional>

#include "base/text.hpp"
#include "method/rules/rule.hpp"

namespace asor {
namespace {

class FixedRule final : public StepRule {
 public:
  explicit FixedRule(Step fixed) : fixed_(fixed) { step = fixed; }

  void after_sweep(const SweepSums& /*sums*/) override {
    step = fixed_;
  }  // It may have been overruled.
  void archive_learnt(Archive& /*archive*/) override {}
  void archive_progress(Archive& archive) override { step.archive(archive); }

 private:
  Step fixed_;
};

}  // namespace

std::unique_ptr<StepRule> make_fixed_rule(Run& run) {
  const Options& options = run.options;
  if (options.method == Method::gauss_seidel) return std::make_unique<FixedRule>(Step{});
  if (options.omega) return std::make_unique<FixedRule>(Step::of_omega(*options.omega));
  const std::optional<double> optimum = run.system.A.spectrum().optimal_step;
  if (!optimum)
    refuse("--omega optimal is known for grids only: give a number, or use --method rayleigh");
  return std::make_unique<FixedRule>(Step::of_size(*optimum));
}

}  // namespace asor
