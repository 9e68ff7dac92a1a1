#include "grid/levels/geometric.hpp"

#include "grid/levels/cycle.hpp"
#include "grid/placement.hpp"
#include "parallel/on_team.hpp"

namespace asor {
namespace {

/// Of a box's values in a medium, leaving out the zeros of cells that are no unknowns.
template <class Real>
Range range_in_medium(const Frame& frame, const Real* values, const Box& box) {
  Range range;
  for_each_run(box, 2, [&](const Triple& cell, std::int64_t count) {
    range.include(range_of_nonzeros(std::span(values + frame.position(cell), count)));
  });
  return range;
}

/// A Vector that is multiplied must hold a layer of the neighbours' cells, as arrange() leaves it.
template <template <class> class Kind>
class BoxOperator final : public OnTeam<Operator>, public Placement {
 public:
  BoxOperator(const Team& team, const Hierarchy& hierarchy, Kind<double> equations, Simd simd)
      : OnTeam(team, equations.frame.length()),
        hierarchy(hierarchy),
        own(hierarchy.grid.owners.box_of(team.rank())),
        A(std::move(equations)),
        kernels_(level_kernels<double>(A, simd)),
        borders_(cell_scatter<double>(team, A.frame, hierarchy.grid.owners, hierarchy.grid.swept(),
                                      hierarchy.grid.moves())) {}

  [[nodiscard]] Spectrum spectrum() const override { return {.semidefinite = true}; }
  void arrange(Vector& v) override { borders_.within(v.data()); }
  void multiply(const Vector& x, Vector& y) override { apply(Applied::product, nullptr, x, &y); }
  Partial<ResidualSums> residual(const Vector& b, const Vector& x, Vector* r) override {
    return apply(Applied::residual, b.data(), x, r);
  }
  Partial<ResidualSums> magnitudes(const Vector& x) override {
    return apply(Applied::absolute, nullptr, x, nullptr);
  }
  [[nodiscard]] Partial<double> dot(const Vector& u, const Vector& v) const override {
    return sum(u, v.data());
  }
  [[nodiscard]] double mean(const Vector& v) const override {
    return total(sum(v, nullptr)) / static_cast<double>(hierarchy.stencil.unknowns());
  }
  [[nodiscard]] Range range_of(const Vector& v) const override {
    return (kIsUniform<Kind> ? kernels_.range_of : range_in_medium<double>)(A.frame, v.data(), own);
  }

  void remove_null_space(Vector& v) const override {
    if (!kIsUniform<Kind> || !hierarchy.stencil.singular) return Operator::remove_null_space(v);
    const double constant = mean(v);
    for_each_run(A.frame.box, 2, [&](const Triple& cell, std::int64_t count) {
      for (double& value : std::span(v).subspan(A.frame.position(cell), count)) value -= constant;
    });
  }

  [[nodiscard]] Turn turn() const override { return hierarchy.turn; }
  [[nodiscard]] std::vector<HeldBox> pieces_meeting(const Box& box) const override {
    return hierarchy.grid.owners.meeting(box);
  }
  [[nodiscard]] std::vector<Box> own_pieces() const override { return {own}; }
  [[nodiscard]] std::size_t position(std::size_t /*piece*/, const Triple& cell) const override {
    return A.frame.position(cell);
  }
  [[nodiscard]] std::int64_t interleaving() const override { return 2; }

  const Hierarchy& hierarchy;
  const Box own;
  Kind<double> A;

 private:
  Partial<ResidualSums> apply(Applied kind, const double* b, const Vector& x, Vector* y) {
    const Application<Kind, double> job{
        kind, A, b, x.data(), {A.frame, y != nullptr ? y->data() : nullptr}};
    ExactSum squares;
    for_each_plane(own, [&](Lines lines) { kernels_.apply(job, lines, {own, 1, squares}); });
    if (y != nullptr) arrange(*y);
    return {{squares, squares}};
  }

  [[nodiscard]] Partial<double> sum(const Vector& u, const double* v) const {
    ExactSum sum;
    for_each_plane(own, [&](Lines lines) {
      kernels_.dot(A.frame, u.data(), v, lines, {own, 1, sum});
    });
    return {{sum}};
  }

  LevelKernels<Kind, double> kernels_;
  Scatter borders_;
};

template <template <class> class Kind, class Real>
class GridMultigrid final : public Multigrid {
 public:
  /// `level` is the only one of a split hierarchy, or nothing.
  template <class... Level>
  GridMultigrid(const Team& team, BoxOperator<Kind>& op, const LevelSize& size, Simd simd,
                Level... level)
      : op_(op), cycle_(team, op.hierarchy, op.A, std::move(level)..., simd), sizes_{size} {
    const LevelPlan& grid = op.hierarchy.grid;
    for (const LevelPlan& level : std::span(op.hierarchy.levels).subspan(1))
      sizes_.push_back(level.counts());
    if (!kIsUniform<Kind>)
      borders_of_p_ = cell_scatter<Real>(team, op.A.frame, grid.owners, grid.swept(), grid.moves());
  }

  [[nodiscard]] const SplitLevels* split() const { return cycle_.split; }
  [[nodiscard]] bool is_built() const override { return split() == nullptr || split()->is_built(); }
  void build() override { cycle_.split->build(); }

  std::unique_ptr<CgVectors> cg_vectors(RunState& run) override {
    if (p_.empty()) p_ = zeros<Real>(equations_of_p().frame.length());
    return std::make_unique<Vectors>(run, *this);
  }

  void precondition(const Vector& r, int exponent, Vector& z) override {
    const double r_unit = std::ldexp(1.0, exponent);
    convert(op_.own, 1 / r_unit, op_.A.frame, r.data(), level_.A.frame, level_.f.data());
    cycle_.run();
    convert(op_.own, r_unit / op_.hierarchy.unit, level_.A.frame, level_.u.data(), op_.A.frame,
            z.data());
  }

  [[nodiscard]] Step step() const override { return Step::of_omega(kSmootherOmega); }
  [[nodiscard]] std::vector<LevelSize> sizes() const override {
    std::vector<LevelSize> all = sizes_;
    if (split() != nullptr && split()->below() != nullptr)
      std::ranges::copy(split()->below()->levels.sizes(), std::back_inserter(all));
    return all;
  }

 private:
  class Vectors;

  [[nodiscard]] const auto& equations_of_p() const {
    if constexpr (kIsUniform<Kind>) {
      return level_.A;
    } else {
      return op_.A;
    }
  }

  BoxOperator<Kind>& op_;
  GridCycle<Kind, Real> cycle_;
  GridLevel<Kind, Real>& level_ = cycle_.finest();
  std::vector<LevelSize> sizes_;
  Array<Real> p_;  // CG's direction, kept so that later solves allocate none.
  std::optional<Scatter> borders_of_p_;
};

/// CG takes two passes over memory besides the cycle's two. Only b and x are doubles: r is the
/// cycle's f, z is its u, and p is like them. So that rounding them loses nothing for good, r is
/// always computed afresh as b - A x, and so that floats can hold them they have *units*, which
/// are powers of two.
template <template <class> class Kind, class Real>
class GridMultigrid<Kind, Real>::Vectors final : public CgVectors {
 public:
  Vectors(RunState& run, GridMultigrid& M) : run_(run), M_(M) {
    if (op_.known_null_space) z_.emplace(op_.work_vector());
    run.saved.vector("p", [this](const auto& use) {
      const Frame& frame = op_.A.frame;
      WorkVector wide = op_.work_vector();
      convert(frame.box, 1, p_.frame, p_.values, frame, (*wide).data());
      use(*wide);
      convert(frame.box, 1, frame, (*wide).data(), p_.frame, p_.values);
    });
  }

  [[nodiscard]] bool carries_residual() const override { return false; }
  void restart() override { r_is_stale_ = true; }

  Partial<double> precondition() override {
    update_residual();
    Partial<double> rz;
    const RunSums product{level_.own, r_unit_ * z_unit(), rz.sums[0]};
    M_.cycle_.run(&product);
    return rz;
  }

  // A sum of squares cannot lose its sign to rounding, so it needs no p'Dp to be compared with.
  Partial<Curvature> new_direction(double beta) override {
    const double old_unit = std::exchange(p_unit_, z_unit());
    const double scaled_beta = beta > 0 ? beta * (old_unit / p_unit_) : 0;
    ExactSum pAp;
    const RunSums sums{op_.own, (kIsUniform<Kind> ? r_unit_ : p_unit_) * p_unit_, pAp};
    const auto run_stage = [&](std::size_t stage, Lines lines) {
      if (stage == 1) return kernels_.curvature(M_.equations_of_p(), p_.values, lines, sums);
      kernels_.new_direction({level_.A.frame, level_.u.data()}, scaled_beta, p_, op_.own, lines);
    };
    if constexpr (kIsUniform<Kind>) {
      pipeline(stages_, strip_height(p_.frame, sizeof(Real), 2), run_stage);
    } else {
      for_each_plane(op_.own, [&](Lines lines) { run_stage(0, lines); });
      M_.borders_of_p_->within(p_.values);
      for_each_plane(op_.own, [&](Lines lines) { run_stage(1, lines); });
    }
    return {{pAp, {}}};
  }

  // The neighbours' cells get the same update here as at home, so x needs no exchange.
  Partial<ResidualSums> advance(double alpha) override {
    r_unit_ = fitting_r_unit();
    const Application<Kind, Real> residual = residual_job();
    ExactSum rr;
    pipeline(stages_, strip_height(p_.frame, 2 * sizeof(double), 2),
             [&](std::size_t stage, Lines lines) {
               if (stage == 1) return kernels_.apply(residual, lines, {op_.own, 1, rr});
               kernels_.advance(op_.A, alpha * p_unit_, p_, run_.equation.x.data(), lines);
             });
    return {{rr, rr}};
  }

  double measure_correction() override {
    const bool is_singular = op_.hierarchy.stencil.singular;
    // The endings may have shifted x, which rounds it, or a probe have used the cycle.
    if (is_singular || !kIsUniform<Kind>) restart();
    update_residual();
    M_.cycle_.run();
    if (z_) {
      copy_correction(**z_);
      op_.remove_null_space(**z_);
      return magnitude(op_.range_over_ranks(**z_));
    }
    const Range z =
        (kIsUniform<Kind> ? kernels_.range_of : range_in_medium<Real>)(level_.A.frame,
                                                                       level_.u.data(), op_.own);
    std::array ends{z.greatest, -z.least};
    op_.greatest(ends);
    return z_unit() * (is_singular ? (ends[0] + ends[1]) / 2 : std::max({0.0, ends[0], ends[1]}));
  }

  void copy_correction(Vector& z) override {
    convert(op_.own, z_unit(), level_.A.frame, level_.u.data(), op_.A.frame, z.data());
  }

 private:
  [[nodiscard]] double z_unit() const { return r_unit_ / op_.hierarchy.unit; }

  /// Makes the entries of the last residual about 1.
  [[nodiscard]] double fitting_r_unit() const {
    const auto cells = static_cast<double>(op_.hierarchy.stencil.unknowns());
    const double typical = run_.residual_norm() / std::sqrt(cells);
    return std::isnormal(typical) ? std::ldexp(1.0, std::ilogb(typical)) : r_unit_;
  }

  [[nodiscard]] Application<Kind, Real> residual_job() const {
    const auto& [A, b, x] = run_.equation;
    return {Applied::residual, op_.A, b.data(), x.data(), {level_.A.frame, level_.f.data()},
            1 / r_unit_};
  }

  /// Makes sure that f holds the residual, in a unit that suits it.
  void update_residual() {
    constexpr int kSafeExponent = 20;
    if (std::abs(std::ilogb(fitting_r_unit()) - std::ilogb(r_unit_)) > kSafeExponent) {
      r_unit_ = fitting_r_unit();
      r_is_stale_ = true;
    }
    if (!std::exchange(r_is_stale_, false)) return;
    ExactSum unused;
    for_each_plane(op_.own, [&](Lines lines) {
      kernels_.apply(residual_job(), lines, {op_.own, 1, unused});
    });
  }

  RunState& run_;
  GridMultigrid& M_;
  BoxOperator<Kind>& op_ = M_.op_;
  GridLevel<Kind, Real>& level_ = M_.level_;
  const LevelKernels<Kind, Real>& kernels_ = M_.cycle_.kernels;
  Framed<Real> p_{M_.equations_of_p().frame, M_.p_.data()};
  std::array<Box, 2> stages_{
      grown(op_.own, 1, op_.hierarchy.grid.size(), op_.hierarchy.grid.wraps()), op_.own};
  std::optional<WorkVector> z_;  // If the null space is a medium's.
  double& r_unit_ = run_.saved.scalar("r_unit", 1);
  double& p_unit_ = run_.saved.scalar("p_unit", 1);
  bool r_is_stale_ = true;
};

/// Calls use(the cells on the levels' boxes).
void with_own_cells(const Cells& cells, const Hierarchy& hierarchy,
                    const std::function<void(const Cells&)>& use) {
  std::vector<Box> boxes(cells.patch.team().size());
  for (int rank = 0; rank < std::ssize(boxes); ++rank)
    boxes[rank] = hierarchy.turn.inverse()(hierarchy.grid.owners.box_of(rank));
  with_cells_on(cells, std::move(boxes), use);
}

}  // namespace

Geometric::Geometric(const Cells& cells, const Hierarchy& hierarchy, const LevelSize& size,
                     Simd simd) {
  const Team& team = cells.patch.team();
  const auto build = [&]<class Real, template <class> class Kind>(
                         Real /*zero*/, Kind<double> equations, auto... level) {
    auto op = std::make_unique<BoxOperator<Kind>>(team, hierarchy, std::move(equations), simd);
    auto made =
        std::make_unique<GridMultigrid<Kind, Real>>(team, *op, size, simd, std::move(level)...);
    split = made->split();
    M = std::move(made);
    A = std::move(op);
  };
  const auto build_in = [&]<class Real>(Real zero) {
    const Frame frame = hierarchy.vector_frame(team.rank());
    if (hierarchy.is_uniform)
      return build(zero, Coefficients<double>({hierarchy.stencil, hierarchy.grid}, frame));
    if (hierarchy.is_split) {
      std::optional<SplitEquations<Real>> both;
      with_own_cells(cells, hierarchy, [&](const Cells& own) { both.emplace(own, hierarchy); });
      return build(zero, std::move(*both->A), std::move(*both->level));
    }
    Conductances<double> equations(hierarchy.grid, frame);
    with_own_cells(cells, hierarchy,
                   [&](const Cells& own) { equations.take(own, hierarchy.turn); });
    build(zero, std::move(equations));
  };
  hierarchy.in_floats ? build_in(0.0F) : build_in(0.0);
}

}  // namespace asor
