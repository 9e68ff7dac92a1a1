#include "direct/elimination.hpp"

#include <ranges>

#include "base/text.hpp"
#include "direct/ordering.hpp"

namespace asor {
namespace {

/// Of eliminating so many columns, the last of which has `below` entries under its diagonal.
double flops_of(double columns, double below) {
  return columns * (below * below + below * columns + columns * columns / 3);
}

/// The elimination tree of the nodes. All but `order` goes by the steps.
struct Tree {
  Tree(const NodeGraph& graph, std::vector<int> given) : order(std::move(given)) {
    find_parents(graph);
    take_subtrees_in_turn();
    count_rows(graph);
  }

  void number_steps() {
    step_of.resize(order.size());
    for (int k = 0; const int node : order) step_of[node] = k++;
  }

  // Liu's algorithm: each earlier neighbour's subtree so far becomes a child.
  void find_parents(const NodeGraph& graph) {
    number_steps();
    parent.assign(order.size(), -1);
    std::vector<int> shortcut(order.size(), -1);
    for (int k = 0; k < graph.size(); ++k) {
      for (const int other : graph.neighbours(order[k])) {
        for (int j = step_of[other]; j >= 0 && j < k; j = std::exchange(shortcut[j], k)) {
          if (shortcut[j] < 0) parent[j] = k;
        }
      }
    }
  }

  /// A postorder, which gives the same factor.
  void take_subtrees_in_turn() {
    const auto n = static_cast<int>(order.size());
    std::vector<int> sizes(n, 1);
    for (int k = 0; k < n; ++k) {
      if (parent[k] >= 0) sizes[parent[k]] += sizes[k];
    }
    std::vector<int> moved(n);
    std::vector<int> last_free(n);  // In each subtree, and for the roots:
    int last_of_roots = n - 1;
    for (int k = n; k-- > 0;) {
      int& last = parent[k] >= 0 ? last_free[parent[k]] : last_of_roots;
      last_free[k] = (moved[k] = std::exchange(last, last - sizes[k])) - 1;
    }
    const std::vector<int> old_order = order;
    const std::vector<int> old_parent = parent;
    first_in_subtree.resize(n);
    for (int k = 0; k < n; ++k) {
      order[moved[k]] = old_order[k];
      parent[moved[k]] = old_parent[k] >= 0 ? moved[old_parent[k]] : -1;
      first_in_subtree[moved[k]] = moved[k] + 1 - sizes[k];
    }
    number_steps();
  }

  // After Gilbert, Ng and Peyton (1994). A row of L is a subtree. It adds its weight at each of its
  // leaves, and takes it off where two paths meet and above its root.
  void count_rows(const NodeGraph& graph) {
    const int n = graph.size();
    below.assign(n, 0);
    std::vector<int> last_leaf(n, -1);
    std::vector<int> ancestor = counting<int>(n);
    for (int j = 0; j < n; ++j) {
      const int weight = graph.weights[order[j]];
      if (first_in_subtree[j] == j) below[j] += weight;
      for (const int other : graph.neighbours(order[j])) {
        const int i = step_of[other];
        if (i <= j || first_in_subtree[j] <= last_leaf[i]) continue;
        below[j] += graph.weights[other];
        int meeting = std::exchange(last_leaf[i], j);
        if (meeting < 0) continue;
        while (ancestor[meeting] != meeting)
          meeting = ancestor[meeting] = ancestor[ancestor[meeting]];
        below[meeting] -= graph.weights[other];
      }
      flops += flops_of(weight, below[j] -= weight);
      if (parent[j] < 0) continue;
      ancestor[j] = parent[j];
      below[parent[j]] += below[j];
    }
  }

  std::vector<int> order;
  std::vector<int> step_of;
  std::vector<int> parent;
  std::vector<int> first_in_subtree;
  std::vector<int> below;  // The unknowns under a node's own in its columns.
  double flops = 0;
};

/// Gives nothing if no order is likely to keep within `flops`, and then raises them to its guess.
std::optional<Tree> best_tree(const Team& team, NodeGraph& graph, double& flops) {
  // Dissection takes as long as so many flops for each coupling, and saves about half of them.
  constexpr double kFlopsOfDissecting = 12000;
  team.pulse("ordering");
  Tree tree(graph, minimum_degree(graph));
  const double price =
      kFlopsOfDissecting * static_cast<double>(graph.adjacent.size() + 20 * graph.weights.size());
  if (tree.flops / 2 <= price) return tree;
  if (const double hoped = tree.flops / 3 + price; hoped > flops) {
    flops = hoped;
    return std::nullopt;
  }
  Tree dissected(graph, nested_dissection(team, graph));
  return std::move(dissected.flops < tree.flops ? dissected : tree);
}

/// About the nanoseconds that a front takes, with a few solves.
double time_of(int columns, int below) {
  const Front front{.columns = columns, .below = below};
  return 150 + 2.5 * static_cast<double>(front.stored()) + 0.3 * below * below +
         0.03 * front.flops();
}

/// Joins a node to its parent's front wherever the zeros cost less than its update would. Gives
/// the last step of each step's front.
std::vector<int> amalgamate(const NodeGraph& graph, const Tree& tree) {
  const int n = graph.size();
  std::vector<int> last = counting<int>(n);
  std::vector<int> columns(n);
  std::vector<int> children;
  for (int j = 0; j < n; ++j) {
    columns[j] = graph.weights[tree.order[j]];
    children.clear();
    for (int child = j - 1; child >= tree.first_in_subtree[j];
         child = tree.first_in_subtree[child] - 1)
      children.push_back(child);
    std::ranges::sort(children, std::greater(),
                      [&](int child) { return std::pair(tree.below[child], child); });
    for (const int child : children) {
      const double apart =
          time_of(columns[child], tree.below[child]) + time_of(columns[j], tree.below[j]);
      if (time_of(columns[child] + columns[j], tree.below[j]) > apart) continue;
      columns[j] += columns[child];
      last[child] = j;
    }
  }
  for (int j = n; j-- > 0;) last[j] = last[last[j]];
  return last;
}

void find_fronts(const NodeGraph& graph, const Tree& tree, Elimination& plan) {
  const std::vector<int> last = amalgamate(graph, tree);
  std::vector<int> front_of(graph.size());
  std::vector<Front>& fronts = plan.fronts;
  for (int j = 0; j < graph.size(); ++j) {
    if (last[j] != j) continue;
    front_of[j] = static_cast<int>(fronts.size());
    fronts.push_back({.below = tree.below[j]});
  }
  for (int j = 0; j < graph.size(); ++j) {
    Front& front = fronts[front_of[j] = front_of[last[j]]];
    front.columns += graph.weights[tree.order[j]];
    if (last[j] == j && tree.parent[j] >= 0) front.parent = front_of[last[tree.parent[j]]];
  }
  std::vector<int> next_pivot;
  std::size_t rows = 0;
  for (int pivots = 0; Front & front : fronts) {
    next_pivot.push_back(front.first = std::exchange(pivots, pivots + front.columns));
    front.rows = std::exchange(rows, rows + front.below);
  }
  // From here on a node goes by its first pivot.
  std::vector<int> first_pivot(graph.size());
  std::vector<int> node_at(graph.node_of.size(), -1);
  for (int j = 0; const int node : tree.order) {
    int& next = next_pivot[front_of[j++]];
    node_at[first_pivot[node] = std::exchange(next, next + graph.weights[node])] = node;
  }
  next_pivot = first_pivot;
  for (const int node : graph.node_of) plan.pivot_of.push_back(next_pivot[node]++);

  // A front has the rows of its columns of A, and those that its children pass up.
  plan.rows.reserve(rows);
  plan.in_parent.resize(rows);
  std::vector<int> seen_in(node_at.size(), -1);
  std::vector<int> slot(node_at.size());
  std::vector<int> waiting;  // Fronts whose parents are yet to come.
  std::vector<int> found;
  for (int f = 0; f < std::ssize(fronts); ++f) {
    const Front& front = fronts[f];
    const int end = front.first + front.columns;
    const auto add = [&](int pivot) {
      if (pivot >= end && node_at[pivot] >= 0 && std::exchange(seen_in[pivot], f) != f)
        found.push_back(pivot);
    };
    found.clear();
    for (int pivot = front.first; pivot < end; pivot += graph.weights[node_at[pivot]]) {
      for (const int other : graph.neighbours(node_at[pivot])) add(first_pivot[other]);
    }
    std::size_t kept = waiting.size();
    while (kept > 0 && fronts[waiting[kept - 1]].parent == f) --kept;
    const auto rows_of = [&](int child) {
      return std::span(plan.rows).subspan(fronts[child].rows, fronts[child].below);
    };
    for (const int child : std::span(waiting).subspan(kept))
      std::ranges::for_each(rows_of(child), add);
    std::ranges::sort(found);
    for (const int pivot : found) {
      for (int k = 0; k < graph.weights[node_at[pivot]]; ++k) plan.rows.push_back(pivot + k);
    }
    std::iota(&slot[front.first], &slot[front.first] + front.columns, 0);
    for (auto at = static_cast<int>(kPanel * front.pivot_panels()); const int row : rows_of(f))
      slot[row] = at++;
    for (const int child : std::span(waiting).subspan(kept)) {
      std::ranges::transform(rows_of(child), &plan.in_parent[fronts[child].rows],
                             [&](int row) { return slot[row]; });
    }
    waiting.resize(kept);
    waiting.push_back(f);
  }
}

/// Shares out subtrees by halving the ranks again and again.
class SubtreeMapping {
 public:
  SubtreeMapping(const Elimination& plan, int ranks)
      : work_(plan.fronts.size()), children_(work_.size()), owners(work_.size(), -1) {
    std::vector<int> roots;
    for (int f = 0; const Front& front : plan.fronts) {
      work_[f] += time_of(front.columns, front.below);
      if (front.parent >= 0) work_[front.parent] += work_[f];
      (front.parent >= 0 ? children_[front.parent] : roots).push_back(f++);
    }
    share(roots, 0, ranks);
    // A front above the subtrees stays with its heaviest child, and one within follows its parent.
    for (const int f : std::views::reverse(opened_))
      owners[f] =
          owners[std::ranges::max(children_[f], {}, [&](int child) { return work_[child]; })];
    for (std::size_t f = owners.size(); f-- > 0;) {
      if (owners[f] < 0) owners[f] = owners[plan.fronts[f].parent];
    }
  }

 private:
  void share(std::vector<int> subtrees, int first_rank, int ranks) {
    constexpr double kTolerated = 1.06;
    constexpr int kMostOpened = 200;
    if (ranks == 1 || subtrees.empty()) {
      for (const int f : subtrees) owners[f] = first_rank;
      return;
    }
    const std::array<int, 2> counts{ranks / 2, ranks - ranks / 2};
    std::array<std::vector<int>, 2> halves;
    for (int opened = 0;; ++opened) {
      std::ranges::sort(subtrees, std::greater(), [&](int f) { return std::pair(work_[f], f); });
      std::array<double, 2> sums{};
      halves = {};
      for (const int f : subtrees) {
        const int half =
            (sums[0] + work_[f]) / counts[0] <= (sums[1] + work_[f]) / counts[1] ? 0 : 1;
        sums[half] += work_[f];
        halves[half].push_back(f);
      }
      const double slowest = std::max(sums[0] / counts[0], sums[1] / counts[1]);
      const int heaviest = subtrees.front();
      if (slowest * ranks <= kTolerated * (sums[0] + sums[1]) || children_[heaviest].empty() ||
          opened == kMostOpened)
        break;
      opened_.push_back(heaviest);
      subtrees.erase(subtrees.begin());
      subtrees.insert(subtrees.end(), children_[heaviest].begin(), children_[heaviest].end());
    }
    share(std::move(halves[0]), first_rank, counts[0]);
    share(std::move(halves[1]), first_rank + counts[0], counts[1]);
  }

  std::vector<double> work_;  // Of each front's subtree.
  std::vector<std::vector<int>> children_;
  std::vector<int> opened_;  // Parents come before their children.

 public:
  std::vector<int> owners;
};

}  // namespace

double Front::flops() const {
  return flops_of(columns, below);
}

Elimination::Elimination(const Team& team, const IndexMap& map, const LocalCsr& A,
                         Array<int> labels, double most_flops) {
  if (map.total() > INT32_MAX / 2)
    refuse_as("out-of-memory", "a factor takes at most 2^30 unknowns");
  NodeGraph graph(team, map, A, std::move(labels));
  if (team.is_root()) {
    if (const auto tree = best_tree(team, graph, most_flops)) find_fronts(graph, *tree, *this);
  }
  fronts = team.broadcast(std::move(fronts));
  if (fronts.empty()) flops = team.max(most_flops);
  for (std::vector<int>* list : {&pivot_of, &rows, &in_parent})
    *list = team.broadcast(std::move(*list));
  for (const Front& front : fronts) {
    entries += static_cast<double>(front.stored());
    flops += front.flops();
  }
}

int ranks_for_factor(double entries, int ranks) {
  constexpr double kLeastShare = 1e5;
  return static_cast<int>(std::clamp<double>(entries / kLeastShare, 1, ranks));
}

FrontSchedule::FrontSchedule(const Elimination& plan, int ranks)
    : owner(ranks > 1 ? SubtreeMapping(plan, ranks_for_factor(plan.entries, ranks)).owners
                      : std::vector<int>(plan.fronts.size())),
      phase(owner.size()) {
  for (std::size_t f = 0; f < owner.size(); ++f) {
    const int parent = plan.fronts[f].parent;
    if (parent >= 0)
      phase[parent] = std::max(phase[parent], phase[f] + (owner[f] != owner[parent] ? 1 : 0));
    phases = std::max(phases, phase[f] + 1);
  }
}

}  // namespace asor
