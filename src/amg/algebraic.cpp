#include "amg/algebraic.hpp"

#include <deque>
#include <utility>

#include "amg/factor_policy.hpp"
#include "amg/levels.hpp"
#include "amg/loads.hpp"
#include "amg/scaled.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {
namespace {

/// A coarse level's matrix, in the storage of the sweeps, and its vectors.
struct CoarseSystem {
  CoarseSystem(const Team& team, const Rows& rows, const Numbering& numbering, CoarseBlocks made,
               Simd simd)
      : blocks(std::move(made)),
        partition(team, rows, numbering, blocks.colours),
        schedule(partition.share_out(team, numbering.owners())),  // Where the rows were made.
        A(team, partition, schedule, simd) {
    A.fill(partition, rows);
  }

  CoarseBlocks blocks;
  Partition partition;
  Schedule schedule;
  SparseOperator A;
  WorkVector f = A.work_vector();
  WorkVector u = A.work_vector();
};

class Algebraic final : public AlgebraicMultigrid, Preconditioner {
 public:
  Algebraic(const Team& team, BlockOperator& A, Modes modes, std::int64_t block_rows, Simd simd)
      : team_(team) {
    constexpr std::int64_t kCoarseBlockRows = 2048;
    equations_.push_back({A});
    auto level = std::make_unique<FineLevel>(team, A, A.rows(), std::move(modes));
    const FactorPolicy policy(*level, block_rows);
    while (true) {
      const LevelEquation& equation = equations_.back();
      const bool is_finest = sizes_.empty();
      sizes_.push_back({level->numbering.total(), level->nonzeros});
      const bool tried = policy.suggests(*level, is_finest);
      const auto factor = [&] {
        cycle_.coarsest =
            try_to_factor(*level, equation, policy.budget(is_finest), factor_entries_);
      };
      if (tried) factor();
      if (cycle_.coarsest) break;
      if (is_finest && level->modes.count == 0) level->modes = recover_scale(*level);
      if (auto step = coarsen(*level, block_rows > 0 ? block_rows : kCoarseBlockRows)) {
        level = add_level(team, std::move(*step), simd);
        continue;
      }
      if (!tried && policy.allows(*level)) factor();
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

  [[nodiscard]] std::vector<LevelLoad> loads(const BlockGraph& finest,
                                             const Schedule& schedule) const override {
    AlgebraicLoads loads(finest, schedule, sizes_.front());
    std::vector<int> owners = schedule.owner;
    for (std::size_t k = 0; k < systems_.size(); ++k) {
      const Partition coarse = systems_[k].partition.whole(team_);
      Schedule shared = coarse.schedule(schedule.ranks);
      shared.owner = owners = systems_[k].blocks.owners(owners);
      loads.add_level(coarse, shared, sizes_[k + 1], team_.sum(transfer_bytes_[k]));
    }
    return loads.end_with(team_.max(factor_entries_));
  }

 private:
  void apply(const Vector& r, Vector& z) override {
    equations_.front().f = &r;
    equations_.front().u = &z;
    cycle_.run();
  }

  std::unique_ptr<FineLevel> add_level(const Team& team, Coarsening step, Simd simd) {
    const LevelEquation& fine = equations_.back();
    LocalMatrix matrix{step.aggregates.split(static_cast<std::int64_t>(step.P.width)), {}};
    transfer_bytes_.push_back(Transfer::bytes_for(step));
    const RowStore& entries = step.coarse.rows;
    CoarseSystem& system =
        systems_.emplace_back(team, Rows(Matrix{entries.offsets, entries.columns, entries.values}),
                              matrix.numbering, std::move(step.blocks), simd);
    equations_.push_back({system.A, &*system.f, &*system.u});
    cycle_.levels.push_back(std::make_unique<SweptLevel>(
        fine, equations_.back(), *system.f,
        Transfer(team, step, fine.A.positions(), system.A.positions())));
    matrix.rows = localise(std::move(step.coarse.rows), matrix.numbering);
    return std::make_unique<FineLevel>(team, system.A, std::move(matrix), std::move(step.modes),
                                       std::move(step.coarse.magnitudes));
  }

  const Team& team_;
  std::deque<CoarseSystem> systems_;
  std::deque<LevelEquation> equations_;
  Cycle cycle_;
  std::vector<LevelSize> sizes_;
  std::vector<std::int64_t> transfer_bytes_;  // On this rank.
  double factor_entries_ = 0;                 // On rank 0.
  bool only_sweeps_ = false;
};

}  // namespace

std::unique_ptr<AlgebraicMultigrid> algebraic_multigrid(const Team& team, BlockOperator& A,
                                                        Modes modes, std::int64_t block_rows,
                                                        Simd simd) {
  return std::make_unique<Algebraic>(team, A, std::move(modes), block_rows, simd);
}

}  // namespace asor
