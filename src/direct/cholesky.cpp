#include "direct/cholesky.hpp"

namespace asor {

const Elimination& Cholesky::plan(double most_flops) {
  if (!plan_ || (plan_->fronts.empty() && plan_->flops <= most_flops)) {
    rows_ = A_.rows();
    nonzeros_ = team_.sum(static_cast<std::int64_t>(rows_->rows.entries()));
    plan_ = std::make_shared<Elimination>(team_, rows_->map, rows_->rows, labels_(), most_flops);
  }
  return *plan_;
}

void Cholesky::forget_values() {
  rows_.reset();
  factor_.reset();
  expected_.clear();
  is_indefinite_ = false;
}

// Rounding can make a pivot negative where A is singular and its entries differ widely. So the
// pivot only points to a direction, and the precise curvature along that decides.
void Cholesky::build() {
  constexpr double kBeyondRounding = 1e-13;
  plan();
  LocalMatrix matrix = rows_ ? *std::exchange(rows_, std::nullopt) : A_.rows();
  factor_.emplace(team_, plan_, std::move(matrix), A_.positions(), Array<double>(), simd_);
  if (!factor_->negative_pivot() || A_.spectrum().semidefinite) return;
  WorkVector v = A_.work_vector();
  WorkVector weighted = A_.work_vector();
  team_.check();
  factor_->direction_of(*factor_->negative_pivot(), (*v).data());
  A_.remove_null_space(*v);
  A_.multiply_by_diagonal(*weighted = *v);
  is_indefinite_ =
      !(A_.precise_curvature(*v).value_or(0) >= -kBeyondRounding * A_.total(A_.dot(*v, *weighted)));
}

void Cholesky::expect(std::vector<Vector> residuals) {
  expected_.clear();
  decltype(expected_) pairs;
  std::vector<const double*> r;
  std::vector<double*> z;
  for (Vector& residual : residuals) {
    Vector solution = zeros<double>(residual.size());
    auto& kept = pairs.emplace_back(std::move(residual), std::move(solution));
    r.push_back(kept.first.data());
    z.push_back(kept.second.data());
  }
  factor_->make_room(r.size());
  factor_->solve(r, z);
  factor_->make_room(1);
  expected_ = std::move(pairs);
}

void Cholesky::apply(const Vector& r, Vector& z) {
  std::array is_unexpected{expected_.empty() || expected_.front().first != r ? 1.0 : 0.0};
  if (!expected_.empty()) A_.greatest(is_unexpected);
  if (is_unexpected[0] > 0) return factor_->solve(r.data(), z.data());
  z = expected_.front().second;
  expected_.pop_front();
}

std::vector<LevelSize> Cholesky::sizes() const {
  if (!plan_) return {};
  return {{std::ssize(plan_->pivot_of), nonzeros_}};
}

}  // namespace asor
