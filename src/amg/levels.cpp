#include "amg/levels.hpp"

#include <optional>
#include <utility>

#include "multigrid/factor.hpp"

namespace asor {
namespace {

class GatheredLevel final : public CoarsestLevel {
 public:
  /// Rank 0 has the factor, and all other ranks' rows as ghosts.
  GatheredLevel(const LevelEquation& level, const Numbering& all, const Ghosts& ghosts,
                std::optional<Factor> factor)
      : level_(level),
        factor_(std::move(factor)),
        positions_(level.A.positions()),
        values_(factor_ ? all.total() : 0),
        gather_(ghosts.to_ghosts(position(), place_in(all))),
        scatter_(ghosts.to_owners(position(), place_in(all))) {
    for (Local i = 0; factor_ && i < all.own(); ++i) places_.push_back(all.place(i));
  }

  void solve() override {
    gather_.run(level_.f->data(), values_.data());
    for (Local i = 0; i < places_.size(); ++i) values_[places_[i]] = (*level_.f)[positions_[i]];
    if (factor_) factor_->solve(values_);
    for (Local i = 0; i < places_.size(); ++i) (*level_.u)[positions_[i]] = values_[places_[i]];
    scatter_.run(values_.data(), level_.u->data());
  }

 private:
  [[nodiscard]] Ghosts::Index position() const {
    return [this](Local row) { return positions_[row]; };
  }
  static Ghosts::Index place_in(const Numbering& all) {
    return [&all](Local row) { return all.place(row); };
  }

  const LevelEquation& level_;
  std::optional<Factor> factor_;
  Array<Local> positions_;
  std::vector<std::int64_t> places_;  // Of rank 0's own rows.
  std::vector<double> values_;
  Courier gather_;
  Courier scatter_;
};

std::optional<Factor> factor_within(const FactorBudget& budget, Numbering& all, const LocalRows& A,
                                    const Numbering& columns, const Array<double>& magnitudes,
                                    double& entries) {
  const Array<std::int64_t> places = columns.places();
  RowStore lower;
  lower.reserve(A.entries());
  std::vector<double> noise;
  for (std::int64_t place = 0; place < all.total(); ++place) {
    const Local i = all.local(place);
    for (std::size_t k = A.begin(i); k < A.end(i); ++k) {
      if (places[A.columns[k]] <= place) lower.add({places[A.columns[k]], A.values[k]});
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

}  // namespace

std::unique_ptr<CoarsestLevel> try_to_factor(const FineLevel& level, const LevelEquation& equation,
                                             const FactorBudget& budget, double& entries) {
  const Team& team = level.team;
  Numbering all = level.numbering.without_ghosts();
  for (std::int64_t place = 0; team.is_root() && place < all.total(); ++place) all.local(place);
  const Ghosts ghosts(team, all);
  LocalRows A = level.A;
  Numbering columns = level.numbering;
  Array<double> magnitudes = level.magnitudes;
  ghosts.fill(A, columns);
  ghosts.fill(magnitudes);
  std::optional<Factor> factor;
  if (team.is_root()) factor = factor_within(budget, all, A, columns, magnitudes, entries);
  if (!team.any(factor.has_value())) return nullptr;
  return std::make_unique<GatheredLevel>(equation, all, ghosts, std::move(factor));
}

}  // namespace asor
