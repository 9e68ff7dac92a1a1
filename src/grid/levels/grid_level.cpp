#include "grid/levels/grid_level.hpp"

#include <array>
#include <utility>

namespace asor {

template <class Real>
LevelArrays<Real>::LevelArrays(const Team& team, const LevelPlan& plan, const Frame& frame)
    : size(plan.stencil.size()),
      own(plan.owners.box_of(team.rank())),
      A(plan.stencil, frame),
      f(zeros<Real>(frame.length())),
      u(zeros<Real>(frame.length())),
      fetch_f(team, frame, plan.makers, plan.owners.grown(kOverlap)),
      deliver_u(team, frame, plan.owners, plan.readers) {}

template <class Real>
SmoothedLevel<Real>::SmoothedLevel(const Team& team, const LevelPlan& plan, const LevelPlan& next,
                                   LevelArrays<Real>& fine, LevelArrays<Real>& coarse, Simd simd,
                                   Finish finish)
    : fine_(fine),
      coarse_(coarse),
      kernels_(level_kernels<Real>(simd)),
      down_(sweeps_down(plan.stencil.depth, plan.stencil.halved())),
      scratch_(zeros<Real>(round_up(fine.A.frame.half, 2 * kLevelLanes))),
      transition_{fine.view(), coarse.view(), plan.stencil.halved(), scratch_.data()},
      children_(
          children_of(next.makers.box_of(team.rank()), plan.stencil.halved(), plan.stencil.size())),
      borders_(team, fine.A.frame, plan.owners, plan.owners.grown(kOverlap)),
      finish_(std::move(finish)) {}

// Each half sweep is right on one layer less of the neighbours' cells than the one before it.
template <class Real>
void SmoothedLevel<Real>::smooth_and_restrict() {
  fine_.fetch_f.run(fine_.f.data());
  const std::array stages{fine_.around(5), fine_.around(4), fine_.around(3), fine_.around(2),
                          children_};
  const std::int64_t strip = strip_height(fine_.A.frame, 2 * sizeof(Real), stages.size());
  pipeline(stages, strip, [&](std::size_t stage, Lines lines) {
    if (stage < down_.size()) return kernels_.relax(transition_.fine, down_[stage], lines);
    kernels_.restrict_residual(transition_, lines);
  });
}

template <class Real>
void SmoothedLevel<Real>::correct_and_smooth() {
  borders_.run(fine_.u.data());
  coarse_.deliver_u.run(coarse_.u.data());
  const std::int64_t last = finish_ ? 1 : 0;
  const std::array stages{fine_.around(last + 4), fine_.around(last + 3),
                          fine_.around(last + 2), fine_.around(last + 1),
                          fine_.around(last),     finish_ ? fine_.own : Box{}};
  const std::int64_t strip = strip_height(fine_.A.frame, 2 * sizeof(Real), stages.size());
  pipeline(stages, strip, [&](std::size_t stage, Lines lines) {
    if (stage == 0) return kernels_.add_correction(transition_, lines);
    if (stage > down_.size()) return finish_(lines);
    kernels_.relax(transition_.fine, mirrored(down_, stage - 1), lines);
  });
}

template <class Real>
FactoredLevel<Real>::FactoredLevel(const LevelStencil& stencil, LevelArrays<Real>& level)
    : level_(level) {
  if (volume(level.own) == 0) return;
  for_each_run(level.own, 1, [&](Triple cell, std::int64_t count) {
    for (; cell[0] < count; ++cell[0])
      cells_.push_back({level.A.frame.position(cell), stencil.volume_of(cell)});
  });
  values_.resize(cells_.size());
  RowStore rows = stencil.lower_triangle();
  // Tying one cell of a floating grid to 0 leaves the solution for a balanced f as it is.
  if (stencil.singular) rows.values.front() *= 2;
  factor_.emplace(Elimination(rows));
}

template <class Real>
void FactoredLevel<Real>::solve() {
  level_.fetch_f.run(level_.f.data());
  if (!factor_) return;
  for (std::size_t k = 0; k < cells_.size(); ++k)
    values_[k] = cells_[k].volume * level_.f[cells_[k].position];
  factor_->solve(values_);
  for (std::size_t k = 0; k < cells_.size(); ++k)
    level_.u[cells_[k].position] = static_cast<Real>(values_[k]);
}

template struct LevelArrays<float>;
template struct LevelArrays<double>;
template class SmoothedLevel<float>;
template class SmoothedLevel<double>;
template class FactoredLevel<float>;
template class FactoredLevel<double>;

}  // namespace asor
