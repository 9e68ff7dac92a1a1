// Stiff clusters. Flat elements and slivers tie a few unknowns so tightly that a point sweep cannot
// move one without the others. With A_CC = L D L' on each such cluster, and P = L'^-1, a point
// sweep on P'AP is a block sweep on A. So the kernels need no change.
#include "amg/coarsening.hpp"
#include "parallel/parts.hpp"

namespace asor {
namespace {

constexpr double kLeastCosine = 0.5;  // Of a coupling that joins: |a_ij| / sqrt(a_ii a_jj).
constexpr std::int64_t kLargestCluster = 12;
constexpr std::int64_t kFewEntries = 30;  // CG makes up for a few clusters in as many iterations.

/// A cluster goes by its greatest global index, that of its leader.
struct Cluster {
  std::int64_t leader;
  std::int64_t size;
};

struct Tie {
  double cosine;
  Cluster one;
  Cluster other;
};

/// Joins clusters in the order of falling cosine. Gives the new one for each leader that it met.
std::unordered_map<std::int64_t, Cluster> join_in_turn(std::vector<Tie> ties) {
  std::ranges::sort(ties, std::greater(), [](const Tie& tie) {
    return std::tuple(tie.cosine, tie.one.leader, tie.other.leader);
  });
  std::unordered_map<std::int64_t, Cluster> joined;
  const auto root_of = [&](Cluster cluster) -> Cluster& {
    Cluster* found = &joined.try_emplace(cluster.leader, cluster).first->second;
    while (found->leader != cluster.leader) found = &joined[(cluster = *found).leader];
    return *found;
  };
  for (const Tie& tie : ties) {
    Cluster& one = root_of(tie.one);
    Cluster& other = root_of(tie.other);
    if (&one != &other && one.size + other.size <= kLargestCluster)
      one = other = {std::max(one.leader, other.leader), one.size + other.size};
  }
  for (auto& [leader, cluster] : joined) cluster = root_of({leader, 0});
  return joined;
}

/// For each row and ghost. Each block joins its own rows first, and all ranks then join the few
/// clusters that are tied across blocks.
Array<Cluster> find_clusters(const FineLevel& level, const Array<std::int64_t>& globals) {
  const Array<double> weights = level.inverse_roots();
  const LocalCsr& A = level.A;
  Array<Cluster> clusters(A.count());
  std::vector<std::tuple<double, Local, Local>> across;
  for (const IndexMap::Run& block : level.map.own_blocks()) {
    level.team.pulse("coarsening");
    std::vector<Tie> ties;
    for (Local i = block.first; i < block.end; ++i) {
      clusters[i] = {globals[i], 1};
      for (std::size_t k = A.begin(i); k < A.end(i); ++k) {
        const Local j = A.columns[k];
        const double cosine = std::abs(A.values[k]) * (weights[i] * weights[j]);
        if (cosine <= kLeastCosine || globals[j] >= globals[i]) continue;
        if (j >= block.first && j < block.end) {
          ties.push_back({cosine, clusters[i], clusters[j]});
        } else {
          across.emplace_back(cosine, i, j);
        }
      }
    }
    for (const auto& [global, cluster] : join_in_turn(std::move(ties)))
      clusters[block.first + (global - block.first_global)] = cluster;
  }
  level.scatter.fill_ghosts(clusters);
  std::vector<Tie> ties;
  ties.reserve(across.size());
  for (const auto& [cosine, i, j] : across) ties.push_back({cosine, clusters[i], clusters[j]});
  const auto joined = join_in_turn(level.team.gather(ties));
  for (Cluster& cluster : clusters) {
    if (const auto found = joined.find(cluster.leader); found != joined.end())
      cluster = found->second;
  }
  return clusters;
}

/// An entry of a cluster's A, or else those of its L' and its L'^-1.
struct ClusterEntry {
  std::int64_t leader;
  std::int64_t row;
  std::int64_t column;
  double value;
  double inverse = 0;
};

/// From the sorted lower triangle of one cluster. Gives nothing if a sweep deals with it as it is,
/// or if it is singular. So does aggregation with the constant, unless a coupling is positive.
std::vector<ClusterEntry> factor_cluster(std::span<const ClusterEntry> entries, bool has_modes) {
  // Of a pivot over its diagonal entry. A solid bends by all of its tied unknowns together.
  const double stiff = has_modes ? 0.5 : 0.1;
  constexpr double kSingular = 1e-13;
  std::vector<std::int64_t> members;
  std::array<std::array<double, kLargestCluster>, kLargestCluster> L{};
  bool needs_help = has_modes;
  for (const ClusterEntry& entry : entries) {
    if (members.empty() || members.back() != entry.row) members.push_back(entry.row);
    L[members.size() - 1][std::ranges::find(members, entry.column) - members.begin()] = entry.value;
    needs_help = needs_help || (entry.row != entry.column && entry.value > 0);
  }
  double least = 1;
  for (std::size_t i = 0; i < members.size(); ++i) {
    const double diagonal = L[i][i];
    for (std::size_t j = 0; j <= i; ++j) {
      for (std::size_t k = 0; k < j; ++k) L[i][j] -= L[i][k] * L[k][k] * L[j][k];
      if (j < i) L[i][j] /= L[j][j];
    }
    least = std::min(least, L[i][i] / diagonal);
    if (!(least > kSingular)) return {};
  }
  std::vector<ClusterEntry> upper;
  for (std::size_t i = 0; needs_help && least < stiff && i < members.size(); ++i) {
    std::array<double, kLargestCluster> inverse{};
    inverse[i] = 1;
    for (std::size_t j = i; j < members.size(); ++j) {
      for (std::size_t k = i; k < j; ++k) inverse[j] -= L[j][k] * inverse[k];
      upper.push_back({members.back(), members[i], members[j], j > i ? L[j][i] : 1, inverse[j]});
    }
  }
  return upper;
}

/// Those of this rank's rows, in order. Each cluster is factored by its leader's owner.
std::vector<ClusterEntry> factor_clusters(const FineLevel& level) {
  const Array<std::int64_t> globals = level.map.globals();
  const Array<Cluster> clusters = find_clusters(level, globals);
  const auto owner_of = [&](std::int64_t global) {
    return level.map.owners()[range_of(level.map.starts(), global)];
  };
  Mail<ClusterEntry> mail;
  for (Local i = 0; i < level.A.count(); ++i) {
    const std::int64_t leader = clusters[i].leader;
    for (std::size_t k = level.A.begin(i); clusters[i].size > 1 && k < level.A.end(i); ++k) {
      const Local j = level.A.columns[k];
      if (clusters[j].leader == leader && globals[j] <= globals[i])
        mail[owner_of(leader)].push_back({leader, globals[i], globals[j], level.A.values[k]});
    }
  }
  std::vector<ClusterEntry> entries = joined(level.team.exchange(std::exchange(mail, {})));
  std::ranges::sort(entries, {},
                    [](const ClusterEntry& entry) { return std::pair(entry.leader, entry.row); });
  for (auto first = entries.begin(); first != entries.end();) {
    const auto end =
        std::ranges::upper_bound(first, entries.end(), first->leader, {}, &ClusterEntry::leader);
    for (const ClusterEntry& entry :
         factor_cluster({std::exchange(first, end), end}, level.modes.count > 1))
      mail[owner_of(entry.row)].push_back(entry);
  }
  entries = joined(level.team.exchange(std::move(mail)));
  std::ranges::sort(entries, {},
                    [](const ClusterEntry& entry) { return std::pair(entry.row, entry.column); });
  return entries;
}

}  // namespace

bool has_ties(const FineLevel& level) {
  constexpr std::int64_t kFewTies = 6;  // They make a cluster of under kFewEntries.
  const Array<double> weights = level.inverse_roots();
  const LocalCsr& A = level.A;
  std::int64_t tight = 0;  // Entries, with the diagonal.
  with_width(level.node_size, [&](auto size) {
    for (Local i = 0; i < A.count(); ++i) {
      for (std::size_t k = A.begin(i); k < A.end(i); ++k) {
        for (std::size_t e = 0; e < size * size; ++e) {
          const double weight =
              weights[i * size + e / size] * weights[A.columns[k] * size + e % size];
          tight += std::abs(A.values[k * size * size + e]) * weight > kLeastCosine ? 1 : 0;
        }
      }
    }
  });
  return level.team.sum(tight) - level.unknowns() > 2 * kFewTies;
}

std::optional<Coarsening> decouple_clusters(FineLevel& level) {
  const Team& team = level.team;
  const std::vector<ClusterEntry> entries = factor_clusters(level);
  if (team.sum(std::ssize(entries)) <= kFewEntries) return std::nullopt;

  IndexMap columns = level.map.without_ghosts();
  LocalCsr P;
  std::vector<double> forward;  // L', on the pattern of P.
  Array<std::int64_t> leaders = columns.globals();
  auto next = entries.begin();
  for (Local i = 0; i < columns.own(); ++i) {
    const std::int64_t own = leaders[i];
    if (next == entries.end() || next->row != own) {
      P.add({i, forward.emplace_back(1)});
    }
    for (; next != entries.end() && next->row == own; ++next) {
      P.add({columns.local(next->column), next->inverse});
      forward.push_back(next->value);
      leaders[i] = next->leader;
    }
    P.end_row();
  }

  Modes old =
      level.modes.count > 0 ? std::move(level.modes) : Modes{1, Array<double>(columns.own(), 1.0)};
  Modes modes{old.count, Array<double>(old.values.size(), 0.0)};
  Scatter(team, columns).fill_ghosts(old.values, old.count);
  for (Local i = 0; i < P.count(); ++i) {
    for (std::size_t k = P.begin(i); k < P.end(i); ++k) {
      for (std::size_t m = 0; m < old.count; ++m)
        modes.values[i * old.count + m] += forward[k] * old.values[P.columns[k] * old.count + m];
    }
  }

  Columns of_P(team, level.map, P, columns);
  CoarseMatrix coarse = galerkin(level, P, {1, 1}, of_P, columns);
  CoarseBlocks blocks{columns.starts(), counting<int>(columns.owners().size()), level.stages};
  return Coarsening{std::move(columns), std::move(P),      {1, 1},
                    std::move(of_P),    std::move(coarse), std::move(modes),
                    std::move(blocks),  std::move(leaders)};
}

}  // namespace asor
