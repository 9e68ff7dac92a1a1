#include "amg/algebraic.hpp"

#include <deque>
#include <utility>

#include "amg/levels.hpp"
#include "amg/scaled.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {
namespace {

/// A coarse level's matrix, in the storage of the sweeps, and its vectors.
struct CoarseSystem {
  static std::unique_ptr<SparseOperator> store(const Team& team, const RowStore& entries,
                                               const Numbering& numbering, Simd simd) {
    const Rows rows(team, Matrix{entries.offsets, entries.columns, entries.values});
    const Partition partition(team, rows, numbering.starts());
    Schedule schedule(partition, Ordering::coloured, team.size());
    schedule.owner = numbering.owners();  // The rows stay where they were made.
    auto op = std::make_unique<SparseOperator>(team, partition, schedule, simd);
    op->fill(partition, BlockRows(team, rows, partition, schedule).pieces);
    return op;
  }

  std::unique_ptr<SparseOperator> A;
  WorkVector f = A->work_vector();
  WorkVector u = A->work_vector();
};

/// When a level is worth factoring. All of it is in counts, which no rank or clock affects.
class FactorPolicy {
 public:
  FactorPolicy(std::int64_t finest_nonzeros, std::int64_t block_rows)
      : finest_(static_cast<double>(finest_nonzeros)),
        most_rows_(block_rows > 0 ? std::min(block_rows, kMostRows / 4) * 4 : kMostRows) {}

  /// One rank can hold it, and ordering it takes little time.
  [[nodiscard]] bool allows(const FineLevel& level) const {
    return level.numbering.total() <= most_rows_ && level.nonzeros <= kMostNonzeros;
  }
  [[nodiscard]] bool suggests(const FineLevel& level, bool is_finest) const {
    const bool is_small = static_cast<double>(level.nonzeros) <= finest_ / 12 + 3000;
    return allows(level) && (is_finest || is_small);
  }
  /// The finest level's factor saves all set-up and nearly all iterations.
  [[nodiscard]] FactorBudget budget(bool is_finest) const {
    return is_finest ? FactorBudget{30 * finest_, 1000 * finest_}
                     : FactorBudget{finest_ / 4 + 3e4, 100 * finest_ + 1e6};
  }

 private:
  static constexpr std::int64_t kMostRows = 30000;
  static constexpr std::int64_t kMostNonzeros = 1500000;

  double finest_;
  std::int64_t most_rows_;
};

class Algebraic final : public Multigrid, Preconditioner {
 public:
  Algebraic(const Team& team, BlockOperator& A, Modes modes, std::int64_t block_rows, Simd simd) {
    constexpr std::int64_t kCoarseBlockRows = 2048;
    equations_.push_back({A});
    auto level = std::make_unique<FineLevel>(team, A, A.rows(), std::move(modes));
    const FactorPolicy policy(level->nonzeros, block_rows);
    while (true) {
      const LevelEquation& equation = equations_.back();
      const bool is_finest = sizes_.empty();
      sizes_.push_back({level->numbering.total(), level->nonzeros});
      const bool tried = policy.suggests(*level, is_finest);
      if (tried) cycle_.coarsest = try_to_factor(*level, equation, policy.budget(is_finest));
      if (cycle_.coarsest) break;
      if (is_finest && level->modes.count == 0) level->modes = recover_scale(*level);
      if (auto step = coarsen(*level, block_rows > 0 ? block_rows : kCoarseBlockRows)) {
        level = add_level(team, std::move(*step), simd);
        continue;
      }
      if (!tried && policy.allows(*level))
        cycle_.coarsest = try_to_factor(*level, equation, policy.budget(is_finest));
      only_sweeps_ = is_finest && !cycle_.coarsest;
      if (!cycle_.coarsest) cycle_.coarsest = std::make_unique<SweptCoarsest>(equation);
      break;
    }
    team.check();
  }

  std::unique_ptr<CgVectors> cg_vectors(Course& course) override {
    return plain_cg_vectors(course, equations_.front().A, *this);
  }
  void precondition(const Vector& r, int /*exponent*/, Vector& z) override { apply(r, z); }

  [[nodiscard]] Step step() const override { return Step::of_omega(1); }
  [[nodiscard]] std::vector<LevelSize> sizes() const override { return sizes_; }
  [[nodiscard]] bool only_sweeps() const override { return only_sweeps_; }

 private:
  void apply(const Vector& r, Vector& z) override {
    equations_.front().f = &r;
    equations_.front().u = &z;
    cycle_.run();
  }

  std::unique_ptr<FineLevel> add_level(const Team& team, Coarsening step, Simd simd) {
    const LevelEquation& fine = equations_.back();
    LocalMatrix matrix{step.aggregates.split(static_cast<std::int64_t>(step.P.width)), {}};
    CoarseSystem& system = systems_.emplace_back(
        CoarseSystem{CoarseSystem::store(team, step.coarse.rows, matrix.numbering, simd)});
    equations_.push_back({*system.A, &*system.f, &*system.u});
    cycle_.levels.push_back(std::make_unique<SweptLevel>(
        fine, equations_.back(), *system.f,
        Transfer(team, step, fine.A.positions(), system.A->positions())));
    matrix.rows = localise(std::move(step.coarse.rows), matrix.numbering);
    return std::make_unique<FineLevel>(team, *system.A, std::move(matrix), std::move(step.modes),
                                       std::move(step.coarse.magnitudes));
  }

  std::deque<CoarseSystem> systems_;
  std::deque<LevelEquation> equations_;
  Cycle cycle_;
  std::vector<LevelSize> sizes_;
  bool only_sweeps_ = false;
};

}  // namespace

std::unique_ptr<Multigrid> algebraic_multigrid(const Team& team, BlockOperator& A, Modes modes,
                                               std::int64_t block_rows, Simd simd) {
  return std::make_unique<Algebraic>(team, A, std::move(modes), block_rows, simd);
}

}  // namespace asor
