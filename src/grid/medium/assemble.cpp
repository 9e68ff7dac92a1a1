// A medium's unknowns as the rows of a matrix. In a porous sample they are few of the cells.
#include "grid/medium/cells.hpp"

#include "base/numbers.hpp"

namespace asor {
namespace {

/// Numbers the cells that pass the test, rank by rank.
template <class Test>
Array<std::int64_t> number_cells(const Patch& patch, Test counts) {
  std::int64_t count = 0;
  Array<std::int64_t> numbers(patch.length(), 0);
  patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t /*in_box*/) {
    numbers[at] = count;
    count += counts(at) ? 1 : 0;
  });
  const std::int64_t before = patch.team().sum_before(count);
  for (std::int64_t& number : numbers) number += before;
  return numbers;
}

/// Rounding a diagonal entry opens a leak, which at a high contrast rivals the flux through a seal.
double lost_in_rounding(const LineTerms& line, std::size_t k) {
  double high = line.hold[k];
  double low = 0;
  add_precisely(line.walls[k], high, low);
  for (const std::vector<double>& coupling : line.coupling) add_precisely(coupling[k], high, low);
  return (high - line.diagonal(k)) + low;
}

void add_rows(const Cells& cells, double lone, Assembled& matrix) {
  Array<std::int64_t> rows =
      number_cells(cells.patch, [&](auto at) { return cells.role(at) == kUnknownCell; });
  cells.patch.complete(rows);
  GlobalCsr& store = matrix.rows;
  store.offsets.reserve(matrix.sources.size() + 1);
  store.reserve(matrix.sources.size() * (1 + 2 * cells.geometry.dimensions));
  matrix.remainders.reserve(matrix.sources.size());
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
      matrix.remainders.push_back(lost_in_rounding(line, k));
    }
  });
}

}  // namespace

Assembled assemble(const Cells& callers, double lone) {
  const Team& team = callers.patch.team();
  std::vector<Box> slabs(team.size());
  for (int rank = 0; rank < team.size(); ++rank)
    slabs[rank] = slab_of(callers.geometry.size(), rank, team.size());
  Assembled matrix;
  with_cells_on(callers, slabs, [&](const Cells& cells) {
    Array<std::int64_t> sources = number_cells(callers.patch, [](auto /*at*/) { return true; });
    if (&cells != &callers) cells.patch.fetch(callers.patch, std::exchange(sources, {}), sources);
    cells.patch.for_each_own([&](const Triple& /*cell*/, std::int64_t at, std::int64_t /*in_box*/) {
      if (cells.role(at) == kUnknownCell)
        matrix.sources.push_back(static_cast<double>(sources[at]));
    });
    sources = {};
    add_rows(cells, lone, matrix);
  });
  return matrix;
}

}  // namespace asor
