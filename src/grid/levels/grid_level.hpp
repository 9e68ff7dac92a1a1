// The levels of a grid's V-cycle on this rank. `Real` is float or double.
#pragma once

#include <functional>
#include <optional>

#include "grid/levels/exchange.hpp"
#include "grid/levels/hierarchy.hpp"
#include "grid/levels/kernels.hpp"
#include "multigrid/cycle.hpp"
#include "multigrid/factor.hpp"

namespace asor {

template <class Real>
struct LevelArrays {
  LevelArrays(const Team& team, const LevelPlan& plan, const Frame& frame);

  LevelView<Real> view() { return {A, f.data(), u.data()}; }
  [[nodiscard]] Box around(std::int64_t depth) const { return grown(own, depth, size); }

  Triple size;
  Box own;
  Coefficients<Real> A;
  Array<Real> f;
  Array<Real> u;
  Exchange<Real> fetch_f;    ///< From where the finer level left it.
  Exchange<Real> deliver_u;  ///< To where the finer level needs it.
};

/// Two red-black SOR sweeps each way.
template <class Real>
class SmoothedLevel final : public Level {
 public:
  /// Is given the lines of the rank's box as their u becomes final, while they are in the cache.
  using Finish = std::function<void(Lines)>;

  /// With a Finish, u also comes out right on one layer of the neighbours' cells.
  SmoothedLevel(const Team& team, const LevelPlan& plan, const LevelPlan& next,
                LevelArrays<Real>& fine, LevelArrays<Real>& coarse, Simd simd, Finish finish);

  void smooth_and_restrict() override;
  void correct_and_smooth() override;

 private:
  LevelArrays<Real>& fine_;
  LevelArrays<Real>& coarse_;
  LevelKernels<Real> kernels_;
  std::array<HalfSweep, 4> down_;
  Array<Real> scratch_;
  Transition<Real> transition_;
  Box children_;  // Of the coarse cells whose f this rank makes.
  Exchange<Real> borders_;
  Finish finish_;
};

/// One rank holds all of it.
template <class Real>
class FactoredLevel final : public CoarsestLevel {
 public:
  FactoredLevel(const LevelStencil& stencil, LevelArrays<Real>& level);

  void solve() override;

 private:
  struct Cell {
    std::ptrdiff_t position;
    double volume;
  };

  LevelArrays<Real>& level_;
  std::vector<Cell> cells_;
  std::vector<double> values_;
  std::optional<Factor> factor_;
};

}  // namespace asor
