#include "multigrid/factor.hpp"

#include <algorithm>
#include <array>

namespace asor {
namespace {

constexpr double kVanishing = 1e-13;  // Of a pivot's diagonal entry.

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

Factor::Factor(const RowStore& rows) {
  const std::size_t size = rows.offsets.size() - 1;
  std::vector<double> scaled(size);  // A row of L D, by column.
  for (std::size_t i = 0; i < size; ++i) {
    std::size_t first = i;
    for (std::int64_t k = rows.offsets[i]; k < rows.offsets[i + 1]; ++k) {
      const auto column = static_cast<std::size_t>(rows.columns[k]);
      if (column <= i) scaled[column] = rows.values[k];
      first = std::min(first, column);
    }
    rows_.push_back({first, lower_.size()});
    for (std::size_t j = first; j < i; ++j) {
      scaled[j] -= dot(row(j), &scaled[rows_[j].first_column]);
      lower_.push_back(scaled[j] * inverse_pivots_[j]);
    }
    const double pivot = scaled[i] - dot(row(i), &scaled[first]);
    inverse_pivots_.push_back(pivot > kVanishing * scaled[i] ? 1 / pivot : 0);
    std::fill(&scaled[first], &scaled[i] + 1, 0.0);
  }
}

void Factor::solve(std::span<double> v) const {
  for (std::size_t i = 0; i < v.size(); ++i) v[i] -= dot(row(i), &v[rows_[i].first_column]);
  for (std::size_t i = 0; i < v.size(); ++i) v[i] *= inverse_pivots_[i];
  for (std::size_t i = v.size(); i-- > 0;) {
    const double known = v[i];
    double* target = &v[rows_[i].first_column];
    for (const double entry : row(i)) *target++ -= entry * known;
  }
}

}  // namespace asor
