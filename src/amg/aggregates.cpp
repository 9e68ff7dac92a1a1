#include "amg/aggregates.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace asor {
namespace {

/// Until all are known, the k-th aggregate that a block founds is named by the block's k-th place.
using Name = std::int64_t;
constexpr Name kFree = -1;
constexpr Name kLeftOut = -2;

class Aggregator {
 public:
  Aggregator(const FineLevel& level, const Strength& strength)
      : level_(level),
        A_(level.A),
        bars_(strength.bars),
        mutual_bars_(strength.bars),
        names_(level.numbering.own(), kFree),
        founded_(level.numbering.owners().size()) {
    for (const Numbering::Run& block : level.numbering.own_blocks()) {
      for (Local i = block.first; i < block.end; ++i) {
        if (bars_[i] == Strength::kNone) {
          names_[i] = kLeftOut;
        } else if (level.is_long(i)) {
          names_[i] = found(block);
          mutual_bars_[i] = Strength::kNone;
        }
      }
    }
    level.ghosts.fill(mutual_bars_);
    level.ghosts.fill(names_);
  }

  /// The blocks of a stage do not see each other's claims, wherever they are. The least name wins.
  void claim_neighbourhoods() {
    const std::vector<int>& stages = level_.op.stages();
    Numbering own = level_.numbering.without_ghosts();
    for (int stage = 0, last = std::ranges::max(stages); stage <= last; ++stage) {
      Mail<Claim> mail;
      for (const Numbering::Run& block : own.own_blocks()) {
        if (stages[block.block] == stage) claim_in(block, mail);
      }
      for (const Claim& claim : joined(level_.team.exchange(std::move(mail)))) {
        Name& name = names_[own.local(claim.place)];
        name = name == kFree ? claim.name : std::min(name, claim.name);
      }
      level_.ghosts.fill(names_);
    }
  }

  /// A row whose strong neighbours are all free must wait for them to join.
  void join_the_rest() {
    constexpr int kRounds = 4;
    std::vector<Local> waiting;
    for (Local i = 0; i < A_.count(); ++i) {
      if (names_[i] == kFree) waiting.push_back(i);
    }
    for (int round = 0; round < kRounds && level_.team.any(!waiting.empty()); ++round) {
      std::vector<Name> chosen(waiting.size());
      std::ranges::transform(waiting, chosen.begin(), [&](Local i) { return best_for(i); });
      for (std::size_t k = 0; k < waiting.size(); ++k) names_[waiting[k]] = chosen[k];
      std::erase_if(waiting, [&](Local i) { return names_[i] != kFree; });
      level_.ghosts.fill(names_);
    }
    const std::vector<Numbering::Run>& blocks = level_.numbering.own_blocks();
    for (const Local i : waiting)
      names_[i] = found(*std::ranges::upper_bound(blocks, i, {}, &Numbering::Run::end));
    level_.ghosts.fill(names_);
  }

  Aggregates number(std::int64_t block_rows) {
    const Team& team = level_.team;
    team.sum(founded_);
    const Starts before = starts_of(founded_);
    const auto width = with_width(level_.modes.count, [](std::int64_t n) { return n; });
    CoarseBlocks blocks = choose_coarse_blocks(before, block_rows, width, level_.op.stages());
    std::vector<int> owners = blocks.owners(level_.numbering.owners());
    Aggregates result{{blocks.starts, std::move(owners), team.rank()},
                      Array<Local>(names_.size(), Aggregates::kNone),
                      std::move(blocks)};
    const Starts& starts = level_.numbering.starts();
    int block = 0;
    for (std::size_t i = 0; i < names_.size(); ++i) {
      const Name name = names_[i];
      if (name == kLeftOut) continue;
      if (name < starts[block] || name >= starts[block + 1]) block = range_of(starts, name);
      result.of[i] = result.numbering.local(before[block] + (name - starts[block]));
    }
    return result;
  }

 private:
  struct Claim {
    std::int64_t place;
    Name name;
  };

  Name found(const Numbering::Run& block) { return block.first_place + founded_[block.block]++; }

  [[nodiscard]] bool is_mutual(Local i, std::size_t k) const {
    return -A_.values[k] >= std::max(mutual_bars_[i], mutual_bars_[A_.columns[k]]);
  }

  [[nodiscard]] bool can_be_root(Local i) const {
    bool has_neighbour = false;
    for (std::size_t k = A_.begin(i); k < A_.end(i); ++k) {
      if (!is_mutual(i, k)) continue;
      if (names_[A_.columns[k]] != kFree) return false;
      has_neighbour = has_neighbour || A_.columns[k] != i;
    }
    return has_neighbour;
  }

  void claim_in(const Numbering::Run& block, Mail<Claim>& mail) {
    std::vector<Local> outside;
    for (Local i = block.first; i < block.end; ++i) {
      if (names_[i] != kFree || !can_be_root(i)) continue;
      const Name name = names_[i] = found(block);
      for (std::size_t k = A_.begin(i); k < A_.end(i); ++k) {
        if (!is_mutual(i, k)) continue;
        const Local j = A_.columns[k];
        names_[j] = name;
        if (j < block.first || j >= block.end) outside.push_back(j);
      }
    }
    for (const Local j : outside) {
      mail[level_.numbering.owner_of(j)].push_back(
          {level_.numbering.place(j), std::exchange(names_[j], kFree)});
    }
  }

  /// The aggregate with the most strong pull. With modes each coupling counts as one, so that the
  /// unknowns of a node stay together.
  Name best_for(Local i) {
    pulls_.clear();
    for (std::size_t k = A_.begin(i); k < A_.end(i); ++k) {
      const Name name = names_[A_.columns[k]];
      if (name < 0 || -A_.values[k] < bars_[i]) continue;
      auto known = std::ranges::find(pulls_, name, &Pull::second);
      if (known == pulls_.end()) known = pulls_.insert(known, {0, name});
      known->first += bars_[i] == Strength::kAll ? 1 : -A_.values[k];
    }
    return pulls_.empty() ? kFree : std::ranges::max(pulls_).second;
  }

  using Pull = std::pair<double, Name>;

  const FineLevel& level_;
  const LocalRows& A_;
  const Array<double>& bars_;
  Array<double> mutual_bars_;  // Also of the ghosts. No root takes a long row.
  Array<Name> names_;
  std::vector<std::int64_t> founded_;  // By each block.
  std::vector<Pull> pulls_;
};

}  // namespace

Aggregates aggregate(const FineLevel& level, const Strength& strength, std::int64_t block_rows) {
  Aggregator aggregator(level, strength);
  aggregator.claim_neighbourhoods();
  aggregator.join_the_rest();
  return aggregator.number(block_rows);
}

}  // namespace asor
