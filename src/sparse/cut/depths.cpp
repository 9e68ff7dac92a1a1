// Breadth-first searches, which give a mesh a coordinate without knowing where its nodes are.
#include "sparse/cut/line_graph.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/hash.hpp"

namespace asor {
namespace {

/// Spreads labels from some lines, by one step a round on all ranks. The least label wins.
class Flood {
 public:
  static constexpr std::uint32_t kDry = UINT32_MAX;

  Flood(const LineGraph& graph, const Groups& groups)
      : graph_(graph), marks_(graph.size()), is_settled_(graph.size()) {
    for (Local line = 0; line < graph.size(); ++line) marks_[line] = {groups.of[line], kDry, 0};
  }

  void seed(Local line, std::uint32_t label) { offer(line, {marks_[line].group, label, 0}); }

  /// Gives up on a graph so long and thin that the rounds would cost more than a cut gains.
  [[nodiscard]] bool run() {
    const double most_rounds = 1000 + 20 * std::sqrt(static_cast<double>(graph_.starts().back()));
    std::vector<Local> front;
    for (int round = 0; graph_.team().any(!next_.empty()); ++round) {
      if (round > most_rounds) return false;
      graph_.team().pulse("cutting");
      front.swap(next_);
      next_.clear();
      spread_from(front);
    }
    return true;
  }

  [[nodiscard]] std::uint32_t label(Local line) const { return marks_[line].label; }
  [[nodiscard]] int distance(Local line) const { return marks_[line].distance; }

 private:
  struct Mark {
    int group;
    std::uint32_t label;
    int distance;
  };
  struct Offer {
    std::int64_t line;
    Mark mark;
  };

  void offer(Local line, const Mark& mark) {
    if (is_settled_[line]) return;
    Mark& own = marks_[line];
    if (own.label <= mark.label || own.group != mark.group) return;
    if (own.label == kDry || own.distance != mark.distance) next_.push_back(line);
    own = mark;
    is_settled_[line] = mark.label == 0;
  }

  void spread_from(const std::vector<Local>& front) {
    constexpr std::size_t kAhead = 8;
    // A label that arrives in this round may go on only in the next.
    std::vector<Mark> marks(front.size());
    std::ranges::transform(front, marks.begin(), [&](Local line) {
      return Mark{marks_[line].group, label(line), distance(line) + 1};
    });
    Mail<Offer> mail;
    for (std::size_t k = 0; k < front.size(); ++k) {
      if (k + 3 * kAhead < front.size()) {
        graph_.prefetch_offset(front[k + 3 * kAhead]);
        graph_.prefetch_neighbours(front[k + 2 * kAhead]);
        for (const Local other : graph_.neighbours(front[k + kAhead]))
          __builtin_prefetch(&marks_[other < graph_.size() && !is_settled_[other] ? other : 0]);
      }
      for (const Local other : graph_.neighbours(front[k])) {
        if (other < graph_.size()) {
          offer(other, marks[k]);
        } else {
          const std::int64_t line = graph_.remote(other);
          mail[range_of(graph_.starts(), line)].push_back({line, marks[k]});
        }
      }
    }
    for (const auto& [line, mark] : joined(graph_.team().exchange(std::move(mail))))
      offer(static_cast<Local>(line - graph_.first()), mark);
  }

  const LineGraph& graph_;
  Array<Mark> marks_;
  std::vector<bool>
      is_settled_;  // No label is less than its own. Unlike the marks, this stays in the cache.
  std::vector<Local> next_;
};

/// The greatest of a whole number in each group, and at least 0.
template <class Value>
std::vector<double> greatest_in_groups(const LineGraph& graph, const Groups& groups, Value value) {
  std::vector<double> greatest(groups.count);
  for (Local line = 0; line < graph.size(); ++line) {
    double& in_group = greatest[groups.of[line]];
    in_group = std::max(in_group, static_cast<double>(value(line)));
  }
  graph.team().check();
  graph.team().max_unchecked(greatest);
  return greatest;
}

/// From the line of each group with the greatest merit, and of several such from the last.
template <class Merit>
std::optional<Flood> flood_from_best(const LineGraph& graph, const Groups& groups, Merit merit) {
  const std::vector<double> best = greatest_in_groups(graph, groups, merit);
  const auto number_if_best = [&](Local line) {
    return static_cast<double>(merit(line)) == best[groups.of[line]] ? graph.first() + line + 1 : 0;
  };
  Flood flood(graph, groups);
  for (const double number : greatest_in_groups(graph, groups, number_if_best)) {
    const std::int64_t line = static_cast<std::int64_t>(number) - 1 - graph.first();
    if (line >= 0 && line < graph.size()) flood.seed(static_cast<Local>(line), 0);
  }
  if (!flood.run()) return std::nullopt;
  return flood;
}

// The farthest line from any line lies at an end. The first search starts from one that is unlikely
// to be in a stray part: it is among the longest that have a neighbour.
std::optional<Flood> flood_from_an_end(const LineGraph& graph, const Groups& groups) {
  const auto first = flood_from_best(graph, groups, [&](Local line) {
    return graph.neighbours(line).empty() ? 0 : graph.rows_in(line);
  });
  if (!first) return std::nullopt;
  return flood_from_best(graph, groups, [&](Local line) {
    return first->label(line) == Flood::kDry ? 0 : 1 + first->distance(line);
  });
}

}  // namespace

std::optional<Depths> find_depths(const LineGraph& graph, const Groups& groups) {
  std::optional<Flood> from_an_end = flood_from_an_end(graph, groups);
  if (!from_an_end) return std::nullopt;
  Flood& flood = *from_an_end;
  // In a random order, a line's label falls only about log n times.
  for (Local line = 0; line < graph.size(); ++line) {
    if (flood.label(line) == Flood::kDry)
      flood.seed(line, 1 + static_cast<std::uint32_t>(combine(1, graph.first() + line) >> 33U));
  }
  if (!flood.run()) return std::nullopt;

  Depths depths{std::vector<int>(graph.size()), {}};
  for (const double farthest :
       greatest_in_groups(graph, groups, [&](Local line) { return flood.distance(line); })) {
    depths.in_group.push_back(static_cast<std::int64_t>(farthest) + 1);
  }
  for (Local line = 0; line < graph.size(); ++line) {
    const std::int64_t shifted = std::int64_t{flood.label(line)} + flood.distance(line);
    const std::int64_t count = depths.in_group[groups.of[line]];
    depths.of[line] = static_cast<int>(shifted < count ? shifted : shifted % count);
  }
  return depths;
}

}  // namespace asor
