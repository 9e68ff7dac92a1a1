// Adds up one sparse row after another, with no branch on whether a column is new.
#pragma once

#include <array>
#include <cstring>
#include <span>

#include "parallel/local_rows.hpp"

namespace asor {

/// to += factor * from
template <std::size_t Width>
void add_multiple(double factor, const double* from, double* to) {
  std::array<double, Width> sum;  // Apart from both, so that the compiler vectorises it.
  for (std::size_t c = 0; c < Width; ++c) sum[c] = to[c] + factor * from[c];
  for (std::size_t c = 0; c < Width; ++c) to[c] = sum[c];
}

template <std::size_t Width>
class RowSum {
 public:
  using Values = std::array<double, Width>;

  explicit RowSum(Local columns)
      : sums_(columns, Values{}), is_met_(columns, 0), met_(columns + std::size_t{1}) {}

  Values& operator[](Local column) {
    met_[count_] = column;
    count_ += 1U - is_met_[column];
    is_met_[column] = 1;
    return sums_[column];
  }
  /// The same. Of wide entries few are new, and a branch is then cheaper.
  Values& at(Local column) {
    return Width > 1 && is_met_[column] != 0 ? sums_[column] : (*this)[column];
  }
  [[nodiscard]] const Values& peek(Local column) const { return sums_[column]; }
  /// In the order in which they were met.
  [[nodiscard]] std::span<Local> columns() { return {met_.data(), count_}; }

  /// Appends the entries of the columns that pass the test, and starts a new row.
  template <class Test>
  void move_to(LocalRows& rows, Test keeps) {
    rows.make_room(count_);
    Local* to_columns = rows.columns.data() + rows.entries();
    double* to_values = rows.values.data() + rows.entries() * Width;
    std::size_t length = 0;
    for (const Local column : columns()) {
      to_columns[length] = column;
      std::memcpy(to_values + length * Width, &sums_[column], sizeof(Values));
      length += keeps(column) ? 1 : 0;
      sums_[column] = {};
      is_met_[column] = 0;
    }
    rows.end_row(length);
    count_ = 0;
  }
  void move_to(LocalRows& rows) {
    move_to(rows, [](Local /*column*/) { return true; });
  }

 private:
  Array<Values> sums_;
  Array<std::uint16_t> is_met_;  // Not bytes, whose stores could change any other value.
  Array<Local> met_;
  std::size_t count_ = 0;
};

}  // namespace asor
