#include "io/assembler.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "base/csr.hpp"
#include "base/text.hpp"

namespace asor::io {
namespace {

constexpr std::size_t kFirstChunk = 256;
constexpr std::size_t kLargestChunk = std::size_t{1} << 17U;

/// Sorts each row, sums its repeats, and drops the marks.
template <class Index>
void merge_repeats(const Spread& spread, Csr<Index>& rows) {
  Array<Index>& columns = rows.columns;
  std::int64_t kept = 0;
  for (std::size_t row = 0; row < spread.count; ++row) {
    const std::int64_t begin = std::exchange(rows.offsets[row], kept);
    const std::int64_t end = rows.offsets[row + 1];
    sort_row(std::span(columns.data() + begin, end - begin), rows.values.data() + begin);
    Index previous = -2;
    for (std::int64_t k = begin; k < end; ++k) {
      const Index marked = columns[k];
      if (marked / 2 != previous / 2) {
        columns[kept] = marked / 2;
        rows.values[kept++] = rows.values[k];
      } else if (marked != previous) {
        refuse("it is declared symmetric, but row ", spread.first + row + 1, ", column ",
               marked / 2 + 1,
               " is given in both triangles: keep one triangle, or declare it general");
      } else if (rows.values[kept - 1] += rows.values[k]; !std::isfinite(rows.values[kept - 1])) {
        refuse("the repeated entries in row ", spread.first + row + 1, ", column ", marked / 2 + 1,
               " overflow");
      }
      previous = marked;
    }
  }
  rows.offsets.back() = kept;
  columns.resize(kept);
  rows.values.resize(kept);
}

}  // namespace

Assembler::Assembler(const Team& team, Spread spread, std::int64_t columns)
    : team_(team),
      spread_(std::move(spread)),
      columns_(columns),
      column_bits_(std::bit_width(static_cast<std::uint64_t>(2 * columns - 1))) {}

void Assembler::open_chunk_for(std::int64_t row) {
  const int holder = range_of(spread_.starts, row);
  first_ = spread_.starts[holder];
  end_ = spread_.starts[holder + 1];
  Chunks& chunks = outgoing_[holder];
  if (chunks.empty() || chunks.back().size() == chunks.back().capacity()) {
    const std::size_t size =
        chunks.empty() ? kFirstChunk : std::min(kLargestChunk, 4 * chunks.back().size());
    chunks.emplace_back().reserve(size);
  }
  open_ = &chunks.back();
}

// One chunk for each rank at a time, so that nothing is held twice.
Assembler::Chunks Assembler::deliver() {
  std::map<int, Chunks> by_source;
  by_source[team_.rank()].swap(outgoing_[team_.rank()]);
  std::int64_t rounds = 0;
  for (const auto& [peer, chunks] : outgoing_) rounds = std::max(rounds, std::ssize(chunks));
  for (rounds = team_.max(rounds); rounds > 0; --rounds) {
    Mail<Entry> mail;
    for (auto& [peer, chunks] : outgoing_) {
      if (chunks.empty()) continue;
      mail[peer] = std::move(chunks.front());
      chunks.pop_front();
    }
    for (auto& [peer, chunk] : team_.exchange(std::move(mail)))
      by_source[peer].push_back(std::move(chunk));
  }
  Chunks all;
  for (auto& [peer, chunks] : by_source) std::ranges::move(chunks, std::back_inserter(all));
  return all;
}

template <class Index>
void Assembler::assemble(Chunks chunks, Csr<Index>& rows) const {
  Array<std::int64_t>& next = rows.offsets;  // next[row + 1] runs from the row's start to its end.
  next.assign(spread_.count + 2, 0);
  for (const auto& chunk : chunks) {
    for (const Entry& entry : chunk) ++next[(entry.key >> column_bits_) + 2];
  }
  std::partial_sum(next.begin(), next.end(), next.begin());
  rows.columns.resize(next.back());
  rows.values.resize(next.back());
  next.pop_back();
  const std::uint64_t column_mask = (std::uint64_t{1} << column_bits_) - 1;
  for (; !chunks.empty(); chunks.pop_front()) {
    for (const Entry& entry : chunks.front()) {
      const std::int64_t k = next[(entry.key >> column_bits_) + 1]++;
      rows.columns[k] = static_cast<Index>(entry.key & column_mask);
      rows.values[k] = entry.value;
    }
  }
  merge_repeats(spread_, rows);
}

MatrixRows Assembler::to_rows() {
  MatrixRows rows(team_, spread_.unknowns());
  std::visit([&](auto& csr) { assemble(deliver(), csr); }, rows.csr);
  team_.check();
  return rows;
}

Vectors Assembler::to_vectors() {
  Chunks chunks = deliver();
  Vectors vectors(columns_, std::vector<double>(spread_.count));
  for (; !chunks.empty(); chunks.pop_front()) {
    for (const Entry& entry : chunks.front()) {
      const std::uint64_t row = entry.key >> column_bits_;
      double& sum = vectors[(entry.key - (row << column_bits_)) / 2][row];
      sum = sum == 0 ? entry.value : sum + entry.value;  // Keeps the sign of a zero.
    }
  }
  for (const auto& vector : vectors)
    check_finite(spread_.slab, vector, "the sum of repeated entries");
  team_.check();
  return vectors;
}

Contents Assembler::to_contents(const Wanted& wanted) {
  if (wanted.matrix()) return {to_rows()};
  return {std::nullopt, to_vectors()};
}

}  // namespace asor::io
