#include "amg/algebraic.hpp"

#include "amg/transfer.hpp"

namespace asor {
namespace {

/// One Gauss-Seidel sweep each way. A level that only changes the basis has none.
class SweptLevel final : public Level {
 public:
  SweptLevel(const LevelEquation& fine, const LevelEquation& coarse, Vector& coarse_f,
             Transfer transfer, bool sweeps)
      : fine_(fine), coarse_(coarse), coarse_f_(coarse_f), transfer_(std::move(transfer)) {
    if (sweeps) r_.emplace(fine.A.work_vector());
  }

  void smooth_and_restrict() override {
    if (r_) fine_.A.sweep_from_zero(*fine_.f, *fine_.u, **r_);
    transfer_.restrict_to(r_ ? **r_ : *fine_.f, coarse_f_);
  }
  void correct_and_smooth() override {
    if (!r_) std::ranges::fill(*fine_.u, 0.0);
    transfer_.add_interpolated(*coarse_.u, *fine_.u);
    if (r_) fine_.A.sweep_backward(*fine_.f, *fine_.u, **r_);
  }

 private:
  const LevelEquation& fine_;
  const LevelEquation& coarse_;
  Vector& coarse_f_;
  Transfer transfer_;
  std::optional<WorkVector> r_;
};

/// It is only swept if it is too large to factor, and cannot be coarsened.
class LastLevel final : public CoarsestLevel {
 public:
  LastLevel(const LevelEquation& level, std::optional<Factor>& factor)
      : level_(level), factor_(factor) {}

  void solve() override {
    factor_ ? factor_->solve(level_.f->data(), level_.u->data())
            : Ssor(level_.A, 1).apply(*level_.f, *level_.u);
  }

 private:
  const LevelEquation& level_;
  std::optional<Factor>& factor_;
};

/// The top of a factor is one rank's work, so the more ranks the blocks are for, the less it may
/// cost.
double crowding(const std::vector<int>& stages, std::int64_t block_rows) {
  constexpr double kFewRanks = 16;
  const auto ranks = static_cast<double>(std::ranges::count(stages, 0));
  return block_rows > 0 ? 1 : std::max(1.0, ranks / kFewRanks);
}

}  // namespace

CoarseLevel::CoarseLevel(const Team& team, const CsrView& rows, const IndexMap& map,
                         CoarseBlocks made, Simd simd)
    : blocks(std::move(made)),
      partition(team, rows, map, blocks.colours),
      schedule(partition.share_out(team, map.owners())),  // Where the rows were made.
      A(team, partition, schedule, simd) {
  A.fill(partition, rows);
}

void AlgebraicMultigrid::build() {
  constexpr std::int64_t kCoarseBlockRows = 2048;
  constexpr std::int64_t kMostRowsToOrder = 30000;
  constexpr double kMostNonzerosToOrder = 1.5e6;
  cycle_ = {};  // All that an interrupted build has left.
  coarse_.clear();
  sizes_.clear();
  equations_.clear();
  equations_.push_back({A_});
  auto level = std::make_unique<FineLevel>(team_, A_, A_.rows(), modes_());
  const auto finest = static_cast<double>(level->nonzeros);
  const double share = finest / crowding(A_.stages(), block_rows_);
  double allowed = share / 2;  // Entries of the coarsest factor.
  while (true) {
    const bool is_finest = sizes_.empty();
    sizes_.push_back({level->map.total(), level->nonzeros});
    const auto nonzeros = static_cast<double>(level->nonzeros);
    // An order by nodes takes less time.
    const bool is_small =
        nonzeros <=
        (is_finest ? kMostNonzerosToOrder : allowed / (level->modes.count > 1 ? 1.5 : 6) + 3000);
    const bool can_order = block_rows_ > 0 ? level->map.total() <= 4 * block_rows_
                                           : !is_finest || level->map.total() <= kMostRowsToOrder;
    // The finest level's factor saves all set-up and nearly all iterations.
    const auto factor = [&] {
      is_finest ? try_to_factor(*level, 30 * finest, 4000 * finest)
                : try_to_factor(*level, allowed + 5e4, 800 * allowed + 4e6);
    };
    if (can_order && is_small) factor();
    if (factor_) break;
    if (is_finest && level->modes.count == 0) level->modes = recover_scale(*level);
    std::optional<Coarsening> step = is_finest ? decouple_clusters(*level) : std::nullopt;
    // A thin wall's bending is lost on a third level, and its second has a sparse factor.
    if (step && step->modes.count > 1) allowed *= 4;
    if (!step) step = coarsen(*level, block_rows_ > 0 ? block_rows_ : kCoarseBlockRows);
    if (step) {
      level = add_level(std::move(*step));
      continue;
    }
    if (can_order && !is_small && level->map.total() <= kMostRowsToOrder &&
        nonzeros <= kMostNonzerosToOrder)
      factor();
    only_sweeps_ = is_finest && !factor_;
    break;
  }
  auto last = std::make_unique<LastLevel>(equations_.back(), factor_);
  team_.check();
  cycle_.coarsest = std::move(last);
}

void AlgebraicMultigrid::try_to_factor(FineLevel& level, double most_entries, double most_flops) {
  auto plan = std::make_shared<Elimination>(team_, level.map, level.A, Array<int>(), most_flops);
  if (plan->entries > most_entries || plan->flops > most_flops) return;
  factor_entries_ = plan->entries;
  multiply(level.magnitudes, kNoise);
  factor_.emplace(team_, std::move(plan), LocalMatrix{level.map, std::move(level.A)},
                  level.op.positions(), level.magnitudes, simd_);
}

void AlgebraicMultigrid::apply(const Vector& r, Vector& z) {
  equations_.front().f = &r;
  equations_.front().u = &z;
  cycle_.run();
}

std::unique_ptr<FineLevel> AlgebraicMultigrid::add_level(Coarsening step) {
  team_.pulse("coarsening");
  const LevelEquation& fine = equations_.back();
  LocalMatrix matrix{step.aggregates.split(static_cast<std::int64_t>(step.P.width)), {}};
  const GlobalCsr& entries = step.coarse.rows;
  CoarseLevel& level =
      coarse_.emplace_back(team_, CsrView(Matrix{entries.offsets, entries.columns, entries.values}),
                           matrix.map, std::move(step.blocks), simd_);
  level.transfer_bytes = Transfer::bytes_for(step);
  equations_.push_back({level.A, &*level.f, &*level.u});
  cycle_.levels.push_back(std::make_unique<SweptLevel>(
      fine, equations_.back(), *level.f,
      Transfer(team_, step, fine.A.positions(), level.A.positions()), !step.leaders));
  matrix.rows = localise(std::move(step.coarse.rows), matrix.map);
  Array<Local> leaders;
  for (const std::int64_t leader : step.leaders.value_or(Array<std::int64_t>()))
    leaders.push_back(matrix.map.local(leader));
  auto next = std::make_unique<FineLevel>(team_, level.A, std::move(matrix), std::move(step.modes),
                                          std::move(step.coarse.magnitudes));
  next->leaders = std::move(leaders);
  next->has_clusters = step.leaders.has_value();
  return next;
}

}  // namespace asor
