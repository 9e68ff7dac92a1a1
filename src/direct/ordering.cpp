#include "direct/ordering.hpp"

#include <amd.h>
#include <metis.h>

#include <climits>

#include "base/child.hpp"
#include "base/hash.hpp"
#include "base/text.hpp"
#include "parallel/scatter.hpp"

namespace asor {
namespace {

static_assert(sizeof(idx_t) == sizeof(int), "METIS must have 32-bit indices");

/// For each row, the least global index among those that have its pattern.
Array<int> label_by_pattern(const LocalCsr& A, const Array<std::int64_t>& globals,
                            Scatter& scatter) {
  Array<std::uint64_t> of_column(globals.size());
  std::ranges::transform(globals, of_column.begin(),
                         [](auto global) { return scramble(global + 1); });
  Array<std::uint64_t> hashes(A.count(), 0);
  for (Local row = 0; row < A.count(); ++row) {
    for (const Local column : A.columns_of(row)) hashes[row] += of_column[column];
  }
  scatter.fill_ghosts(hashes);
  Array<int> labels(A.count());
  for (Local row = 0; row < A.count(); ++row) {
    std::int64_t least = globals[row];
    for (const Local column : A.columns_of(row)) {
      if (hashes[column] == hashes[row]) least = std::min(least, globals[column]);
    }
    labels[row] = static_cast<int>(least);
  }
  return labels;
}

/// Lists what `for_each(visit)` gives as visit(key, item), key by key, and keeps the order.
template <class ForEach>
void group(int keys, ForEach for_each, std::vector<int>& offsets, Array<int>& items) {
  offsets.assign(keys + 2, 0);
  for_each([&](int key, int /*item*/) { ++offsets[key + 2]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  items.resize(offsets.back());
  for_each([&](int key, int item) { items[offsets[key + 1]++] = item; });
  offsets.pop_back();
}

}  // namespace

NodeGraph::NodeGraph(const Team& team, const IndexMap& map, const LocalCsr& A, Array<int> labels) {
  const Array<std::int64_t> globals = map.globals();
  Scatter scatter(team, map);
  if (!team.any(!labels.empty())) labels = label_by_pattern(A, globals, scatter);
  scatter.fill_ghosts(labels);

  // For each row: its global index, its label, a count, and so many labels of its neighbours.
  Mail<int> mail;
  std::vector<int>& list = mail[0];
  list.reserve(A.entries() + 3 * std::size_t{A.count()});
  std::vector<int> last_seen_by(map.total(), -1);
  for (Local row = 0; row < A.count(); ++row) {
    const int own = last_seen_by[labels[row]] = labels[row];
    list.insert(list.end(), {static_cast<int>(globals[row]), own, 0});
    const std::size_t first = list.size();
    for (const Local column : A.columns_of(row)) {
      if (std::exchange(last_seen_by[labels[column]], own) != own) list.push_back(labels[column]);
    }
    list[first - 1] = static_cast<int>(list.size() - first);
  }
  if (team.sum(std::ssize(list)) > INT_MAX / 2)
    refuse_as("out-of-memory",
              "the matrix has over 2^30 couplings between nodes, too many to order for a factor");
  mail = team.exchange(std::move(mail));
  if (!team.is_root()) return;

  const auto for_each_row = [&](auto visit) {
    for (const auto& [rank, rows] : mail) {
      for (const int* at = rows.data(); at != rows.data() + rows.size(); at += 3 + at[2])
        visit(at[0], at[1], std::span(at + 3, at[2]));
    }
  };
  std::vector<int> number(map.total() + 1, 0);
  for_each_row([&](int /*global*/, int label, auto /*others*/) { number[label + 1] = 1; });
  std::partial_sum(number.begin(), number.end(), number.begin());
  node_of.resize(map.total());
  weights.resize(number.back());
  for_each_row(
      [&](int global, int label, auto /*others*/) { ++weights[node_of[global] = number[label]]; });
  // The graph is symmetric, so listing it by its other end sorts it. The ranks then leave no trace.
  std::vector<int> starts;
  Array<int> unsorted;
  const auto as_given = [&](auto visit) {
    for_each_row([&](int /*global*/, int label, auto others) {
      for (const int other : others) visit(number[label], number[other]);
    });
  };
  group(size(), as_given, starts, unsorted);
  mail.clear();
  const auto transposed = [&](auto visit) {
    std::ranges::fill(last_seen_by, -1);
    for (int node = 0; node < size(); ++node) {
      for (int k = starts[node]; k < starts[node + 1]; ++k) {
        if (std::exchange(last_seen_by[unsorted[k]], node) != node) visit(unsorted[k], node);
      }
    }
  };
  group(size(), transposed, offsets, adjacent);
}

std::vector<int> minimum_degree(const NodeGraph& graph) {
  std::vector<int> order = counting<int>(graph.size());
  if (!graph.adjacent.empty() &&
      amd_order(graph.size(), graph.offsets.data(), graph.adjacent.data(), order.data(), nullptr,
                nullptr) != AMD_OK) {
    throw std::bad_alloc();
  }
  return order;
}

std::vector<int> nested_dissection(const Team& team, NodeGraph& graph) {
  int nodes = graph.size();
  std::vector<int> order(nodes + 1);  // METIS's status comes last.
  const auto run_metis = [&] {
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_SEED] = 1;
    options[METIS_OPTION_COMPRESS] = 0;
    std::vector<int> inverse(nodes);
    order.back() = METIS_NodeND(&nodes, graph.offsets.data(), graph.adjacent.data(),
                                graph.weights.data(), options.data(), order.data(), inverse.data());
  };
  fill_in_child("METIS", std::as_writable_bytes(std::span(order)), run_metis,
                [&] { team.pulse("ordering"); });
  if (order.back() != METIS_OK) throw std::bad_alloc();
  order.pop_back();
  return order;
}

}  // namespace asor
