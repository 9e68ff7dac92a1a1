// A grid's V-cycle, built to its plan, for either `Kind` of equations. `Real` is float or double.
#pragma once

#include <deque>

#include "direct/factor.hpp"
#include "grid/levels/kernels.hpp"
#include "grid/levels/split.hpp"
#include "multigrid/multigrid.hpp"

namespace asor {

/// Of the red-black sweeps, on a level that is halved along several axes.
constexpr double kSmootherOmega = 1.15;

// Along a strongly coupled axis, a parent's value is in effect that of its child of the first
// colour. So the colours take turns, or that child would lie further off centre on each level. If
// one axis alone is halved, omega = 1 makes the level nearly a step of cyclic reduction.
inline std::array<HalfSweep, 4> sweeps_down(int depth, const HalvedAxes& halved) {
  using Zero = HalfSweep::Zero;
  const int first = depth % 2;
  const double omega = std::ranges::count(halved, true) > 1 ? kSmootherOmega : 1;
  return {{{first, Zero::all, omega, HalfSweep::Array::f},
           {1 - first, Zero::own_colour, omega, HalfSweep::Array::f},
           {first, Zero::none, omega, HalfSweep::Array::u},
           {1 - first, Zero::none, omega, HalfSweep::Array::u}}};
}

inline Box children_of(Box parents, const HalvedAxes& halved, const Triple& fine_size) {
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (!halved[axis]) continue;
    parents.first[axis] *= 2;
    parents.count[axis] *= 2;
  }
  return overlap(parents, {{}, fine_size});
}

template <template <class> class Kind, class Real>
struct GridLevel {
  GridLevel(const Team& team, const LevelPlan& plan, Kind<Real> equations)
      : plan(plan),
        own(plan.owners.box_of(team.rank())),
        A(std::move(equations)),
        fetch_f(cell_scatter<Real>(team, A.frame, plan.makers, plan.swept(), plan.moves())),
        deliver_u(cell_scatter<Real>(team, A.frame, plan.owners, plan.readers)) {}

  LevelView<Kind, Real> view() { return {A, f.data(), u.data()}; }
  [[nodiscard]] Box around(std::int64_t depth) const {
    return grown(own, depth, plan.size(), plan.wraps());
  }

  const LevelPlan& plan;
  Box own;
  Kind<Real> A;
  Array<Real> f = zeros<Real>(A.frame.length());
  Array<Real> u = zeros<Real>(A.frame.length());
  Scatter fetch_f;    ///< From where the finer level left it.
  Scatter deliver_u;  ///< To where the finer level needs it.
};

/// How a level reaches the next.
struct Transfers {
  Box children;  ///< The cells whose residual this rank restricts.
  std::function<void(Lines)> restrict_residual;
  std::function<void()> fetch_correction;
  std::function<void(const Box&, Lines)> add_correction;
};

/// To a coarser grid.
template <template <class> class Kind, class Real>
Transfers transfers_between(const Team& team, GridLevel<Kind, Real>& fine,
                            GridLevel<Kind, Real>& coarse,
                            const LevelKernels<Kind, Real>& kernels) {
  const auto scratch =
      std::make_shared<Array<Real>>(zeros<Real>(round_up(fine.A.frame.half, 2 * kLevelLanes)));
  const Transition<Kind, Real> levels{fine.view(), coarse.view(), fine.plan.halved,
                                      scratch->data()};
  const Box children =
      children_of(coarse.plan.makers.box_of(team.rank()), fine.plan.halved, fine.plan.size());
  return {children, [=](Lines lines) { kernels.restrict_residual(levels, children, lines); },
          [&coarse, scratch] { coarse.deliver_u.within(coarse.u.data()); },
          [=](const Box& box, Lines lines) { kernels.add_correction(levels, box, lines); }};
}

/// Two red-black SOR sweeps each way.
template <template <class> class Kind, class Real>
class SmoothedLevel final : public Level {
 public:
  /// Is given the lines of the rank's box as their u becomes final, while they are in the cache.
  using Finish = std::function<void(Lines)>;

  SmoothedLevel(const Team& team, const Hierarchy& hierarchy, GridLevel<Kind, Real>& fine,
                Transfers transfers, int depth, const LevelKernels<Kind, Real>& kernels,
                Finish finish)
      : fine_(fine),
        transfers_(std::move(transfers)),
        kernels_(kernels),
        down_(sweeps_down(depth, fine.plan.halved)),

        borders_(cell_scatter<Real>(team, fine.A.frame, fine.plan.owners,
                                    hierarchy.corrected(fine.plan), fine.plan.moves())),
        finish_(std::move(finish)) {}

  // Each half sweep is right on one layer less of the neighbours' cells than the one before it.
  void smooth_and_restrict() override {
    fine_.fetch_f.within(fine_.f.data());
    const std::array stages{fine_.around(5), fine_.around(4), fine_.around(3), fine_.around(2),
                            transfers_.children};
    pipeline(stages, strip(stages.size()), [&](std::size_t stage, Lines lines) {
      if (stage == down_.size()) return transfers_.restrict_residual(lines);
      kernels_.relax(view_, down_[stage], stages[stage], lines);
    });
  }

  // A uniform level corrects its neighbours' cells too, which saves a pass over memory. With a
  // Finish its u then comes out right on one layer of those, as CG needs it.
  void correct_and_smooth() override {
    transfers_.fetch_correction();
    const Box corrected_first = kIsUniform<Kind> ? Box{} : fine_.own;
    for_each_plane(corrected_first,
                   [&](Lines lines) { transfers_.add_correction(fine_.own, lines); });
    borders_.within(fine_.u.data());
    const std::int64_t last = kIsUniform<Kind> && finish_ ? 1 : 0;
    const std::array stages{kIsUniform<Kind> ? fine_.around(last + 4) : Box{},
                            fine_.around(last + 3),
                            fine_.around(last + 2),
                            fine_.around(last + 1),
                            fine_.around(last),
                            finish_ ? fine_.own : Box{}};
    pipeline(stages, strip(stages.size()), [&](std::size_t stage, Lines lines) {
      if (stage == 0) return transfers_.add_correction(stages[0], lines);
      if (stage > down_.size()) return finish_(lines);
      HalfSweep up = down_[down_.size() - stage];
      up.zero = HalfSweep::Zero::none;
      kernels_.relax(view_, up, stages[stage], lines);
    });
  }

 private:
  [[nodiscard]] std::int64_t strip(std::int64_t stages) const {
    return strip_height(fine_.A.frame, (kIsUniform<Kind> ? 2 : 6) * sizeof(Real), stages);
  }

  GridLevel<Kind, Real>& fine_;
  LevelView<Kind, Real> view_ = fine_.view();
  Transfers transfers_;
  LevelKernels<Kind, Real> kernels_;
  std::array<HalfSweep, 4> down_;
  Scatter borders_;
  Finish finish_;
};

/// One rank holds all of it.
template <template <class> class Kind, class Real>
class FactoredLevel final : public CoarsestLevel {
 public:
  FactoredLevel(GridLevel<Kind, Real>& level, Simd simd)
      : level_(level), values_(volume(level.own)) {
    if (values_.empty()) return;
    for_each_cell(level.own,
                  [&](const Triple& at) { positions_.push_back(level.A.frame.position(at)); });
    CoarsestEquations equations = level.A.equations();
    weights_ = std::move(equations.weights);
    LocalMatrix A{{alone_, std::ssize(values_)}, std::move(equations.A)};
    auto plan = std::make_shared<Elimination>(alone_, A.map, A.rows);
    const std::vector<Local> rows = counting<Local>(values_.size());
    factor_.emplace(alone_, std::move(plan), std::move(A), Array<Local>(rows.begin(), rows.end()),
                    Array<double>(), simd);
  }

  void solve() override {
    level_.fetch_f.within(level_.f.data());
    if (!factor_) return;
    for (std::size_t k = 0; k < values_.size(); ++k)
      values_[k] = weights_[k] * level_.f[positions_[k]];
    factor_->solve(values_.data(), values_.data());
    for (std::size_t k = 0; k < values_.size(); ++k)
      level_.u[positions_[k]] = static_cast<Real>(values_[k]);
  }

 private:
  GridLevel<Kind, Real>& level_;
  std::vector<double> values_;
  std::vector<double> weights_;
  std::vector<std::ptrdiff_t> positions_;
  Team alone_{MPI_COMM_SELF};
  std::optional<Factor> factor_;
};

template <template <class> class Kind, class Real>
class GridCycle {
 public:
  /// Closes the walls of a medium's `A`. Collective.
  GridCycle(const Team& team, const Hierarchy& hierarchy, Kind<double>& A, Simd simd)
      : kernels(level_kernels<Real>(A, simd)) {
    for (const Frame& frame : hierarchy.level_frames(team.rank())) {
      const LevelPlan& plan = hierarchy.levels[levels_.size()];
      if constexpr (kIsUniform<Kind>) {
        const LevelStencil stencil(hierarchy.stencil, plan, hierarchy.unit, hierarchy.weakest);
        levels_.emplace_back(team, plan, Kind<Real>(stencil, frame));
      } else {
        Kind<Real>& coarse = levels_.emplace_back(team, plan, Kind<Real>(plan, frame)).A;
        levels_.size() == 1 ? coarse.coarsen(team, A, 1 / hierarchy.unit)
                            : coarse.coarsen(team, levels_[levels_.size() - 2].A, 1);
      }
    }
    if constexpr (!kIsUniform<Kind>) {
      A.close_walls();
      for (auto& level : levels_) level.A.close_walls();
    }
    for (std::size_t k = 0; k + 1 < levels_.size(); ++k) {
      typename SmoothedLevel<Kind, Real>::Finish finish;
      if (k == 0) finish = [this](Lines lines) { add_product(lines); };
      cycle_.levels.push_back(std::make_unique<SmoothedLevel<Kind, Real>>(
          team, hierarchy, levels_[k], transfers_between(team, levels_[k], levels_[k + 1], kernels),
          k, kernels, finish));
    }
    cycle_.coarsest = std::make_unique<FactoredLevel<Kind, Real>>(levels_.back(), simd);
  }
  /// For a split hierarchy, from its only level.
  GridCycle(const Team& team, const Hierarchy& hierarchy, const Kind<double>& A, Kind<Real> level,
            Simd simd)
      : kernels(level_kernels<Real>(A, simd, true)) {
    GridLevel<Kind, Real>& fine =
        levels_.emplace_back(team, hierarchy.levels.front(), std::move(level));
    std::unique_ptr<SplitLevels> made = split_levels(team, hierarchy, fine.view(), kernels, simd);
    split = made.get();
    cycle_.coarsest = std::move(made);
    Transfers transfers{fine.own, [this](Lines lines) { split->restrict_residual(lines); }, [] {},
                        [this](const Box& /*own*/, Lines lines) { split->add_correction(lines); }};
    cycle_.levels.push_back(std::make_unique<SmoothedLevel<Kind, Real>>(
        team, hierarchy, fine, std::move(transfers), 0, kernels,
        [this](Lines lines) { add_product(lines); }));
  }
  GridCycle(GridCycle&&) = delete;

  /// u = M^-1 f on the finest level. If `product` is given, adds this rank's share of f'u to it.
  void run(const RunSums* product = nullptr) {
    product_ = product;
    cycle_.run();
    if (cycle_.levels.empty())
      for_each_plane(finest().own, [&](Lines lines) { add_product(lines); });
  }

  GridLevel<Kind, Real>& finest() { return levels_.front(); }

  const LevelKernels<Kind, Real> kernels;
  SplitLevels* split = nullptr;

 private:
  void add_product(Lines lines) {
    const GridLevel<Kind, Real>& level = finest();
    if (product_ != nullptr)
      kernels.dot(level.A.frame, level.f.data(), level.u.data(), lines, *product_);
  }

  std::deque<GridLevel<Kind, Real>> levels_;
  Cycle cycle_;
  const RunSums* product_ = nullptr;
};

}  // namespace asor
