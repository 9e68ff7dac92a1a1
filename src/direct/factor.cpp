#include "direct/factor.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ranges>
#include <utility>

namespace asor {
namespace {

// Of a pivot's diagonal entry.
constexpr double kVanishing = 1e-13;
constexpr double kClearlyNegative = -1e-7;

/// y -= the sum of weight(k) times column k, four columns at a time so that y is stored less often.
template <class Weight>
void subtract_columns(const double* columns, std::size_t stride, int count, Weight weight,
                      std::span<double> y) {
  int k = 0;
  for (; k + 4 <= count; k += 4) {
    const std::array<double, 4> w{weight(k), weight(k + 1), weight(k + 2), weight(k + 3)};
    const double* a = columns + k * stride;
    for (std::size_t i = 0; i < y.size(); ++i) {
      y[i] -= (w[0] * a[i] + w[1] * a[i + stride]) +
              (w[2] * a[i + 2 * stride] + w[3] * a[i + 3 * stride]);
    }
  }
  for (; k < count; ++k) {
    const double w = weight(k);
    for (std::size_t i = 0; i < y.size(); ++i) y[i] -= w * columns[k * stride + i];
  }
}

/// In four independent sums, so that it is not one long chain.
double dot(std::span<const double> u, const double* v) {
  std::array<double, 4> sums{};
  const std::size_t whole = u.size() / sums.size() * sums.size();
  for (std::size_t i = 0; i < whole; i += sums.size()) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += u[i + k] * v[i + k];
  }
  for (std::size_t i = whole; i < u.size(); ++i) sums[0] += u[i] * v[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

// Left-looking: each supernode waits in the list of the next one that it changes.
Factor::Factor(const Elimination& plan, std::span<const double> noise)
    : order_(plan.order), slot_(order_.size()), work_(order_.size()), column_(order_.size()) {
  find_supernodes(plan);
  std::vector<double> diagonal(order_.size());
  std::vector<double> least_pivot(order_.size());
  std::vector<int> waiting(nodes_.size(), -1);
  std::vector<int> next_waiting(nodes_.size());
  std::vector<int> rows_done(nodes_.size());
  const auto queue = [&](int node, int done) {
    rows_done[node] = done;
    if (done < nodes_[node].height)
      next_waiting[node] = std::exchange(waiting[node_of_[rows_[nodes_[node].rows + done]]], node);
  };
  for (int s = 0; s < std::ssize(nodes_) && !indefinite_; ++s) {
    const Supernode& node = nodes_[s];
    for (int i = 0; i < node.height; ++i) slot_[rows_[node.rows + i]] = i;
    for (int j = node.first; j < node.first + node.columns; ++j) {
      double* column = &values_[node.values + std::size_t{1} * slot_[j] * node.height];
      for (std::int64_t k = plan.upper.offsets[j]; k < plan.upper.offsets[j + 1]; ++k)
        column[slot_[plan.upper.columns[k]]] = plan.upper.values[k];
      diagonal[j] = column[slot_[j]];
      least_pivot[j] = std::max(kVanishing * diagonal[j], noise.empty() ? 0 : noise[order_[j]]);
    }
    for (int d = waiting[s]; d >= 0;) {
      const Supernode& from = nodes_[d];
      int end = rows_done[d];
      while (end < from.height && rows_[from.rows + end] < node.first + node.columns) ++end;
      subtract_descendant(from, rows_done[d], end, node);
      queue(std::exchange(d, next_waiting[d]), end);
    }
    eliminate_within(node, diagonal, least_pivot);
    queue(s, node.columns);
  }
}

void Factor::find_supernodes(const Elimination& plan) {
  std::size_t values = 0;
  for (int j = 0; j < std::ssize(order_); ++j) {
    if (j == 0 || plan.parent[j - 1] != j || plan.below[j - 1] != plan.below[j] + 1)
      nodes_.push_back({j, 0, plan.below[j] + 1, 0, values});
    ++nodes_.back().columns;
    values += nodes_.back().height;
    node_of_.push_back(static_cast<int>(nodes_.size()) - 1);
  }
  values_ = zeros<double>(values);

  // A supernode has the rows of its columns of A, and those that its children pass up.
  std::vector<int> seen_in(order_.size(), -1);
  std::vector<int> first_child(nodes_.size(), -1);
  std::vector<int> sibling(nodes_.size());
  for (int s = 0; s < std::ssize(nodes_); ++s) {
    Supernode& node = nodes_[s];
    node.rows = rows_.size();
    const auto add = [&](std::int64_t row) {
      if (std::exchange(seen_in[row], s) != s) rows_.push_back(static_cast<int>(row));
    };
    const int end = node.first + node.columns;
    for (auto k = plan.upper.offsets[node.first]; k < plan.upper.offsets[end]; ++k)
      add(plan.upper.columns[k]);
    for (int child = first_child[s]; child >= 0; child = sibling[child]) {
      for (int i = nodes_[child].columns; i < nodes_[child].height; ++i)
        add(rows_[nodes_[child].rows + i]);
    }
    std::sort(rows_.data() + node.rows, rows_.data() + rows_.size());
    if (const int parent = plan.parent[end - 1]; parent >= 0)
      sibling[s] = std::exchange(first_child[node_of_[parent]], s);
  }
}

/// The rows of `from` between the two are columns of `to`.
void Factor::subtract_descendant(const Supernode& from, int first_row, int end_row,
                                 const Supernode& to) {
  const double* L = &values_[from.values];
  const std::size_t height = from.height;
  const int* rows = &rows_[from.rows];
  for (int j = first_row; j < end_row; ++j) {
    const std::span change(column_.data(), height - j);
    std::ranges::fill(change, 0.0);
    subtract_columns(
        L + j, height, from.columns, [&](int k) { return L[k * height + j] * L[k * height + k]; },
        change);
    double* column = &values_[to.values + std::size_t{1} * slot_[rows[j]] * to.height];
    for (std::size_t i = 0; i < change.size(); ++i) column[slot_[rows[j + i]]] += change[i];
  }
}

void Factor::eliminate_within(const Supernode& node, std::span<const double> diagonal,
                              std::span<const double> least_pivot) {
  double* L = &values_[node.values];
  const std::size_t height = node.height;
  for (int j = 0; j < node.columns; ++j) {
    const std::span column(L + j * height + j, height - j);
    subtract_columns(
        L + j, height, j, [&](int k) { return L[k * height + j] * L[k * height + k]; }, column);
    double& pivot = column.front();
    const int row = node.first + j;
    if (!(pivot > std::min(kClearlyNegative * diagonal[row], -least_pivot[row])))
      indefinite_ = true;
    if (!(pivot > least_pivot[row])) pivot = diagonal[row];
    const double inverse = 1 / pivot;
    for (double& value : column.subspan(1)) value *= inverse;
  }
}

void Factor::solve(std::span<double> v) {
  for (std::size_t k = 0; k < v.size(); ++k) work_[k] = v[order_[k]];
  for (const Supernode& node : nodes_) {
    const double* L = &values_[node.values];
    const std::size_t height = node.height;
    double* own = &work_[node.first];
    for (int j = 0; j < node.columns; ++j) {
      for (int i = j + 1; i < node.columns; ++i) own[i] -= L[j * height + i] * own[j];
    }
    const std::span change(column_.data(), height - node.columns);
    std::ranges::fill(change, 0.0);
    subtract_columns(
        L + node.columns, height, node.columns, [&](int k) { return own[k]; }, change);
    const int* rows = rows_.data() + node.rows + node.columns;
    for (std::size_t i = 0; i < change.size(); ++i) work_[rows[i]] += change[i];
  }
  for (const Supernode& node : std::views::reverse(nodes_)) {
    const std::size_t height = node.height;
    for (std::size_t i = 0; i < height; ++i) column_[i] = work_[rows_[node.rows + i]];
    for (int j = node.columns; j-- > 0;) {
      const std::span column(&values_[node.values + j * height + j], height - j);
      column_[j] = column_[j] / column.front() - dot(column.subspan(1), column_.data() + j + 1);
      work_[node.first + j] = column_[j];
    }
  }
  for (std::size_t k = 0; k < v.size(); ++k) v[order_[k]] = work_[k];
}

}  // namespace asor
