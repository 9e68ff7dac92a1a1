// Algorithm 1 of Miyatake, Sogabe and Zhang: the step that steepest descent would take.
#include "method/rules/rule.hpp"

namespace asor {
namespace {

class SteepestRule final : public StepRule {
 public:
  explicit SteepestRule(const System& system)
      : system_(system), z_(system.A.work_vector()), product_(system.A.work_vector()) {}

  // h = z'Dz / z'Az with z = D^-1 r.
  void before_sweep() override {
    if (step.h != chosen_) return;  // Overruled.
    const auto& [A, b, x] = system_;
    Vector& z = *z_;
    A.residual(b, x, &*product_);
    z = *product_;
    A.divide_by_diagonal(z);
    Sums sums = A.dot(z, *product_);
    A.subtract(nullptr, Product::full, 1, z, &*product_);
    const auto [zDz, minus_zAz] = A.total<2>(sums.append(A.dot(z, *product_)));
    step = minus_zAz < 0 ? Step::of_size(zDz / -minus_zAz) : Step{};
  }
  void after_sweep(const SweepSums& /*sums*/) override { chosen_ = step.h; }

  void archive_learnt(Archive& /*archive*/) override {}
  void archive_progress(Archive& archive) override {
    step.archive(archive);
    archive.scalar("chosen", chosen_);
  }

 private:
  System system_;
  Work z_;
  Work product_;
  double chosen_ = step.h;
};

}  // namespace

std::unique_ptr<StepRule> make_steepest_rule(Run& run) {
  return std::make_unique<SteepestRule>(run.system);
}

}  // namespace asor
