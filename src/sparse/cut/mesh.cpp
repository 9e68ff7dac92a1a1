// Cuts any mesh into strips with equally many rows, by searching its graph.
#include "sparse/cut/cut.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "sparse/cut/line_graph.hpp"

namespace asor {
namespace {

/// Lists each group's lines by depth and then by number, and splits the list into even parts.
Groups split_groups(const LineGraph& graph, const Groups& groups, const Depths& depths, int parts) {
  constexpr std::int64_t kBinsAPart = 256;  // Depths share a bin only where a part has more.
  std::vector<std::int64_t> bins = depths.in_group;
  for (std::int64_t& count : bins) count = std::min(count, kBinsAPart * parts);
  const Starts first_bin = starts_of(bins);
  const auto bin_of = [&](Local line) {
    const int group = groups.of[line];
    const std::int64_t count = depths.in_group[group];
    return first_bin[group] +
           (count == bins[group] ? depths.of[line] : depths.of[line] * bins[group] / count);
  };
  std::vector<std::int64_t> in_bin(first_bin.back());
  for (Local line = 0; line < graph.size(); ++line) in_bin[bin_of(line)] += graph.rows_in(line);
  std::vector<std::int64_t> passed = in_bin;
  graph.team().sum_before(passed);
  graph.team().sum(in_bin);
  const Starts before = starts_of(in_bin);

  Groups split{groups.count * parts, std::vector<int>(graph.size())};
  for (Local line = 0; line < graph.size(); ++line) {
    const int group = groups.of[line];
    const std::int64_t bin = bin_of(line);
    const std::int64_t first = before[first_bin[group]];
    const std::int64_t middle = before[bin] + passed[bin] + graph.rows_in(line) / 2 - first;
    passed[bin] += graph.rows_in(line);
    split.of[line] =
        group * parts + static_cast<int>(middle * parts / (before[first_bin[group + 1]] - first));
  }
  return split;
}

class Cutter {
 public:
  Cutter(const Team& team, const Prepared& matrix, std::int64_t wanted)
      : wanted_(wanted),
        graph_(team, matrix.rows, matrix.nodes.rows_together(), longest_line(matrix, wanted),
               long_row(matrix)),
        all_{1, std::vector<int>(graph_.size())},
        along_{all_.of, {1}},
        layers_(matrix.statistics.layers(matrix.rows.unknowns())) {
    // In a banded numbering the slabs are runs of rows, so most rows stay near their rank.
    if (layers_ >= 4 * std::sqrt(static_cast<double>(wanted))) return;
    std::optional<Depths> along = find_depths(graph_, all_);
    layers_ = along ? static_cast<double>(along->in_group.front()) : 0;
    if (along) along_ = std::move(*along);
  }

  [[nodiscard]] std::optional<Strips> cut() const {
    constexpr double kLeastLayers = 16;
    constexpr double kWorthASearch = 1.2;
    if (layers_ < kLeastLayers) return std::nullopt;
    if (const auto slabs = static_cast<int>(wanted_ / 2); layers_ >= kThickRun * slabs)
      return Strips{graph_.by_row(split_groups(graph_, all_, along_, slabs).of), {}, layers_};

    // How wide the mesh is shows only once it has slabs.
    Shape shape = best_shape(wanted_, {layers_, layers_});
    Groups slabs = split_groups(graph_, all_, along_, shape.slabs);
    std::optional<Depths> across = find_depths(graph_, slabs);
    if (!across) return std::nullopt;
    const std::vector<std::int64_t>& widths = across->in_group;
    const Extent mesh{layers_, std::accumulate(widths.begin(), widths.end(), 0.0) / shape.slabs};
    if (const Shape best = best_shape(wanted_, mesh);
        shape.cut(mesh) > kWorthASearch * best.cut(mesh)) {
      shape = best;
      slabs = split_groups(graph_, all_, along_, shape.slabs);
      across = find_depths(graph_, slabs);
    }
    if (!across) return std::nullopt;
    const Groups strips = split_groups(graph_, slabs, *across, shape.strips);
    return Strips{graph_.by_row(strips.of), shape.colours(), layers_};
  }

 private:
  /// Short enough for the strips to come out even, and a whole number of registers of nodes.
  static std::int64_t longest_line(const Prepared& matrix, std::int64_t wanted) {
    constexpr std::int64_t kLinesAStrip = 12;
    const std::int64_t nodes =
        matrix.rows.unknowns() / matrix.nodes.rows_together() / wanted / kLinesAStrip;
    return matrix.nodes.rows_together() * (nodes < 8 ? 1 : nodes / 8 * 8);
  }
  static std::size_t long_row(const Prepared& matrix) {
    return 100 + 10 * matrix.statistics.nonzeros / matrix.rows.unknowns();
  }

  std::int64_t wanted_;
  LineGraph graph_;
  Groups all_;
  Depths along_;
  double layers_;  // The steps from one end of the mesh to the other.
};

}  // namespace

std::optional<Strips> cut_mesh(const Team& team, const Prepared& matrix, std::int64_t wanted) {
  return Cutter(team, matrix, wanted).cut();
}

}  // namespace asor
