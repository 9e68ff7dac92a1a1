// A = L D L', for the coarsest level. It calls no BLAS, so that its bits are its own.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/row_store.hpp"

namespace asor {

/// Stores each row of L from its first non-zero on, which suits a small grid.
class Factor {
 public:
  /// Of a positive semidefinite matrix whose columns ascend. Reads the lower triangle only. An
  /// unknown whose pivot vanishes is held at 0.
  explicit Factor(const RowStore& rows);

  /// v = A^-1 v
  void solve(std::span<double> v) const;

 private:
  struct Row {
    std::size_t first_column;
    std::size_t start;  // In lower_.
  };

  [[nodiscard]] std::span<const double> row(std::size_t i) const {
    return std::span(lower_).subspan(rows_[i].start, i - rows_[i].first_column);
  }

  std::vector<Row> rows_;
  std::vector<double> lower_;
  std::vector<double> inverse_pivots_;
};

}  // namespace asor
