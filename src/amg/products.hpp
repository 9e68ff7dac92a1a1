// Sparse products. Every sum is made by one rank, with its terms in their global order.
#pragma once

#include <array>
#include <cstring>
#include <span>

#include "amg/fine_level.hpp"
#include "parallel/index_map.hpp"
#include "parallel/scatter.hpp"

namespace asor {

// A matrix read by columns: the owner of each column gathers all the rows that have an entry in it.
class Columns {
 public:
  struct Occurrence {
    Local row;
    Local entry;
  };

  /// Gives M the other ranks' rows that it needs, in place of any that it had. Collective.
  Columns(const Team& team, const IndexMap& row_numbers, LocalCsr& M, IndexMap& column_numbers);

  /// Of an own column, in the order of the rows' global indices.
  [[nodiscard]] std::span<const Occurrence> operator[](Local column) const {
    return {occurrences_.data() + starts_[column], occurrences_.data() + starts_[column + 1]};
  }

  IndexMap rows;  ///< Those other rows are its ghosts.
  mutable Scatter scatter;

 private:
  Array<Local> starts_;
  Array<Occurrence> occurrences_;
};

// Adds up one sparse row after another, with no branch on whether a column is new.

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
  void move_to(LocalCsr& rows, Test keeps) {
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
  void move_to(LocalCsr& rows) {
    move_to(rows, [](Local /*column*/) { return true; });
  }

 private:
  Array<Values> sums_;
  Array<std::uint16_t> is_met_;  // Not bytes, whose stores could change any other value.
  Array<Local> met_;
  std::size_t count_ = 0;
};

// The products that make the next level's matrix. P has a column for each aggregate, and each of
// its entries has a value for each mode. Every sum is made by one rank, in the order of the global
// indices.

/// An estimate of the entries of A P for each of A's. P must have the ghosts' rows. Collective.
double growth(const FineLevel& level, const LocalCsr& P, Local aggregates);

/// A P, where P has the ghosts' rows. A row longer than `longest` gets zeros on its pattern in P.
LocalCsr multiply(const LocalCsr& A, const LocalCsr& P, Local aggregates, double growth,
                  std::size_t longest = SIZE_MAX);

struct CoarseMatrix {
  GlobalCsr rows;  ///< Exactly symmetric. Columns are global indices, and ascend.
  Array<double> magnitudes;
};

/// P' A P. A diagonal entry that vanishes is replaced, so that it can be swept. Collective.
CoarseMatrix galerkin(const Team& team, const LocalCsr& P, const Columns& of_P, LocalCsr AP,
                      Array<double> magnitudes, IndexMap aggregates);

}  // namespace asor
