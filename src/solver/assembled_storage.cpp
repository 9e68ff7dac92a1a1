#include "solver/assembled_storage.hpp"

#include <algorithm>
#include <utility>

#include "base/double_double.hpp"
#include "solver/boxes.hpp"

namespace asor {
namespace {

/// Each unknown's row, in the grid's own order. The cells must lie on slabs. Collective.
Array<std::int64_t> number_unknowns(const Cells& cells) {
  std::int64_t count = 0;
  Array<std::int64_t> rows(cells.patch.length(), 0);
  cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t /*in_box*/) {
    rows[at] = count;
    count += cells.role(at) == kUnknownCell ? 1 : 0;
  });
  const std::int64_t before = cells.patch.team().sum_before(count);
  for (std::int64_t& row : rows) row += before;
  cells.patch.complete(rows);
  return rows;
}

/// Rounding a diagonal entry opens a leak, which at a high contrast rivals the flux through a seal.
double lost_in_rounding(const LineTerms& line, std::size_t k) {
  double high = line.hold[k];
  double low = 0;
  add_precisely(line.walls[k], high, low);
  for (const std::vector<double>& coupling : line.coupling) add_precisely(coupling[k], high, low);
  return (high - line.diagonal(k)) + low;
}

/// An unknown that is a floating part by itself has no equation, and gets the diagonal `lone`.
/// `remainders` gets what each diagonal entry loses in rounding.
RowStore assemble(const Cells& cells, const Array<std::int64_t>& rows, double lone,
                  std::span<double> remainders) {
  const std::size_t count = remainders.size();
  auto remainder = remainders.begin();
  RowStore store;
  store.offsets.reserve(count + 1);
  store.columns.reserve(count * (1 + 2 * cells.geometry.dimensions));
  store.values.reserve(store.columns.capacity());
  cells.for_each_line([&](const LineTerms& line) {
    const std::int64_t first = cells.patch.index(line.first);
    for (std::size_t k = 0; k < line.size(); ++k) {
      const std::int64_t at = first + static_cast<std::int64_t>(k);
      if (cells.role(at) != kUnknownCell) continue;
      const auto add = [&](std::size_t side) {
        const double coupling = line.coupling[side][k];
        if (coupling > 0) store.add({rows[at + cells.patch.step(side)], -coupling});
      };
      std::ranges::for_each(std::array{4, 2, 0}, add);
      store.add({rows[at], line.diagonal(k) > 0 ? line.diagonal(k) : lone});
      std::ranges::for_each(std::array{1, 3, 5}, add);
      store.end_row();
      *remainder++ = lost_in_rounding(line, k);
    }
  });
  return store;
}

/// Calls visit(rank, first cell, count) on the runs of unknowns that also lie in another rank's
/// box.
template <class Visit>
void for_each_shared(const Cells& cells, const std::vector<Box>& others, Visit visit) {
  for (int rank = 0; rank < std::ssize(others); ++rank) {
    for_each_run(overlap(cells.patch.own(), others[rank]), 1, [&](Triple cell, std::int64_t count) {
      const std::int64_t first = cells.patch.index(cell);
      for (std::int64_t k = 0; k < count;) {
        const std::int64_t start = k;
        while (k < count && cells.role(first + k) == kUnknownCell) ++k;
        if (k > start) visit(rank, Triple{cell[0] + start, cell[1], cell[2]}, k - start);
        while (k < count && cells.role(first + k) != kUnknownCell) ++k;
      }
    });
  }
}

}  // namespace

AssembledStorage::AssembledStorage(GivenMedium& given, Setup setup, Simd simd)
    : FieldStorage(given), to_rows_(given.cells.patch.team()) {
  const Patch& callers = given.cells.patch;
  const Team& team = callers.team();
  std::vector<Box> slabs(team.size());
  for (int rank = 0; rank < team.size(); ++rank)
    slabs[rank] = slab_of(given.cells.geometry.size(), rank, team.size());
  for_each_shared(given.cells, slabs, [&](int rank, const Triple& cell, std::int64_t count) {
    to_rows_.add_caller_segment(rank, index_in(callers.own(), cell), count);
  });

  RowStore store;
  with_cells_on(given.cells, slabs, [&](const Cells& cells) {
    const Array<std::int64_t> rows = number_unknowns(cells);
    std::size_t unknowns = 0;
    for_each_shared(cells, callers.boxes(), [&](int rank, const Triple& cell, std::int64_t count) {
      const std::int64_t first_row = rows[cells.patch.index(cells.patch.own().first)];
      to_rows_.add_block_segment(rank, rows[cells.patch.index(cell)] - first_row, count);
      unknowns += count;
    });
    by_row_.resize(unknowns);
    const double usual = given.layout.greatest_diagonal;
    store = assemble(cells, rows, usual > 0 ? usual : 1, by_row_);
  });
  to_rows_.complete();

  setup.large_blocks = false;
  setup.cut.clear();  // It is that of the tiles.
  matrix_ = std::make_unique<MatrixSystem>(team, Matrix{store.offsets, store.columns, store.values},
                                           std::move(setup), simd);
  matrix_->op().assume_semidefinite();
  store = {};
  if (team.max(largest_magnitude(by_row_)) > 0) {
    Vector remainders = std::move(*op().work_vector());
    team.check();
    matrix_->to_blocks(by_row_, remainders);
    matrix_->op().set_diagonal_remainder(std::move(remainders));
  }
  teach_null_space();
}

void AssembledStorage::move_in(std::span<const double> caller, Vector& blocks) {
  to_rows_.to_blocks(caller, by_row_);
  matrix_->to_blocks(by_row_, blocks);
}

void AssembledStorage::from_blocks(Vector& blocks, std::span<double> caller) {
  matrix_->from_blocks(blocks, by_row_);
  std::ranges::fill(caller, 0.0);
  to_rows_.from_blocks(by_row_, caller);
}

}  // namespace asor
