#include "amg/algebraic.hpp"

#include <algorithm>
#include <memory>
#include <optional>
#include <utility>

#include "amg/fine_level.hpp"
#include "amg/transfer.hpp"
#include "direct/factor.hpp"
#include "method/splitting.hpp"
#include "multigrid/multigrid.hpp"

namespace asor {
namespace {

// The levels of an algebraic V-cycle on this rank.

/// One Gauss-Seidel sweep each way.
class SweptLevel final : public Level {
 public:
  SweptLevel(const LevelEquation& fine, const LevelEquation& coarse, Vector& coarse_f,
             Transfer transfer)
      : fine_(fine), coarse_(coarse), coarse_f_(coarse_f), transfer_(std::move(transfer)) {}

  void smooth_and_restrict() override {
    fine_.A.sweep_from_zero(*fine_.f, *fine_.u, *r_);
    transfer_.restrict_to(*r_, coarse_f_);
  }
  void correct_and_smooth() override {
    transfer_.add_interpolated(*coarse_.u, *fine_.u);
    fine_.A.sweep_backward(*fine_.f, *fine_.u, *r_);
  }

 private:
  const LevelEquation& fine_;
  const LevelEquation& coarse_;
  Vector& coarse_f_;
  Transfer transfer_;
  WorkVector r_ = fine_.A.work_vector();
};

/// For a last level that is too large to factor, or is not positive definite.
class SweptCoarsest final : public CoarsestLevel {
 public:
  explicit SweptCoarsest(const LevelEquation& level) : level_(level) {}

  void solve() override { Ssor(level_.A, 1).apply(*level_.f, *level_.u); }

 private:
  const LevelEquation& level_;
};

/// The most that a factor may cost.
struct FactorBudget {
  double entries;
  double products;
};

class GatheredLevel final : public CoarsestLevel {
 public:
  /// Rank 0 has the factor, and all other ranks' rows as ghosts.
  GatheredLevel(const LevelEquation& level, const IndexMap& all, const Scatter& scatter,
                std::optional<Factor> factor)
      : level_(level),
        factor_(std::move(factor)),
        positions_(level.A.positions()),
        values_(factor_ ? all.total() : 0),
        gather_(scatter.moved([this](Local row) { return positions_[row]; },
                              [&](Local row) { return all.global(row); })) {
    for (Local i = 0; factor_ && i < all.own(); ++i) globals_.push_back(all.global(i));
  }

  void solve() override {
    gather_.forward(level_.f->data(), values_.data());
    for (Local i = 0; i < globals_.size(); ++i) values_[globals_[i]] = (*level_.f)[positions_[i]];
    if (factor_) factor_->solve(values_);
    for (Local i = 0; i < globals_.size(); ++i) (*level_.u)[positions_[i]] = values_[globals_[i]];
    gather_.reverse(values_.data(), level_.u->data());
  }

 private:
  const LevelEquation& level_;
  std::optional<Factor> factor_;
  Array<Local> positions_;
  std::vector<std::int64_t> globals_;  // Of rank 0's own rows.
  std::vector<double> values_;
  Scatter gather_;
};

std::optional<Factor> factor_within(const FactorBudget& budget, IndexMap& all, const LocalCsr& A,
                                    const IndexMap& columns, const Array<double>& magnitudes,
                                    double& entries) {
  const Array<std::int64_t> globals = columns.globals();
  GlobalCsr lower;
  lower.reserve(A.entries());
  std::vector<double> noise;
  for (std::int64_t global = 0; global < all.total(); ++global) {
    const Local i = all.local(global);
    for (std::size_t k = A.begin(i); k < A.end(i); ++k) {
      if (globals[A.columns[k]] <= global) lower.add({globals[A.columns[k]], A.values[k]});
    }
    lower.end_row();
    noise.push_back(kNoise * magnitudes[i]);
  }
  const Elimination plan(lower, budget.entries);
  if (plan.entries > budget.entries || plan.products > budget.products) return std::nullopt;
  Factor factor(plan, noise);
  if (factor.is_indefinite()) return std::nullopt;
  entries = plan.entries;
  return factor;
}

/// Gathers a level on rank 0 and factors it. Gives null if that costs too much, or if the level is
/// not positive definite. Else rank 0 gets the factor's `entries`. Collective.
std::unique_ptr<CoarsestLevel> try_to_factor(const FineLevel& level, const LevelEquation& equation,
                                             const FactorBudget& budget, double& entries) {
  const Team& team = level.team;
  IndexMap all = level.map.without_ghosts();
  for (std::int64_t global = 0; team.is_root() && global < all.total(); ++global) all.local(global);
  Scatter scatter(team, all);
  LocalCsr A = level.A;
  IndexMap columns = level.map;
  Array<double> magnitudes = level.magnitudes;
  scatter.fill_ghosts(A, columns);
  scatter.fill_ghosts(magnitudes);
  std::optional<Factor> factor;
  if (team.is_root()) factor = factor_within(budget, all, A, columns, magnitudes, entries);
  if (!team.any(factor.has_value())) return nullptr;
  return std::make_unique<GatheredLevel>(equation, all, scatter, std::move(factor));
}

// When a level is worth factoring. All of it is in counts, which no rank or clock affects.
class FactorPolicy {
 public:
  FactorPolicy(const FineLevel& finest, std::int64_t block_rows)
      : finest_(static_cast<double>(finest.nonzeros)),
        share_(finest_ / crowding(finest.op.stages(), block_rows)),
        most_rows_(block_rows > 0 ? std::min(block_rows, kMostRows / 4) * 4 : kMostRows) {}

  /// One rank can hold it, and ordering it takes little time.
  [[nodiscard]] bool allows(const FineLevel& level) const {
    return level.map.total() <= most_rows_ && level.nonzeros <= kMostNonzeros;
  }
  [[nodiscard]] bool suggests(const FineLevel& level, bool is_finest) const {
    const bool is_small = static_cast<double>(level.nonzeros) <= share_ / 12 + 3000;
    return allows(level) && (is_finest || is_small);
  }
  /// The finest level's factor saves all set-up and nearly all iterations.
  [[nodiscard]] FactorBudget budget(bool is_finest) const {
    return is_finest ? FactorBudget{30 * finest_, 1000 * finest_}
                     : FactorBudget{share_ / 4 + 3e4, 100 * share_ + 1e6};
  }

 private:
  static constexpr std::int64_t kMostRows = 30000;
  static constexpr std::int64_t kMostNonzeros = 1500000;

  /// All other ranks wait for the one with the factor, so the more the blocks are for, the less it
  /// may cost.
  static double crowding(const std::vector<int>& stages, std::int64_t block_rows) {
    constexpr double kFewRanks = 16;
    const auto ranks = static_cast<double>(std::ranges::count(stages, 0));
    return block_rows > 0 ? 1 : std::max(1.0, ranks / kFewRanks);
  }

  double finest_;
  double share_;
  std::int64_t most_rows_;
};

}  // namespace

CoarseLevel::CoarseLevel(const Team& team, const CsrView& rows, const IndexMap& map,
                         CoarseBlocks made, Simd simd)
    : blocks(std::move(made)),
      partition(team, rows, map, blocks.colours),
      schedule(partition.share_out(team, map.owners())),  // Where the rows were made.
      A(team, partition, schedule, simd) {
  A.fill(partition, rows);
}

AlgebraicMultigrid::AlgebraicMultigrid(const Team& team, BlockOperator& A, Modes modes,
                                       std::int64_t block_rows, Simd simd) {
  constexpr std::int64_t kCoarseBlockRows = 2048;
  equations_.push_back({A});
  auto level = std::make_unique<FineLevel>(team, A, A.rows(), std::move(modes));
  const FactorPolicy policy(*level, block_rows);
  while (true) {
    const LevelEquation& equation = equations_.back();
    const bool is_finest = sizes_.empty();
    sizes_.push_back({level->map.total(), level->nonzeros});
    const bool tried = policy.suggests(*level, is_finest);
    const auto factor = [&] {
      cycle_.coarsest = try_to_factor(*level, equation, policy.budget(is_finest), factor_entries_);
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

void AlgebraicMultigrid::apply(const Vector& r, Vector& z) {
  equations_.front().f = &r;
  equations_.front().u = &z;
  cycle_.run();
}

std::unique_ptr<FineLevel> AlgebraicMultigrid::add_level(const Team& team, Coarsening step,
                                                         Simd simd) {
  const LevelEquation& fine = equations_.back();
  LocalMatrix matrix{step.aggregates.split(static_cast<std::int64_t>(step.P.width)), {}};
  const GlobalCsr& entries = step.coarse.rows;
  CoarseLevel& level =
      coarse_.emplace_back(team, CsrView(Matrix{entries.offsets, entries.columns, entries.values}),
                           matrix.map, std::move(step.blocks), simd);
  level.transfer_bytes = Transfer::bytes_for(step);
  equations_.push_back({level.A, &*level.f, &*level.u});
  cycle_.levels.push_back(
      std::make_unique<SweptLevel>(fine, equations_.back(), *level.f,
                                   Transfer(team, step, fine.A.positions(), level.A.positions())));
  matrix.rows = localise(std::move(step.coarse.rows), matrix.map);
  return std::make_unique<FineLevel>(team, level.A, std::move(matrix), std::move(step.modes),
                                     std::move(step.coarse.magnitudes));
}

}  // namespace asor
