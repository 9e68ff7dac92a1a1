#include "parallel/schedule.hpp"

#include <algorithm>

namespace asor {
namespace {

int stage_after(std::vector<int> earlier_stages, Ordering ordering) {
  std::ranges::sort(earlier_stages);
  if (ordering == Ordering::natural) return earlier_stages.empty() ? 0 : earlier_stages.back() + 1;
  int least_free = 0;
  for (const int stage : earlier_stages) {
    if (stage == least_free) ++least_free;
  }
  return least_free;
}

}  // namespace

Schedule::Schedule(const BlockGraph& graph, Ordering ordering, int ranks)
    : stage(graph.blocks()), owner(graph.blocks()) {
  for (int block = 0; block < graph.blocks(); ++block) {
    std::vector<int> earlier_stages;
    for (const Link& link : graph.links(block)) {
      if (link.block < block) earlier_stages.push_back(stage[link.block]);
    }
    stage[block] = stage_after(std::move(earlier_stages), ordering);
    stages = std::max(stages, stage[block] + 1);
  }

  // Each colour is shared out by itself, so that no rank waits for the next. The stages of the
  // natural order are too thin for that, and are shared out together.
  const auto group = [&](int block) { return ordering == Ordering::coloured ? stage[block] : 0; };
  std::vector<double> total(stages);
  std::vector<double> done(stages);
  for (int block = 0; block < graph.blocks(); ++block) {
    total[group(block)] += static_cast<double>(graph.cost(block));
  }
  for (const int block : graph.compact_order()) {
    const auto work = static_cast<double>(graph.cost(block));
    const double middle = (done[group(block)] + work / 2) / total[group(block)];
    owner[block] = std::min(ranks - 1, static_cast<int>(middle * ranks * (1 - 1e-12)));
    done[group(block)] += work;
  }
}

std::vector<int> Schedule::blocks_of(int rank) const {
  std::vector<int> blocks;
  for (int block = 0; block < std::ssize(owner); ++block) {
    if (owner[block] == rank) blocks.push_back(block);
  }
  return blocks;
}

}  // namespace asor
