// Cuts a matrix into blocks with METIS, on rank 0.
#include "study/study.hpp"

#include <metis.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "base/child.hpp"
#include "base/text.hpp"

namespace asor::study {
namespace {

constexpr std::int64_t kMostGatheredEntries = 200'000'000;

struct Graph {
  std::vector<idx_t> starts;
  std::vector<idx_t> neighbours;
};

std::int64_t count_blocks(std::int64_t unknowns, const Setup& setup) {
  if (setup.block_rows > 0) return count_parts(unknowns, setup.block_rows);
  const auto n = static_cast<double>(unknowns);
  return std::max<std::int64_t>(1, std::llround(n / std::clamp(16 * std::sqrt(n), 256.0, 32768.0)));
}

/// On rank 0, the pattern of A + A' without the diagonal.
Graph gather_graph(const Team& team, const Matrix& rows, const io::Spread& spread) {
  struct Edge {
    idx_t row;
    idx_t column;
  };
  Mail<Edge> mail;
  std::vector<Edge>& edges = mail[0];
  edges.reserve(rows.values.size());
  const Indices columns = rows.columns;
  for (std::size_t row = 0; row < spread.count; ++row) {
    for (std::int64_t k = rows.offsets[row]; k < rows.offsets[row + 1]; ++k) {
      const Edge edge{static_cast<idx_t>(spread.first + row), static_cast<idx_t>(columns[k])};
      if (edge.row != edge.column && rows.values[k] != 0) edges.push_back(edge);
    }
  }
  mail = team.exchange(std::move(mail));
  if (!team.is_root()) return {};

  const auto for_each_edge = [&](auto visit) {
    for (const auto& [rank, part] : mail) {
      for (const Edge& edge : part) {
        visit(edge.row, edge.column);
        visit(edge.column, edge.row);
      }
    }
  };
  std::vector<idx_t> next(spread.unknowns() + 1);
  for_each_edge([&](idx_t from, idx_t /*to*/) { ++next[from + 1]; });
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<idx_t> both_ways(next.back());
  for_each_edge([&](idx_t from, idx_t to) { both_ways[next[from]++] = to; });
  mail.clear();

  Graph graph{{0}, {}};
  auto begin = both_ways.begin();
  for (std::int64_t row = 0; row < spread.unknowns(); ++row) {
    const auto end = both_ways.begin() + next[row];
    std::sort(begin, end);
    std::unique_copy(std::exchange(begin, end), end, std::back_inserter(graph.neighbours));
    graph.starts.push_back(static_cast<idx_t>(graph.neighbours.size()));
  }
  return graph;
}

std::vector<idx_t> run_metis(Graph graph, idx_t parts) {
  auto vertices = static_cast<idx_t>(graph.starts.size() - 1);
  std::vector<idx_t> part(vertices);
  if (parts == 1) return part;
  if (graph.neighbours.empty()) {
    for (idx_t row = 0; row < vertices; ++row)
      part[row] = static_cast<idx_t>(std::int64_t{row} * parts / vertices);
    return part;
  }
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  idx_t constraints = 1;
  idx_t cut = 0;
  part.push_back(METIS_ERROR);
  const auto partition = [&] {
    part.back() = METIS_PartGraphKway(&vertices, &constraints, graph.starts.data(),
                                      graph.neighbours.data(), nullptr, nullptr, nullptr, &parts,
                                      nullptr, nullptr, options.data(), &cut, part.data());
  };
  fill_in_child("METIS", std::as_writable_bytes(std::span(part)), partition, [] {});
  const idx_t status = part.back();
  part.pop_back();
  if (status != METIS_OK)
    throw SystemError(text("METIS failed with code ", status, ": use --partition auto"));
  return part;
}

}  // namespace

std::optional<std::vector<std::int32_t>> cut_by_metis(const Context& context,
                                                      const Problem& problem, const Setup& setup) {
  const Team& team = context.team;
  const Matrix& rows = problem.matrix;
  const io::Spread& spread = problem.field.spread;
  const std::int64_t parts = count_blocks(spread.unknowns(), setup);
  if (team.sum(std::ssize(rows.values)) + spread.unknowns() > kMostGatheredEntries) {
    context.host.warn(
        "METIS works on one rank, and takes up to 2e8 entries: using --partition auto");
    return std::nullopt;
  }
  Graph graph = gather_graph(team, rows, spread);
  Mail<std::int32_t> mail;
  if (team.is_root()) {
    const std::vector<idx_t> part = run_metis(std::move(graph), static_cast<idx_t>(parts));
    for (int rank = 0; rank < team.size(); ++rank)
      mail[rank].assign(part.begin() + spread.starts[rank], part.begin() + spread.starts[rank + 1]);
  }
  return joined(team.exchange(std::move(mail)));
}

}  // namespace asor::study
