// Takes entries in any order on any rank, and assembles them on the ranks that hold their rows.
// Repeats are summed in the order of the ranks that added them and then of the adding, which for
// ranks that read consecutive parts of a file is the file's order.
#pragma once

#include <deque>
#include <map>

#include "io/contents.hpp"

namespace asor::io {

class Assembler {
 public:
  Assembler(const Team& team, Spread spread, std::int64_t columns);

  /// Counts from 0.
  void add(std::int64_t row, std::int64_t column, double value) { push(row, 2 * column, value); }

  /// Adds an entry of one triangle and its mirror image, times `sign`.
  void add_both(std::int64_t row, std::int64_t column, double value, double sign = 1) {
    add(row, column, value);
    if (row != column) push(column, 2 * row + 1, sign * value);
  }

  /// These are collective, and use the assembler up.
  MatrixRows to_rows();
  Vectors to_vectors();
  Contents to_contents(const Wanted& wanted);

 private:
  /// The key is the row within its rank, the column, and last a bit that marks a mirror image.
  struct Entry {
    std::uint64_t key;
    double value;
  };
  using Chunks = std::deque<std::vector<Entry>>;

  void push(std::int64_t row, std::int64_t marked_column, double value) {
    if (row < first_ || row >= end_ || open_->size() == open_->capacity()) open_chunk_for(row);
    open_->push_back(
        {static_cast<std::uint64_t>(row - first_) << column_bits_ | marked_column, value});
  }
  void open_chunk_for(std::int64_t row);
  Chunks deliver();

  template <class Index>
  void assemble(Chunks chunks, Csr<Index>& rows) const;

  const Team& team_;
  Spread spread_;
  std::int64_t columns_;
  unsigned column_bits_;
  std::map<int, Chunks> outgoing_;
  std::vector<Entry>* open_ = nullptr;  // The last chunk of the rank that holds these rows:
  std::int64_t first_ = 0;
  std::int64_t end_ = 0;
};

}  // namespace asor::io
