#include "direct/elimination.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "base/csr.hpp"

namespace asor {
namespace {

// An order of elimination that keeps a factor sparse.

/// By approximate minimum degree, from the lower triangle. Gives the row to take at each step.
std::vector<int> order_for_sparsity(const GlobalCsr& rows) {
  const auto size = static_cast<int>(rows.offsets.size() - 1);
  const std::vector<int> offsets(rows.offsets.begin(), rows.offsets.end());
  const std::vector<int> columns(rows.columns.begin(), rows.columns.end());
  const std::vector<char> ones(columns.size(), 1);
  // Read by columns, the lower triangle is the upper.
  const Eigen::Map<const Eigen::SparseMatrix<char>> pattern(
      size, size, offsets.back(), offsets.data(), columns.data(), ones.data());
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order;
  Eigen::AMDOrdering<int>()(pattern.selfadjointView<Eigen::Upper>(), order);
  return {order.indices().begin(), order.indices().end()};
}

/// One triangle of the matrix, with row order[k] renamed k.
GlobalCsr reordered(const GlobalCsr& rows, const std::vector<int>& order, bool upper) {
  std::vector<int> step(order.size());
  for (int k = 0; k < std::ssize(order); ++k) step[order[k]] = k;
  const auto for_each_entry = [&](auto visit) {
    for (std::size_t i = 0; i < order.size(); ++i) {
      for (std::int64_t k = rows.offsets[i]; k < rows.offsets[i + 1]; ++k) {
        const auto [low, high] = std::minmax(step[i], step[rows.columns[k]]);
        visit(upper ? low : high, upper ? high : low, rows.values[k]);
      }
    }
  };
  GlobalCsr result{1, Array<std::int64_t>(order.size() + 2, 0),
                   Array<std::int64_t>(rows.columns.size()), Array<double>(rows.values.size())};
  for_each_entry([&](int row, int, double) { ++result.offsets[row + 2]; });
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  for_each_entry([&](int row, int column, double value) {
    const std::int64_t at = result.offsets[row + 1]++;
    result.columns[at] = column;
    result.values[at] = value;
  });
  result.offsets.pop_back();
  return result;
}

}  // namespace

// Row i of L is the union of the paths up the tree of parents, from each entry of row i of A to i.
Elimination::Elimination(const GlobalCsr& rows, double most_entries)
    : order(order_for_sparsity(rows)),
      upper(reordered(rows, order, true)),
      parent(order.size(), -1),
      below(order.size(), 0) {
  const GlobalCsr lower = reordered(rows, order, false);
  std::vector<int> seen_in(order.size());
  for (int i = 0; i < std::ssize(order) && entries <= most_entries; ++i) {
    seen_in[i] = i;
    std::int64_t length = 1;
    for (std::int64_t k = lower.offsets[i]; k < lower.offsets[i + 1]; ++k) {
      for (auto j = lower.columns[k]; std::exchange(seen_in[j], i) != i; j = parent[j]) {
        if (parent[j] < 0) parent[j] = i;
        ++below[j];
        ++length;
      }
    }
    entries += static_cast<double>(length);
  }
  for (const double count : below) products += count * (count + 3) / 2;
}

}  // namespace asor
