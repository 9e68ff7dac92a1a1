#include "parallel/schedule.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace asor {
namespace {

std::vector<int> stages_of(const BlockGraph& graph, Ordering ordering) {
  Stager stager(ordering);
  for (int block = 0; block < graph.blocks(); ++block) {
    for (const Link& link : graph.links(block)) {
      if (link.block < block) stager.couple(link.block);
    }
    stager.end_block();
  }
  return std::move(stager.stages);
}

/// Each goes to the rank in whose share of the total weight its middle lies.
std::vector<int> share_by_weight(const std::vector<double>& weights, int ranks) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::vector<int> owners;
  owners.reserve(weights.size());
  for (double done = 0; const double weight : weights) {
    const double middle = (done + weight / 2) / total;
    owners.push_back(std::min(ranks - 1, static_cast<int>(middle * ranks * (1 - 1e-12))));
    done += weight;
  }
  return owners;
}

/// With few blocks a rank, equal counts may be more even than what the costs lead to.
std::vector<int> share_out(const std::vector<double>& costs, int ranks) {
  const auto slowest = [&](const std::vector<int>& owners) {
    double most = 0;
    double load = 0;
    for (std::size_t k = 0; k < costs.size(); ++k) {
      load = costs[k] + (k > 0 && owners[k] == owners[k - 1] ? load : 0);
      most = std::max(most, load);
    }
    return most;
  };
  return std::ranges::min(share_by_weight(costs, ranks),
                          share_by_weight(std::vector(costs.size(), 1.0), ranks), {}, slowest);
}

}  // namespace

Stager::Stager(Ordering ordering, std::vector<int> preferred)
    : ordering_(ordering),
      preferred_(std::move(preferred)),
      first_spare_(preferred_.empty() ? 0 : std::ranges::max(preferred_) + 1) {}

void Stager::end_block() {
  std::ranges::sort(taken_);
  int stage = first_spare_;
  if (ordering_ == Ordering::natural) {
    stage = taken_.empty() ? 0 : taken_.back() + 1;
  } else if (!preferred_.empty() &&
             !std::ranges::binary_search(taken_, preferred_[stages.size()])) {
    stage = preferred_[stages.size()];
  } else {
    for (const int taken : taken_) stage += taken == stage ? 1 : 0;
  }
  stages.push_back(stage);
  taken_.clear();
}

Schedule::Schedule(const BlockGraph& graph, Ordering ordering, int ranks)
    : Schedule(graph, stages_of(graph, ordering), ordering, ranks) {}

Schedule::Schedule(const BlockGraph& graph, std::vector<int> stage_of, Ordering ordering, int ranks)
    : ranks(ranks),
      stage(std::move(stage_of)),
      stages(std::ranges::max(stage) + 1),
      owner(graph.blocks()) {
  // Each colour is shared out by itself, so that no rank waits for the next. The stages of the
  // natural order are too thin for that, and are shared out together.
  std::vector<std::vector<int>> groups(stages);
  for (const int block : graph.compact_order())
    groups[ordering == Ordering::coloured ? stage[block] : 0].push_back(block);
  for (const std::vector<int>& blocks : groups) {
    std::vector<double> costs(blocks.size());
    std::ranges::transform(blocks, costs.begin(), [&](int block) { return graph.cost(block); });
    const std::vector<int> owners = share_out(costs, ranks);
    for (std::size_t k = 0; k < blocks.size(); ++k) owner[blocks[k]] = owners[k];
  }
}

std::vector<int> Schedule::blocks_of(int rank) const {
  std::vector<int> blocks;
  for (int block = 0; block < std::ssize(owner); ++block) {
    if (owner[block] == rank) blocks.push_back(block);
  }
  return blocks;
}

void Schedule::describe(const BlockGraph& graph, Layout& layout) const {
  std::vector<double> costs(stages);
  std::vector<double> counts(stages);
  for (int block = 0; block < graph.blocks(); ++block) {
    costs[stage[block]] += static_cast<double>(graph.cost(block));
    ++counts[stage[block]];
  }
  double path = 0;  // Through one average block of each stage.
  for (int k = 0; k < stages; ++k) path += costs[k] / std::max(counts[k], 1.0);
  const double total = std::accumulate(costs.begin(), costs.end(), 0.0);
  layout.blocks = graph.blocks();
  layout.stages = stages;
  layout.useful_ranks = static_cast<std::int64_t>(std::ceil(total / path - 0.01));
  layout.algebraic_ranks = layout.useful_ranks;
}

}  // namespace asor
