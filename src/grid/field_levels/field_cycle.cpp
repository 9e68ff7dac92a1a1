#include "grid/field_levels/field_cycle.hpp"

#include <map>
#include <optional>
#include <set>

#include "multigrid/factor.hpp"
#include "parallel/connected.hpp"

namespace asor {
namespace {

/// Two red-black SOR sweeps each way.
template <class Real>
class SmoothedField final : public Level {
 public:
  SmoothedField(const Team& team, FieldArrays<Real>& fine, FieldArrays<Real>& coarse, int depth,
                const FieldKernels<Real>& kernels)
      : fine_(fine),
        coarse_(coarse),
        plan_(fine.A.plan),
        kernels_(kernels),
        down_(sweeps_down(depth, plan_.halved)),
        scratch_(zeros<Real>(fine.A.frame.half)),
        transition_{fine.view(), coarse.view(), scratch_.data()},
        children_(
            children_of(coarse.A.plan.makers.box_of(team.rank()), plan_.halved, plan_.size())),
        borders_(team, fine.A.frame, plan_.owners, plan_.owners.grown(kOverlap - 1, plan_.wraps()),
                 plan_.moves()) {}

  // Each half sweep is right on one layer less of the neighbours' cells than the one before it.
  void smooth_and_restrict() override {
    fine_.fetch_f.run(fine_.f.data());
    const std::array stages{around(5), around(4), around(3), around(2), children_};
    pipeline(stages, strip(stages.size()), [&](std::size_t stage, Lines lines) {
      if (stage == down_.size()) return kernels_.restrict_residual(transition_, children_, lines);
      kernels_.relax(transition_.fine, down_[stage], stages[stage], lines);
    });
  }

  void correct_and_smooth() override {
    coarse_.deliver_u.run(coarse_.u.data());
    for_each_plane(fine_.own,
                   [&](Lines lines) { kernels_.add_correction(transition_, fine_.own, lines); });
    borders_.run(fine_.u.data());
    const std::array stages{around(3), around(2), around(1), around(0)};
    pipeline(stages, strip(stages.size()), [&](std::size_t stage, Lines lines) {
      kernels_.relax(transition_.fine, mirrored(down_, stage), stages[stage], lines);
    });
  }

 private:
  [[nodiscard]] Box around(std::int64_t depth) const {
    return grown(fine_.own, depth, plan_.size(), plan_.wraps());
  }
  [[nodiscard]] std::int64_t strip(std::int64_t stages) const {
    return strip_height(fine_.A.frame, 6 * sizeof(Real), stages);
  }

  FieldArrays<Real>& fine_;
  FieldArrays<Real>& coarse_;
  const FieldLevelPlan& plan_;
  FieldKernels<Real> kernels_;
  std::array<HalfSweep, 4> down_;
  Array<Real> scratch_;
  FieldTransition<Real> transition_;
  Box children_;  // Of the coarse cells whose f this rank makes.
  Exchange<Real> borders_;
};

/// One rank holds all of it.
template <class Real>
class FactoredField final : public CoarsestLevel {
 public:
  explicit FactoredField(FieldArrays<Real>& level) : level_(level), values_(volume(level.own)) {
    if (values_.empty()) return;
    RowStore rows;
    for_each_cell(level.own, [&](const Triple& cell) { add_row(cell, rows); });
    hold_floating_parts(rows);
    factor_.emplace(Elimination(rows));
  }

  void solve() override {
    level_.fetch_f.run(level_.f.data());
    if (!factor_) return;
    for (std::size_t k = 0; k < cells_.size(); ++k)
      values_[k] = cells_[k].is_unknown ? level_.f[cells_[k].position] : 0;
    factor_->solve(values_);
    for (std::size_t k = 0; k < cells_.size(); ++k)
      level_.u[cells_[k].position] = static_cast<Real>(values_[k]);
  }

 private:
  struct Cell {
    std::ptrdiff_t position;
    bool is_unknown;
  };

  // The last pivot of a floating part is all rounding errors, of which the factor cannot tell the
  // size where k varies. Tying one cell to 0 leaves the solution for a balanced load as it is.
  void hold_floating_parts(RowStore& rows) const {
    Forest parts(cells_.size());
    for (std::size_t row = 0; row < cells_.size(); ++row) {
      for (std::int64_t k = rows.offsets[row]; k < rows.offsets[row + 1]; ++k)
        parts.unite(static_cast<std::int64_t>(row), rows.columns[k]);
    }
    const auto diagonal = [&](std::size_t row) -> double& {
      return rows.values[rows.offsets[row + 1] - 1];
    };
    std::map<std::int64_t, std::size_t> stiffest;
    std::set<std::int64_t> held;
    for (std::size_t row = 0; row < cells_.size(); ++row) {
      const std::int64_t part = parts.root(static_cast<std::int64_t>(row));
      std::size_t& best = stiffest.try_emplace(part, row).first->second;
      if (diagonal(row) > diagonal(best)) best = row;
      if (level_.A.hold[cells_[row].position] > 0) held.insert(part);
    }
    for (const auto& [part, row] : stiffest) {
      if (!held.contains(part)) diagonal(row) *= 2;
    }
  }

  /// Up to its diagonal.
  void add_row(const Triple& cell, RowStore& rows) {
    const Conductances<Real>& A = level_.A;
    const std::int64_t row = index_in(level_.own, cell);
    double diagonal = A.hold[A.frame.position(cell)];
    std::vector<Entry> entries;
    for (std::size_t side = 0; side < (A.plan.three_d ? 6 : 4); ++side) {
      const std::size_t axis = side / 2;
      const std::int64_t cells = A.plan.axes[axis].cells;
      Triple other = cell;
      other[axis] += static_cast<std::int64_t>(side % 2);
      const double coupling = A.lower[axis][A.frame.position(other)];
      other[axis] = (cell[axis] + (side % 2 == 0 ? cells - 1 : 1)) % cells;
      diagonal += coupling;
      if (coupling > 0 && index_in(level_.own, other) < row)
        entries.push_back({index_in(level_.own, other), -coupling});
    }
    cells_.push_back({A.frame.position(cell), diagonal > 0});
    entries.push_back({row, diagonal > 0 ? diagonal : 1});
    rows.add_row(entries);
  }

  FieldArrays<Real>& level_;
  std::vector<Cell> cells_;
  std::vector<double> values_;
  std::optional<Factor> factor_;
};

}  // namespace

template <class Real>
FieldArrays<Real>::FieldArrays(const Team& team, const FieldLevelPlan& plan)
    : own(plan.owners.box_of(team.rank())),
      A(plan, team.rank()),
      f(zeros<Real>(A.frame.length())),
      u(zeros<Real>(A.frame.length())),
      fetch_f(team, A.frame, plan.makers, plan.swept(), plan.moves()),
      deliver_u(team, A.frame, plan.owners, plan.readers) {}

template <class Real>
FieldCycle<Real>::FieldCycle(const Team& team, const FieldHierarchy& hierarchy,
                             Conductances<double>& grid, double unit, Simd simd)
    : kernels_(field_level_kernels<Real>(simd, grid.plan.three_d)) {
  for (const FieldLevelPlan& plan : hierarchy.levels) arrays_.emplace_back(team, plan);
  finest().A.coarsen(team, grid, 1 / unit);
  grid.close_walls();
  for (std::size_t k = 0; k + 1 < arrays_.size(); ++k) {
    arrays_[k + 1].A.coarsen(team, arrays_[k].A, 1);
    cycle_.levels.push_back(
        std::make_unique<SmoothedField<Real>>(team, arrays_[k], arrays_[k + 1], k, kernels_));
  }
  for (FieldArrays<Real>& level : arrays_) level.A.close_walls();
  cycle_.coarsest = std::make_unique<FactoredField<Real>>(arrays_.back());
}

template struct FieldArrays<float>;
template struct FieldArrays<double>;
template class FieldCycle<float>;
template class FieldCycle<double>;

}  // namespace asor
