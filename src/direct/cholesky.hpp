// The factor of a whole system as CG's preconditioner. CG then only refines x, and makes up for
// the pivots that were replaced.
#pragma once

#include <deque>

#include "direct/factor.hpp"
#include "multigrid/multigrid.hpp"
#include "parallel/block_operator.hpp"

namespace asor {

/// All members that are not const are collective.
class Cholesky final : public Multigrid, Preconditioner {
 public:
  /// `labels` gives those of NodeGraph, for the rows of A.
  Cholesky(const Team& team, BlockOperator& A, std::function<Array<int>()> labels, Simd simd)
      : team_(team), A_(A), labels_(std::move(labels)), simd_(simd) {}

  /// Orders A at the first call, as far as that serves a factor of at most so many flops.
  const Elimination& plan(double most_flops = HUGE_VAL);
  /// Keeps only the order, which serves any values on the same pattern.
  void forget_values();
  /// Solves for these in one pass, and keeps the answers until CG asks for them.
  void expect(std::vector<Vector> residuals);

  [[nodiscard]] bool is_built() const override { return factor_.has_value(); }
  void build() override;
  [[nodiscard]] bool sees_all_modes() const override { return factor_->is_accurate(); }
  [[nodiscard]] bool proves_indefinite() const override { return is_indefinite_; }
  std::unique_ptr<CgVectors> cg_vectors(RunState& run) override {
    return plain_cg_vectors(run, A_, *this);
  }
  void precondition(const Vector& r, int /*exponent*/, Vector& z) override { apply(r, z); }
  [[nodiscard]] Step step() const override { return Step::of_omega(1); }
  /// One level, which is A.
  [[nodiscard]] std::vector<LevelSize> sizes() const override;

 private:
  void apply(const Vector& r, Vector& z) override;

  const Team& team_;
  BlockOperator& A_;
  std::function<Array<int>()> labels_;
  Simd simd_;
  std::shared_ptr<const Elimination> plan_;
  std::optional<LocalMatrix> rows_;  // From the order until the factor.
  std::optional<Factor> factor_;
  std::int64_t nonzeros_ = 0;
  bool is_indefinite_ = false;
  std::deque<std::pair<Vector, Vector>> expected_;  // r and z.
};

}  // namespace asor
