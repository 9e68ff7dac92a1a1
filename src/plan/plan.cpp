#include "plan/plan.hpp"

#include <bit>
#include <numeric>
#include <set>

#include "base/methods.hpp"
#include "base/text.hpp"
#include "grid/tiles/tiling.hpp"

namespace asor {
namespace {

constexpr std::int64_t kCgVectors = 5;
constexpr std::int64_t kDouble = sizeof(double);
constexpr std::int64_t kCopiesOfHalo = 4;  // The operator's and the sweeper's, in and out.

/// Round figures for one core of a 2 GHz Xeon.
double usual_speed(Method method, bool on_grid) {
  if (method == Method::amg_cg) return 1.5e8;
  if (method == Method::mg_cg || method == Method::cholesky) return 1e9;
  return (on_grid ? 2.4e9 : 1e9) / (method == Method::ssor_cg ? 2 : 1);
}

int reductions_of(Method method) {
  if (spec_of(method).is_preconditioned) return 3;
  return method == Method::ssor_cg ? 2 : 1;
}

}  // namespace

Plan plan_sweeps(const BlockGraph& graph, const Schedule& schedule, Layout layout,
                 int sweep_vectors) {
  const int ranks = schedule.ranks;
  schedule.describe(graph, layout);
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

Plan plan_grid(const Grid& grid, const Setup& setup, int ranks) {
  constexpr int kSweepVectors = 2;  // b and x.
  const Stencil stencil(grid, setup);
  const Geometry geometry(grid);
  const Tiling tiling(stencil, setup.block_rows);
  const bool has_medium = !is_uniform(grid);
  const Hierarchy hierarchy(geometry, stencil,
                            has_medium ? std::optional(Range{1, 1}) : std::nullopt,
                            setup.block_rows, ranks);
  Layout layout = stencil.describe();
  layout.nonzeros = hierarchy.levels.front().counts().nonzeros;
  layout.partition = "tiles";
  layout.multigrid_ranks = hierarchy.useful_ranks;
  Plan plan = plan_sweeps(tiling, {tiling, setup.ordering, ranks}, layout, kSweepVectors);
  plan.loads = plan_geometric_levels(hierarchy, ranks);
  for (const LevelLoad& load : plan.loads) plan.levels.push_back(load.size);
  const auto bytes_of = [&](std::size_t arrays) {
    return has_medium ? plan.unknowns * static_cast<std::int64_t>(arrays) * kDouble : 0;
  };
  const std::int64_t medium = bytes_of(std::max<std::size_t>(1, grid.medium.coefficient.size()));
  plan.sor_bytes += medium + bytes_of(1 + stencil.dimensions);
  plan.cg_bytes += medium + bytes_of(1 + stencil.dimensions);
  plan.multigrid_bytes = medium + hierarchy.bytes();
  plan.loads.front().bytes += medium;
  return plan;
}

Plan plan_matrix(const Team& team, const Matrix& matrix, const Setup& setup, int ranks) {
  constexpr int kSweepVectors = 3;  // b, x and r.
  Prepared prepared(team, matrix, setup, available_simd().front());
  const Partition partition =
      Partition(team, prepared.rows, prepared.statistics.nonzeros,
                choose_cut(team, prepared, matrix.blocks, setup), setup.ordering)
          .whole(team);
  const Schedule schedule = partition.schedule(ranks);
  partition.describe(schedule, prepared.layout);
  return plan_sweeps(partition, schedule, prepared.layout, kSweepVectors);
}

Prediction predict(const Machine& machine, const Plan& plan, Method method,
                   const std::vector<LevelLoad>& loads) {
  constexpr double kPassesOfCg = 0.5;  // On the finest level, beside one for the cycle.
  Prediction time{machine.speed.value_or(usual_speed(method, plan.layout.partition == "tiles"))};
  if (spec_of(method).is_preconditioned)
    time.compute = kPassesOfCg * loads.front().work / time.speed;
  // A reduction goes up a binary tree and down again.
  const auto depth = std::bit_width(static_cast<unsigned>(plan.ranks) - 1);
  time.latency = machine.latency * reductions_of(method) * 2 * depth;
  for (const LevelLoad& load : loads) {
    time.compute += load.work / time.speed;
    time.transfer += static_cast<double>(load.halo_bytes) / machine.bandwidth;
    time.latency += static_cast<double>(load.messages) * machine.latency;
  }
  return time;
}

}  // namespace asor
