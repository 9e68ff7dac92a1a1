#include "multigrid/ordering.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

namespace asor {

std::vector<int> order_for_sparsity(const RowStore& rows) {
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

}  // namespace asor
