#include "parallel/planner.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <tuple>

#include "base/text.hpp"

namespace asor {
namespace {

constexpr std::int64_t kCgVectors = 5;
constexpr std::int64_t kDouble = sizeof(double);
constexpr std::int64_t kCopiesOfHalo = 4;  // The operator's and the sweeper's, in and out.

}  // namespace

void describe_stages(const BlockGraph& graph, const Schedule& schedule, Layout& layout) {
  std::vector<double> costs(schedule.stages);
  std::vector<double> counts(schedule.stages);
  for (int block = 0; block < graph.blocks(); ++block) {
    costs[schedule.stage[block]] += static_cast<double>(graph.cost(block));
    ++counts[schedule.stage[block]];
  }
  double path = 0;  // Through one average block of each stage.
  for (int stage = 0; stage < schedule.stages; ++stage)
    path += costs[stage] / std::max(counts[stage], 1.0);
  const double total = std::accumulate(costs.begin(), costs.end(), 0.0);
  layout.blocks = graph.blocks();
  layout.stages = schedule.stages;
  layout.useful_ranks = static_cast<std::int64_t>(std::ceil(total / path - 0.01));
  layout.algebraic_ranks = layout.useful_ranks;
}

void check_ranks(int ranks) {
  if (ranks < 1) refuse("--ranks must be at least 1");
}

Plan plan_ranks(const BlockGraph& graph, const Schedule& schedule, Layout layout,
                int sweep_vectors) {
  const int ranks = schedule.ranks;
  describe_stages(graph, schedule, layout);
  Plan plan;
  plan.layout = std::move(layout);
  plan.ranks = ranks;

  std::map<int, std::vector<int>> blocks_by_rank;
  for (int block = 0; block < graph.blocks(); ++block) {
    blocks_by_rank[schedule.owner[block]].push_back(block);
  }
  std::vector<std::int64_t> slowest(schedule.stages);
  double total_work = 0;
  const auto raise = [](std::int64_t& worst, std::int64_t value) {
    worst = std::max(worst, value);
  };
  for (const auto& [rank, blocks] : blocks_by_rank) {
    std::map<int, std::int64_t> work_by_stage;
    std::set<int> neighbours;
    std::set<std::tuple<int, int, int>> messages;
    std::int64_t unknowns = 0;
    std::int64_t bytes = 0;
    std::int64_t sent = 0;
    for (const int block : blocks) {
      raise(slowest[schedule.stage[block]],
            work_by_stage[schedule.stage[block]] += graph.cost(block));
      total_work += static_cast<double>(graph.cost(block));
      unknowns += graph.unknowns(block);
      bytes += graph.bytes(block);
      for (const Link& link : graph.links(block)) {
        const int peer = schedule.owner[link.block];
        bytes += link.received * kDouble * kCopiesOfHalo;
        if (peer == rank) continue;
        sent += link.sent;
        neighbours.insert(peer);
        messages.emplace(peer, schedule.stage[block], schedule.stage[link.block]);
      }
    }
    raise(plan.unknowns, unknowns);
    raise(plan.neighbours, std::ssize(neighbours));
    raise(plan.messages, std::ssize(messages));
    raise(plan.halo_bytes, sent * kDouble);
    raise(plan.sor_bytes, bytes + unknowns * kDouble * sweep_vectors);
    raise(plan.cg_bytes, bytes + unknowns * kDouble * kCgVectors);
  }
  plan.balance = total_work / ranks / std::accumulate(slowest.begin(), slowest.end(), 0.0);
  return plan;
}

}  // namespace asor
