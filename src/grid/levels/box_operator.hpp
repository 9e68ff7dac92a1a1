// The Poisson stencil on one box a rank, in the layout of the multigrid kernels. A Vector that is
// multiplied must hold a layer of the neighbours' cells, as share_borders() leaves it.
#pragma once

#include "grid/levels/exchange.hpp"
#include "grid/levels/hierarchy.hpp"
#include "grid/levels/kernels.hpp"
#include "grid/placement.hpp"
#include "method/operator.hpp"

namespace asor {

class BoxOperator final : public Operator, public PlainPlacement {
 public:
  /// Local.
  BoxOperator(const Team& team, const Hierarchy& hierarchy, Simd simd);

  WorkVector work_vector() override { return {pool_, A_.frame.length()}; }
  void check() const override { team_.check(); }
  [[nodiscard]] Spectrum spectrum() const override { return {.semidefinite = true}; }
  void multiply(const Vector& x, Vector& y) override { apply(Applied::product, nullptr, x, &y); }
  Partial<ResidualSums> residual(const Vector& b, const Vector& x, Vector* r) override {
    return apply(Applied::residual, b.data(), x, r);
  }
  Partial<ResidualSums> magnitudes(const Vector& x) override {
    return apply(Applied::absolute, nullptr, x, nullptr);
  }
  [[nodiscard]] Partial<double> dot(const Vector& u, const Vector& v) const override;
  void remove_null_space(Vector& v) const override;
  void greatest(std::span<double> values) const override { team_.max_unchecked(values); }
  [[nodiscard]] Range range_of(const Vector& v) const override;

  [[nodiscard]] std::vector<HeldBox> pieces_meeting(const Box& box) const override {
    return owners_.meeting(box);
  }
  [[nodiscard]] std::vector<Box> own_pieces() const override { return {own_}; }
  [[nodiscard]] std::size_t position(std::size_t /*piece*/, const Triple& cell) const override {
    return A_.frame.position(cell);
  }
  [[nodiscard]] std::int64_t interleaving() const override { return 2; }
  void share_borders(Vector& v) override { borders_.run(v.data()); }
  [[nodiscard]] double mean(const Vector& v) const override;

  [[nodiscard]] const Coefficients<double>& coefficients() const { return A_; }
  [[nodiscard]] bool is_singular() const { return stencil_.singular; }
  [[nodiscard]] double unknowns() const { return static_cast<double>(stencil_.unknowns()); }

 private:
  void reduce(std::span<ExactSum> sums) const override {
    team_.sum_unchecked(ExactSum::words(sums));
  }
  Partial<ResidualSums> apply(Applied kind, const double* b, const Vector& x, Vector* y);

  const Team& team_;
  Stencil stencil_;
  Decomposition owners_;
  Box own_;
  Coefficients<double> A_;
  LevelKernels<double> kernels_;
  Exchange<double> borders_;
  VectorPool pool_;
};

}  // namespace asor
