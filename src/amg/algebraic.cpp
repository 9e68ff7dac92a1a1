#include "amg/algebraic.hpp"

#include "amg/coarse_smoother.hpp"
#include "amg/transfer.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {
namespace {

/// One Gauss-Seidel sweep each way. A level that only changes the basis has none.
class SweptLevel final : public Level {
 public:
  SweptLevel(LevelEquation& fine, CoarseLevel& coarse, Transfer transfer, bool sweeps,
             const double* gain)
      : fine_(fine),
        coarse_(coarse),
        transfer_(std::move(transfer)),
        sweeps_(sweeps),
        gain_(gain) {}

  void smooth_and_restrict() override {
    if (sweeps_) fine_.A->sweep_from_zero(*fine_.f, *fine_.u, fine_.r);
    transfer_.restrict_to(sweeps_ ? fine_.r : *fine_.f, coarse_.f);
  }
  void correct_and_smooth() override {
    if (!sweeps_) std::ranges::fill(*fine_.u, 0.0);
    transfer_.add_interpolated(gain_ != nullptr ? *gain_ : 1, coarse_.u, *fine_.u);
    if (sweeps_) fine_.A->sweep_backward(*fine_.f, *fine_.u, fine_.r);
  }

 private:
  LevelEquation& fine_;
  CoarseLevel& coarse_;
  Transfer transfer_;
  bool sweeps_;
  const double* gain_;
};

/// It is only swept if it is too large to factor, and cannot be coarsened.
class LastLevel final : public CoarsestLevel {
 public:
  LastLevel(LevelEquation& level, std::optional<Factor>& factor) : level_(level), factor_(factor) {}

  void solve() override {
    if (factor_) return factor_->solve(level_.f->data(), level_.u->data());
    level_.A->sweep_from_zero(*level_.f, *level_.u, level_.r);
    level_.A->sweep_backward(*level_.f, *level_.u, level_.r);
  }

 private:
  LevelEquation& level_;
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

CoarseLevel::CoarseLevel(const Team& team, Coarsening& step)
    : blocks(std::move(step.blocks)),
      partition(team, step.coarse.A, blocks.colours),
      schedule(partition.share_out(team, step.aggregates.owners())),  // Where the rows were made.
      transfer_bytes(Transfer::bytes_for(step)) {}

void AlgebraicMultigrid::build() {
  constexpr std::int64_t kCoarseBlockRows = 2048;
  constexpr std::int64_t kMostRowsToOrder = 30000;
  constexpr double kMostNonzerosToOrder = 1.5e6;
  forget();  // All that an interrupted build has left.
  const Workspace workspace;
  equations_.push_back({&A_, nullptr, nullptr, A_.new_vector()});
  std::unique_ptr<FineLevel> level = finest_level(modes_(), true);
  const auto finest = static_cast<double>(level->nonzeros);
  const double share = finest / crowding(A_.stages(), block_rows_);
  double allowed = share / 2;  // Entries of the coarsest factor.
  // Aggregates follow the strong links of a network, so none of its pockets can hide from them.
  sees_all_modes_ = level->modes.count == 0 && has_conductances(team_, level->A);
  while (true) {
    const bool is_finest = sizes_.empty();
    sizes_.push_back({level->unknowns(), level->nonzeros});
    const auto nonzeros = static_cast<double>(level->nonzeros);
    // An order by nodes takes less time.
    const bool is_small =
        nonzeros <=
        (is_finest ? kMostNonzerosToOrder : allowed / (level->modes.count > 1 ? 1.5 : 6) + 3000);
    const bool can_order = block_rows_ > 0 ? level->unknowns() <= 4 * block_rows_
                                           : !is_finest || level->unknowns() <= kMostRowsToOrder;
    // The finest level's factor saves all set-up and nearly all iterations.
    const auto factor = [&] {
      is_finest ? try_to_factor(*level, 30 * finest, 4000 * finest)
                : try_to_factor(*level, allowed + 5e4, 800 * allowed + 4e6);
    };
    if (can_order && is_small) factor();
    if (factor_) break;
    std::optional<Coarsening> step = is_finest ? first_step(level) : std::nullopt;
    // A thin wall's bending is lost on a third level, and its second has a sparse factor.
    if (step && step->modes.count > 1) allowed *= 4;
    if (!step) step = coarsen(*level, block_rows_ > 0 ? block_rows_ : kCoarseBlockRows);
    if (step) {
      level.reset();
      level = add_level(std::move(*step));
      continue;
    }
    if (can_order && !is_small && level->unknowns() <= kMostRowsToOrder &&
        nonzeros <= kMostNonzerosToOrder)
      factor();
    break;
  }
  sees_all_modes_ = (sees_all_modes_ || coarse_.empty()) && factor_ && factor_->is_accurate();
  auto last = std::make_unique<LastLevel>(equations_.back(), factor_);
  team_.check();
  cycle_.coarsest = std::move(last);
}

void AlgebraicMultigrid::forget() {
  cycle_ = {};
  coarse_.clear();
  sizes_.clear();
  equations_.clear();
  factor_.reset();
  factor_entries_ = 0;
  drift_.reset();
  gain_ = 1;
}

void AlgebraicMultigrid::update(const std::function<void()>& change) {
  const bool has_levels = is_built() && !coarse_.empty();
  if (has_levels && !drift_)
    drift_.emplace(team_, A_, static_cast<Preconditioner&>(*this), sees_all_modes_);
  change();
  const std::optional<double> factor = has_levels ? drift_->common_factor() : std::nullopt;
  if (!factor) return forget();
  gain_ = 1 / *factor;
}

std::unique_ptr<FineLevel> AlgebraicMultigrid::finest_level(Modes modes, bool by_node) {
  const BlockShape shape{modes.node_size, width_for(modes.count)};
  return std::make_unique<FineLevel>(
      team_, simd_, A_.rows_by_node(by_node && shape.is_compiled() ? shape.fine : 1), A_.stages(),
      std::move(modes));
}

// Clusters join unknowns, not nodes.
std::optional<Coarsening> AlgebraicMultigrid::first_step(std::unique_ptr<FineLevel>& level) {
  if (sees_all_modes_) return std::nullopt;
  if (level->modes.count == 0) level->modes = recover_scale(*level, A_);
  if (!has_ties(*level)) return std::nullopt;
  if (level->node_size == 1) return decouple_clusters(*level);
  const auto read_again = [&](bool by_node) {
    Modes modes = std::move(level->modes);
    level.reset();
    level = finest_level(std::move(modes), by_node);
  };
  read_again(false);
  std::optional<Coarsening> step = decouple_clusters(*level);
  if (!step) read_again(true);
  return step;
}

void AlgebraicMultigrid::try_to_factor(FineLevel& level, double most_entries, double most_flops) {
  std::optional<LocalMatrix> split;
  if (level.node_size > 1) split = level.by_unknowns();
  auto plan = std::make_shared<Elimination>(team_, split ? split->map : level.map,
                                            split ? split->rows : level.A,
                                            level.nodes_of_unknowns(), most_flops);
  if (plan->entries > most_entries || plan->flops > most_flops) return;
  factor_entries_ = plan->entries;
  multiply(level.magnitudes, kNoise);
  LocalCsr rows = std::move(level.A);
  LocalMatrix matrix = split ? std::move(*split) : LocalMatrix{level.map, std::move(rows)};
  const IndexMap map = matrix.map.without_ghosts();
  const Array<Local> positions = equations_.back().A->positions();
  factor_.emplace(team_, std::move(plan), std::move(matrix), positions, level.magnitudes, simd_);
  // Floats leave more of r in a null space than doubles do.
  if (below_floats_ || !coarse_.empty())
    factor_->replace_noisy_pivots(map, positions, level.magnitudes);
}

void AlgebraicMultigrid::apply(const Vector& r, Vector& z) {
  equations_.front().f = &r;
  equations_.front().u = &z;
  cycle_.run();
}

std::unique_ptr<FineLevel> AlgebraicMultigrid::add_level(Coarsening step) {
  constexpr double kSoundQuotient = 1e3 * kNoise;
  team_.pulse("coarsening");
  if (team_.min(step.coarse.least_quotient) < kSoundQuotient) sees_all_modes_ = false;
  LevelEquation& fine = equations_.back();
  LocalMatrix& matrix = step.coarse.A;
  CoarseLevel& level = coarse_.emplace_back(team_, step);
  if (step.leaders) {  // It is as large as the finest, and so is stored like that.
    auto A = std::make_unique<SparseOperator>(team_, level.partition, level.schedule, simd_);
    A->fill(level.partition, matrix);
    level.f = A->new_vector();
    level.A = std::move(A);
  } else {
    level.A = std::make_unique<CoarseSmoother>(team_, simd_, matrix, level.schedule.stage);
    level.f = zeros<double>(matrix.map.size() * matrix.node_size);
  }
  level.u = zeros<double>(level.f.size());
  equations_.push_back({level.A.get(), &level.f, &level.u, zeros<double>(level.f.size())});
  cycle_.levels.push_back(std::make_unique<SweptLevel>(
      fine, level, Transfer(team_, simd_, step, fine.A->positions(), level.A->positions()),
      !step.leaders, cycle_.levels.empty() ? &gain_ : nullptr));
  Array<Local> leaders;
  for (const std::int64_t leader : step.leaders.value_or(Array<std::int64_t>()))
    leaders.push_back(matrix.map.local(leader));
  auto next = std::make_unique<FineLevel>(team_, simd_, std::move(matrix), level.schedule.stage,
                                          std::move(step.modes), std::move(step.coarse.magnitudes));
  next->leaders = std::move(leaders);
  next->has_clusters = step.leaders.has_value();
  return next;
}

}  // namespace asor
