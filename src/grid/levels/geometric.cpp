#include "grid/levels/geometric.hpp"

#include <cmath>

#include "grid/levels/fused_cg.hpp"

namespace asor {
namespace {

template <class Real>
class Geometric final : public Multigrid {
 public:
  Geometric(const Team& team, const Hierarchy& hierarchy, BoxOperator& A, Simd simd)
      : A_(A), unit_(hierarchy.unit), sizes_(hierarchy.sizes()), cycle_(team, hierarchy, simd) {}

  std::unique_ptr<CgVectors> cg_vectors(Course& course) override {
    if (direction_.empty()) direction_ = zeros<Real>(cycle_.finest().u.size());
    return std::make_unique<FusedCg<Real>>(course, A_, cycle_, unit_, direction_);
  }

  void precondition(const Vector& r, int exponent, Vector& z) override {
    const double r_unit = std::ldexp(1.0, exponent);
    const Frame& frame = A_.coefficients().frame;
    LevelArrays<Real>& level = cycle_.finest();
    convert(level.own, 1 / r_unit, frame, r.data(), level.A.frame, level.f.data());
    cycle_.run();
    convert(frame.box, r_unit / unit_, level.A.frame, level.u.data(), frame, z.data());
  }

  [[nodiscard]] Step step() const override { return Step::of_omega(kSmootherOmega); }
  [[nodiscard]] std::vector<LevelSize> sizes() const override { return sizes_; }

 private:
  BoxOperator& A_;
  double unit_;
  std::vector<LevelSize> sizes_;
  GridCycle<Real> cycle_;
  Array<Real> direction_;  // CG's, kept so that later solves allocate none.
};

}  // namespace

std::unique_ptr<Multigrid> geometric_multigrid(const Team& team, const Hierarchy& hierarchy,
                                               BoxOperator& A, Simd simd) {
  if (hierarchy.in_floats) return std::make_unique<Geometric<float>>(team, hierarchy, A, simd);
  return std::make_unique<Geometric<double>>(team, hierarchy, A, simd);
}

}  // namespace asor
