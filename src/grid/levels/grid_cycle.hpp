// A grid's V-cycle, built to its plan. `Real` is float or double.
#pragma once

#include <deque>

#include "grid/levels/grid_level.hpp"

namespace asor {

template <class Real>
class GridCycle {
 public:
  /// Local.
  GridCycle(const Team& team, const Hierarchy& hierarchy, Simd simd)
      : kernels_(level_kernels<Real>(simd)) {
    const std::vector<LevelPlan>& plans = hierarchy.levels;
    const std::vector<Frame> frames = hierarchy.frames_of(team.rank());
    for (std::size_t k = 0; k < plans.size(); ++k) arrays_.emplace_back(team, plans[k], frames[k]);
    for (std::size_t k = 0; k + 1 < plans.size(); ++k) {
      typename SmoothedLevel<Real>::Finish finish;
      if (k == 0) finish = [this](Lines lines) { add_product(lines); };
      cycle_.levels.push_back(std::make_unique<SmoothedLevel<Real>>(
          team, plans[k], plans[k + 1], arrays_[k], arrays_[k + 1], simd, finish));
    }
    cycle_.coarsest = std::make_unique<FactoredLevel<Real>>(plans.back().stencil, arrays_.back());
  }
  GridCycle(const GridCycle&) = delete;
  GridCycle& operator=(const GridCycle&) = delete;
  ~GridCycle() = default;

  /// u = M^-1 f on the finest level, and on one layer of the neighbours' cells. If `product` is
  /// given, adds this rank's share of f'u to it.
  void run(const RunSums* product = nullptr) {
    product_ = product;
    cycle_.run();
    if (cycle_.levels.empty())
      for_each_plane(finest().own, [&](Lines lines) { add_product(lines); });
  }

  LevelArrays<Real>& finest() { return arrays_.front(); }
  [[nodiscard]] const LevelKernels<Real>& kernels() const { return kernels_; }

 private:
  void add_product(Lines lines) {
    const LevelArrays<Real>& level = finest();
    if (product_ != nullptr)
      kernels_.dot(level.A.frame, level.f.data(), level.u.data(), lines, *product_);
  }

  LevelKernels<Real> kernels_;
  std::deque<LevelArrays<Real>> arrays_;
  Cycle cycle_;
  const RunSums* product_ = nullptr;
};

}  // namespace asor
