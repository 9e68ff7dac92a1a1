#include "amg/aggregation.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

namespace asor {
namespace {

double threshold_for_constants(const FineLevel& level, Local i) {
  constexpr double kStrong = 0.25;
  constexpr double kDominated = 0.1;
  double greatest = 0;
  double pull = 0;
  for (std::size_t k = level.A.begin(i); k < level.A.end(i); ++k) {
    greatest = std::max(greatest, -level.A.values[k]);
    pull += std::min(level.A.values[k], 0.0);
  }
  return -pull > kDominated * level.diagonal[i] ? kStrong * greatest : Strength::kNone;
}

constexpr double kLeastCosineToJoin = 1e-3;

// The unknowns may differ in their units, so couplings are weighed as under a unit diagonal.
double threshold_for_modes(const FineLevel& level, Local i, const Array<double>& inverse_roots) {
  for (std::size_t k = level.A.begin(i); k < level.A.end(i); ++k) {
    const Local j = level.A.columns[k];
    if (j != i &&
        std::abs(level.A.values[k]) * inverse_roots[i] * inverse_roots[j] > kLeastCosineToJoin)
      return Strength::kAll;
  }
  return Strength::kNone;
}

template <std::size_t Size>
double threshold_for_nodes(const FineLevel& level, Local i, const Array<double>& inverse_roots,
                           Array<double>& of_blocks) {
  constexpr double kStrong = 0.02;
  double greatest = 0;
  for (std::size_t k = level.A.begin(i); k < level.A.end(i); ++k) {
    const Local j = level.A.columns[k];
    const double* block = &level.A.values[k * Size * Size];
    std::array<double, Size> squares{};
    for (std::size_t r = 0; r < Size; ++r) {
      for (std::size_t c = 0; c < Size; ++c) {
        const double cosine =
            block[r * Size + c] * inverse_roots[i * Size + r] * inverse_roots[j * Size + c];
        squares[c] += cosine * cosine;
      }
    }
    of_blocks[k] = j == i ? 0 : -std::sqrt(std::accumulate(squares.begin(), squares.end(), 0.0));
    greatest = std::max(greatest, -of_blocks[k]);
  }
  return greatest > kLeastCosineToJoin ? kStrong * greatest : Strength::kNone;
}

/// Until all are known, the k-th aggregate that a block founds is named by the block's k-th global
/// index.
using Name = std::int64_t;
constexpr Name kFree = -1;
constexpr Name kLeftOut = -2;

class Aggregator {
 public:
  Aggregator(const FineLevel& level, const Strength& strength)
      : level_(level),
        A_(level.A),
        couplings_(level.node_size > 1 ? strength.of_blocks : A_.values),
        thresholds_(strength.thresholds),
        mutual_thresholds_(strength.thresholds),
        names_(level.map.own(), kFree),
        founded_(level.map.owners().size()) {
    for (const IndexMap::Run& block : level.map.own_blocks()) {
      for (Local i = block.first; i < block.end; ++i) {
        if (thresholds_[i] == Strength::kNone || (level.has_clusters && level.leaders[i] != i)) {
          names_[i] = kLeftOut;
          mutual_thresholds_[i] = Strength::kNone;
        } else if (level.is_long(i)) {
          names_[i] = found(block);
          mutual_thresholds_[i] = Strength::kNone;
        }
      }
    }
    level.scatter.fill_ghosts(mutual_thresholds_);
    level.scatter.fill_ghosts(names_);
  }

  /// The blocks of a stage do not see each other's claims, wherever they are. The least name wins.
  void claim_neighbourhoods() {
    const std::vector<int>& stages = level_.stages;
    IndexMap own = level_.map.without_ghosts();
    Pacer pacer(level_.team, "coarsening");
    for (int stage = 0, last = std::ranges::max(stages); stage <= last; ++stage) {
      Mail<Claim> mail;
      for (const IndexMap::Run& block : own.own_blocks()) {
        if (stages[block.block] != stage) continue;
        pacer.count(A_.begin(block.end) - A_.begin(block.first));
        claim_in(block, mail);
      }
      for (const Claim& claim : joined(level_.team.exchange(std::move(mail)))) {
        Name& name = names_[own.local(claim.global)];
        name = name == kFree ? claim.name : std::min(name, claim.name);
      }
      level_.scatter.fill_ghosts(names_);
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
      level_.scatter.fill_ghosts(names_);
    }
    const std::vector<IndexMap::Run>& blocks = level_.map.own_blocks();
    for (const Local i : waiting)
      names_[i] = found(*std::ranges::upper_bound(blocks, i, {}, &IndexMap::Run::end));
    level_.scatter.fill_ghosts(names_);
  }

  void follow_leaders() {
    for (Local i = 0; i < A_.count(); ++i) names_[i] = names_[level_.leaders[i]];
    level_.scatter.fill_ghosts(names_);
  }

  Aggregates number(std::int64_t block_rows) {
    const Team& team = level_.team;
    team.sum(founded_);
    const Starts before = starts_of(founded_);
    const auto width = static_cast<std::int64_t>(width_for(level_.modes.count));
    CoarseBlocks blocks = choose_coarse_blocks(before, block_rows, width, level_.stages);
    std::vector<int> owners = blocks.owners(level_.map.owners());
    Aggregates result{{blocks.starts, std::move(owners), team.rank()},
                      Array<Local>(names_.size(), Aggregates::kNone),
                      std::move(blocks)};
    const Starts& starts = level_.map.starts();
    int block = 0;
    for (std::size_t i = 0; i < names_.size(); ++i) {
      const Name name = names_[i];
      if (name == kLeftOut) continue;
      if (name < starts[block] || name >= starts[block + 1]) block = range_of(starts, name);
      result.of[i] = result.map.local(before[block] + (name - starts[block]));
    }
    return result;
  }

 private:
  struct Claim {
    std::int64_t global;
    Name name;
  };

  Name found(const IndexMap::Run& block) { return block.first_global + founded_[block.block]++; }

  [[nodiscard]] bool is_mutual(Local i, std::size_t k) const {
    return -couplings_[k] >= std::max(mutual_thresholds_[i], mutual_thresholds_[A_.columns[k]]);
  }

  // Where clusters abound, as in a thin wall, each is several nodes. So a few make an aggregate,
  // and larger ones could not follow the wall's bending.
  [[nodiscard]] bool can_be_root_among_clusters(Local i) const {
    std::size_t followers = 0;
    std::size_t free = 0;
    for (const Local j : A_.columns_of(i)) {
      followers += mutual_thresholds_[j] == Strength::kNone ? 1 : 0;
      free += names_[j] == kFree ? 1 : 0;
    }
    const std::size_t leaders = A_.columns_of(i).size() - followers;
    return level_.modes.count > 1 && 4 * followers >= leaders && 5 * free >= 2 * leaders &&
           free > level_.modes.count;
  }

  [[nodiscard]] bool can_be_root(Local i) const {
    if (level_.has_clusters && can_be_root_among_clusters(i)) return true;
    bool has_neighbour = false;
    for (std::size_t k = A_.begin(i); k < A_.end(i); ++k) {
      if (!is_mutual(i, k)) continue;
      if (names_[A_.columns[k]] != kFree) return false;
      has_neighbour = has_neighbour || A_.columns[k] != i;
    }
    return has_neighbour;
  }

  void claim_in(const IndexMap::Run& block, Mail<Claim>& mail) {
    std::vector<Local> outside;
    for (Local i = block.first; i < block.end; ++i) {
      if (names_[i] != kFree || !can_be_root(i)) continue;
      const Name name = names_[i] = found(block);
      for (std::size_t k = A_.begin(i); k < A_.end(i); ++k) {
        const Local j = A_.columns[k];
        if (!is_mutual(i, k) || names_[j] != kFree) continue;
        names_[j] = name;
        if (j < block.first || j >= block.end) outside.push_back(j);
      }
    }
    for (const Local j : outside) {
      mail[level_.map.owner_of(j)].push_back(
          {level_.map.global(j), std::exchange(names_[j], kFree)});
    }
  }

  /// The aggregate with the most strong pull. With modes each coupling counts as one, so that the
  /// unknowns of a node stay together.
  Name best_for(Local i) {
    pulls_.clear();
    for (std::size_t k = A_.begin(i); k < A_.end(i); ++k) {
      const Name name = names_[A_.columns[k]];
      if (name < 0 || -couplings_[k] < thresholds_[i]) continue;
      auto known = std::ranges::find(pulls_, name, &Pull::second);
      if (known == pulls_.end()) known = pulls_.insert(known, {0, name});
      known->first += thresholds_[i] == Strength::kAll ? 1 : -couplings_[k];
    }
    return pulls_.empty() ? kFree : std::ranges::max(pulls_).second;
  }

  using Pull = std::pair<double, Name>;

  const FineLevel& level_;
  const LocalCsr& A_;
  const Array<double>& couplings_;
  const Array<double>& thresholds_;
  Array<double> mutual_thresholds_;  // Also of the ghosts. No root takes a long row.
  Array<Name> names_;
  std::vector<std::int64_t> founded_;  // By each block.
  std::vector<Pull> pulls_;
};

}  // namespace

Strength::Strength(const FineLevel& level) : thresholds(level.map.own()) {
  const auto fill = [&](auto threshold_of) {
    Pacer pacer(level.team, "coarsening");
    for (Local i = 0; i < thresholds.size(); ++i) {
      pacer.count(level.A.columns_of(i).size() * level.A.width);
      thresholds[i] = threshold_of(i);
    }
  };
  if (level.modes.count == 0) {
    fill([&](Local i) { return threshold_for_constants(level, i); });
    return;
  }
  const Array<double> inverse_roots = level.inverse_roots();
  if (level.node_size == 1) {
    fill([&](Local i) { return threshold_for_modes(level, i, inverse_roots); });
    return;
  }
  of_blocks.resize(level.A.entries());
  with_width(level.node_size, [&](auto size) {
    fill([&](Local i) { return threshold_for_nodes<size>(level, i, inverse_roots, of_blocks); });
  });
}

std::vector<int> CoarseBlocks::owners(const std::vector<int>& fine_owners) const {
  std::vector<int> all(parents.size());
  std::ranges::transform(parents, all.begin(), [&](int parent) { return fine_owners[parent]; });
  return all;
}

// Runs of aggregates that span several strips need more colours than those, and so keep fewer ranks
// busy. Many finer blocks are therefore kept, until they are so small that they slow convergence.
CoarseBlocks choose_coarse_blocks(const Starts& founded, std::int64_t block_rows,
                                  std::int64_t width, const std::vector<int>& fine_stages) {
  constexpr std::int64_t kManyBlocks = 32;
  const std::int64_t per_block = count_parts(block_rows, width);
  const std::int64_t total = founded.back();
  const std::int64_t fine_blocks = std::ssize(fine_stages);
  // With several modes, rows are that much longer too.
  const bool keeps_blocks =
      fine_blocks >= kManyBlocks && 2 * width * total / fine_blocks >= per_block;
  CoarseBlocks blocks;
  if (keeps_blocks) {
    blocks.starts = founded;
    blocks.starts.erase(std::unique(blocks.starts.begin(), blocks.starts.end()),
                        blocks.starts.end());
  } else {
    std::int64_t count = std::min(count_parts(total, per_block), fine_blocks);
    if (count > 4) count -= count % 4;  // Two stages, each shared evenly by two ranks.
    blocks.starts = even_starts(total, count);
  }
  for (std::size_t block = 0; block + 1 < blocks.starts.size(); ++block) {
    const std::int64_t middle = (blocks.starts[block] + blocks.starts[block + 1]) / 2;
    blocks.parents.push_back(total > 0 ? range_of(founded, middle) : 0);
    if (keeps_blocks) blocks.colours.push_back(fine_stages[blocks.parents.back()]);
  }
  return blocks;
}

Aggregates aggregate(const FineLevel& level, const Strength& strength, std::int64_t block_rows) {
  Aggregator aggregator(level, strength);
  aggregator.claim_neighbourhoods();
  aggregator.join_the_rest();
  if (level.has_clusters) aggregator.follow_leaders();
  return aggregator.number(block_rows);
}

}  // namespace asor
