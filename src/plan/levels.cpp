// What an iteration of multigrid would ask of the busiest rank, level by level.
#include <cmath>
#include <set>

#include "plan/plan.hpp"

namespace asor {
namespace {

/// Adds the messages of a cell_scatter() with these arguments. The worst rank is taken to be one
/// with a large inner box, or rank 0, which gathers the last levels.
void add_exchange(LevelLoad& load, std::size_t bytes_a_cell, const Decomposition& have,
                  const Decomposition& want, const std::vector<Triple>& moves = {{}}) {
  std::int64_t most_messages = 0;
  std::int64_t most_cells = 0;
  for (const int rank : {0, have.busiest(kOverlap), want.busiest(kOverlap)}) {
    for (const std::vector<HeldBox>& pieces :
         {have.shared_with(want, rank, moves, 1), want.shared_with(have, rank, moves, -1)}) {
      std::set<int> peers{rank};
      std::int64_t cells = 0;
      for (const HeldBox& piece : pieces) {
        peers.insert(piece.rank);
        cells += piece.rank != rank ? volume(piece.box) : 0;
      }
      most_messages = std::max(most_messages, std::ssize(peers) - 1);
      most_cells = std::max(most_cells, cells);
    }
  }
  load.messages += most_messages;
  load.halo_bytes += most_cells * static_cast<std::int64_t>(bytes_a_cell);
}

}  // namespace

std::vector<LevelLoad> plan_geometric_levels(const Hierarchy& hierarchy, int ranks) {
  constexpr std::int64_t kRepeatedLayers = 2;  // On average over the passes.
  const std::size_t bytes = hierarchy.real_bytes();
  std::vector<LevelLoad> loads;
  for (const LevelPlan& level : hierarchy.levels) {
    const Decomposition& owners = level.owners;
    const auto share_of_largest = [&](std::int64_t depth) {
      const Box box = owners.grown(depth, level.wraps()).box_of(owners.busiest(depth));
      return static_cast<double>(volume(box)) / static_cast<double>(volume({{}, owners.size()}));
    };
    LevelLoad load{
        .size = level.counts(),
        .active_ranks = owners.ranks(),
        .balance = 1 / (share_of_largest(0) * ranks),
        .work = share_of_largest(kRepeatedLayers) * static_cast<double>(level.counts().nonzeros),
        .bytes = hierarchy.bytes_on(owners.busiest(kOverlap), loads.size())};
    add_exchange(load, bytes, level.makers, level.swept(), level.moves());
    add_exchange(load, bytes, owners, level.readers);
    if (&level != &hierarchy.levels.back())
      add_exchange(load, bytes, owners, hierarchy.corrected(level), level.moves());
    loads.push_back(load);
  }
  const LevelPlan& grid = hierarchy.grid;
  if (!hierarchy.is_uniform)  // CG's direction.
    add_exchange(loads.front(), bytes, grid.owners, grid.swept(), grid.moves());
  return loads;
}

// A solve passes twice over L, and each phase takes as long as its slowest rank.
LevelLoad plan_factor(const Elimination& plan, int ranks) {
  const FrontSchedule schedule(plan, ranks);
  std::map<std::pair<int, int>, double> entries;  // By phase and rank.
  std::vector<double> slowest(schedule.phases);
  std::map<int, LevelLoad> of_ranks;
  for (std::size_t f = 0; const Front& front : plan.fronts) {
    const int owner = schedule.owner[f];
    const int phase = schedule.phase[f++];
    slowest[phase] =
        std::max(slowest[phase], entries[{phase, owner}] += static_cast<double>(front.stored()));
    of_ranks[owner].bytes += static_cast<std::int64_t>(front.stored());
    if (front.parent < 0 || schedule.owner[front.parent] == owner) continue;
    for (const int rank : {owner, schedule.owner[front.parent]}) {
      of_ranks[rank].messages += 2;
      of_ranks[rank].halo_bytes += 2 * std::int64_t{sizeof(double)} * front.below;
    }
  }
  const auto& [rank, busiest] =
      *std::ranges::max_element(of_ranks, {}, [](const auto& one) { return one.second.bytes; });
  const double path = std::accumulate(slowest.begin(), slowest.end(), 0.0);
  return {.size = {std::ssize(plan.pivot_of), std::llround(plan.entries)},
          .active_ranks = std::ssize(of_ranks),
          .balance = plan.entries / ranks / path,
          .work = 2 * path,
          .messages = busiest.messages,
          .halo_bytes = busiest.halo_bytes,
          .bytes = std::llround(factor_bytes(plan, schedule, rank)),
          .flops = plan.flops};
}

// The sweeps' messages are counted. The transfers are taken to make one with each neighbour.
std::vector<LevelLoad> plan_algebraic_levels(const Team& team, const AlgebraicMultigrid& levels,
                                             const BlockGraph& finest, const Schedule& schedule) {
  constexpr int kLevelVectors = 3;  // f, u and r.
  // The sweep down sends all of the halo. The sweep up needs all of it first, and then sends half.
  constexpr double kHalosOfSweeps = 2.5;
  constexpr double kPassesOfALevel = 3;  // Over its non-zeros. A factor takes two over its entries.
  constexpr double kBytesAnEntry = 12;
  constexpr std::int64_t kDouble = sizeof(double);
  std::vector<LevelLoad> loads;
  Plan last;
  std::int64_t holders = 0;  // The ranks with rows of the last level.
  const auto begin_level = [&](const BlockGraph& graph, const Schedule& shared) {
    const LevelSize size = levels.sizes()[loads.size()];
    last = plan_sweeps(graph, shared, {}, kLevelVectors);
    holders = std::ssize(std::set(shared.owner.begin(), shared.owner.end()));
    loads.push_back({.size = size,
                     .active_ranks = std::min(holders, last.layout.useful_ranks),
                     .balance = last.balance,
                     .work = static_cast<double>(size.nonzeros) / last.ranks / last.balance,
                     .bytes = last.sor_bytes});
  };
  const auto add_halos = [&](double count) {
    loads.back().messages += std::llround(count * static_cast<double>(last.messages));
    loads.back().halo_bytes += std::llround(count * static_cast<double>(last.halo_bytes));
  };

  begin_level(finest, schedule);
  loads.back().bytes = last.cg_bytes + last.unknowns * kDouble;
  add_halos(1);  // CG's product.
  std::vector<int> owners = schedule.owner;
  for (const CoarseLevel& level : levels.coarse_levels()) {
    add_halos(kHalosOfSweeps);
    LevelLoad& fine = loads.back();
    fine.messages += 2 * last.neighbours;
    fine.halo_bytes += last.halo_bytes;
    fine.bytes += team.sum(level.transfer_bytes) / fine.size.unknowns * last.unknowns;
    const Partition whole = level.partition.whole(team);
    Schedule shared = whole.schedule(schedule.ranks);
    shared.owner = owners = level.blocks.owners(owners);
    begin_level(whole, shared);
  }
  const double entries = levels.factor_entries();
  if (entries == 0) {
    add_halos(1);
    return loads;
  }
  LevelLoad& factored = loads.back();
  const int active = ranks_for_factor(entries, schedule.ranks);
  const double gain = std::sqrt(active);  // The top of the tree is not shared.
  factored.active_ranks = active;
  factored.balance = gain / last.ranks;
  factored.work = 2 * entries / kPassesOfALevel / gain;
  factored.messages += holders - 1 + 2 * (std::int64_t{active} - 1);
  factored.halo_bytes += factored.size.unknowns * kDouble * (holders - 1) / holders;
  factored.bytes += std::llround(kBytesAnEntry * entries / gain);
  return loads;
}

std::vector<LevelLoad> plan_split_levels(const Team& team, const Hierarchy& hierarchy,
                                         const SplitLevels& split, int ranks) {
  std::vector<LevelLoad> loads = plan_geometric_levels(hierarchy, ranks);
  const PieceLevels* below = split.below();
  if (below == nullptr) return loads;
  const Partition whole = below->partition.whole(team);
  Schedule schedule = whole.schedule(ranks);
  for (std::size_t block = 0; block < below->tiles.size(); ++block)
    schedule.owner[block] =
        hierarchy.grid.owners.meeting({below->tiles[block], {1, 1, 1}}).front().rank;
  std::ranges::copy(plan_algebraic_levels(team, below->levels, whole, schedule),
                    std::back_inserter(loads));
  return loads;
}

}  // namespace asor
