#include "grid/field_levels/field_multigrid.hpp"

#include <optional>

#include "grid/field_levels/field_cycle.hpp"
#include "grid/levels/scaled_cg.hpp"

namespace asor {
namespace {

/// CG's direction. It lies like the operator's vectors, where a periodic axis has no added cell.
template <class Real>
struct Direction {
  Direction(const Team& team, const Conductances<double>& A)
      : values(zeros<Real>(A.frame.length())),
        borders(team, A.frame, A.plan.owners, A.plan.swept(), A.plan.moves()) {}

  Array<Real> values;
  Exchange<Real> borders;
};

template <class Real>
class FieldCg final : public ScaledCg {
 public:
  FieldCg(Course& course, FieldOperator& op, FieldCycle<Real>& cycle, double unit,
          Direction<Real>& p)
      : ScaledCg(course, unit, static_cast<double>(volume({{}, op.conductances().plan.size()}))),
        op_(op),
        cycle_(cycle),
        p_(p) {
    if (op.known_null_space) z_.emplace(op.work_vector());
    course.carried.vector("p", [this](const auto& use) {
      WorkVector wide = op_.work_vector();
      std::ranges::copy(p_.values, (*wide).begin());
      use(*wide);
      std::ranges::copy(*wide, p_.values.begin());
    });
  }

  Partial<double> precondition() override {
    update_residual();
    cycle_.run();
    Partial<double> rz;
    for_each_plane(own_, [&](Lines lines) {
      kernels_.dot(level_.A.frame, level_.f.data(), level_.u.data(), lines,
                   {own_, r_unit() * z_unit(), rz.sums[0]});
    });
    return rz;
  }

  Partial<Curvature> new_direction(double beta) override {
    const double scaled_beta = convert_direction(beta);
    Real* p = p_.values.data();
    for_each_plane(own_, [&](Lines lines) {
      kernels_.new_direction({level_.A.frame, level_.u.data()}, scaled_beta, {A_.frame, p}, own_,
                             lines);
    });
    p_.borders.run(p);
    ExactSum pAp;
    for_each_plane(own_, [&](Lines lines) {
      kernels_.curvature(A_, p, lines, {own_, p_unit() * p_unit(), pAp});
    });
    return {{pAp, {}}};
  }

  // The neighbours' cells get the same update here as at home, so x needs no exchange.
  Partial<ResidualSums> advance(double alpha) override {
    refit_r_unit();
    ExactSum rr;
    const std::array stages{grown(own_, 1, A_.plan.size(), A_.plan.wraps()), own_};
    pipeline(stages, strip_height(A_.frame, 2 * sizeof(double), 2),
             [&](std::size_t stage, Lines lines) {
               if (stage == 1) return kernels_.apply(residual_job(), lines, {own_, 1, rr});
               kernels_.advance(A_.frame, alpha * p_unit(), p_.values.data(), equation().x.data(),
                                lines);
             });
    return {{rr, rr}};
  }

  double measure_correction() override {
    restart();  // The endings may have shifted x, or a probe have used the cycle.
    update_residual();
    cycle_.run();
    if (z_) {
      copy_correction(**z_);
      op_.remove_null_space(**z_);
      return magnitude(op_.range_over_ranks(**z_));
    }
    std::array largest{largest_correction()};
    op_.greatest(largest);
    return largest[0] * z_unit();
  }

  void copy_correction(Vector& z) override {
    convert(own_, z_unit(), level_.A.frame, level_.u.data(), A_.frame, z.data());
  }

 private:
  [[nodiscard]] FieldApplication<Real> residual_job() {
    return {Applied::residual,
            A_,
            equation().b.data(),
            equation().x.data(),
            {level_.A.frame, level_.f.data()},
            1 / r_unit()};
  }
  void form_residual() override {
    ExactSum unused;
    for_each_plane(own_, [&](Lines lines) {
      kernels_.apply(residual_job(), lines, {own_, 1, unused});
    });
  }
  [[nodiscard]] double largest_correction() const {
    Real largest = 0;
    for_each_run(own_, 2, [&](const Triple& cell, std::int64_t count) {
      for (const Real value : std::span(level_.u).subspan(level_.A.frame.position(cell), count))
        largest = std::max(largest, std::abs(value));
    });
    return largest;
  }

  FieldOperator& op_;
  FieldCycle<Real>& cycle_;
  Direction<Real>& p_;
  const Conductances<double>& A_ = op_.conductances();
  Box own_ = op_.own();
  FieldArrays<Real>& level_ = cycle_.finest();
  const FieldKernels<Real>& kernels_ = cycle_.kernels();
  std::optional<WorkVector> z_;  // If A is singular.
};

template <class Real>
class FieldMultigrid final : public Multigrid {
 public:
  FieldMultigrid(const Team& team, const FieldHierarchy& hierarchy, FieldOperator& A,
                 const Layout& layout, Simd simd)
      : A_(A),
        unit_(layout.greatest_diagonal > 0 ? std::ldexp(1.0, std::ilogb(layout.greatest_diagonal))
                                           : 1),
        sizes_(hierarchy.sizes()),
        cycle_(team, hierarchy, A.conductances(), unit_, simd),
        direction_(team, A.conductances()) {
    sizes_.front() = {layout.unknowns, layout.nonzeros};
  }

  std::unique_ptr<CgVectors> cg_vectors(Course& course) override {
    return std::make_unique<FieldCg<Real>>(course, A_, cycle_, unit_, direction_);
  }

  void precondition(const Vector& r, int exponent, Vector& z) override {
    const double r_unit = std::ldexp(1.0, exponent);
    const Frame& frame = A_.conductances().frame;
    FieldArrays<Real>& level = cycle_.finest();
    convert(A_.own(), 1 / r_unit, frame, r.data(), level.A.frame, level.f.data());
    cycle_.run();
    convert(A_.own(), r_unit / unit_, level.A.frame, level.u.data(), frame, z.data());
  }

  [[nodiscard]] Step step() const override { return Step::of_omega(kSmootherOmega); }
  [[nodiscard]] std::vector<LevelSize> sizes() const override { return sizes_; }

 private:
  FieldOperator& A_;
  double unit_;
  std::vector<LevelSize> sizes_;
  FieldCycle<Real> cycle_;
  Direction<Real> direction_;
};

}  // namespace

std::unique_ptr<Multigrid> field_multigrid(const Team& team, const FieldHierarchy& hierarchy,
                                           FieldOperator& A, const Layout& layout, Simd simd) {
  if (hierarchy.in_floats)
    return std::make_unique<FieldMultigrid<float>>(team, hierarchy, A, layout, simd);
  return std::make_unique<FieldMultigrid<double>>(team, hierarchy, A, layout, simd);
}

}  // namespace asor
