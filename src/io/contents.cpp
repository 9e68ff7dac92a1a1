#include "io/contents.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/text.hpp"

namespace asor::io {
namespace {

Spread of_starts(const Team& team, Starts starts) {
  const std::int64_t first = starts[team.rank()];
  const std::int64_t count = starts[team.rank() + 1] - first;
  return {{{starts.back()}, {first}, {count}}, starts, first, static_cast<std::size_t>(count)};
}

}  // namespace

std::int64_t product(const Shape& shape) {
  return std::accumulate(shape.begin(), shape.end(), std::int64_t{1}, std::multiplies<>());
}

std::string describe(const Shape& shape) {
  return fmt::format("({})", fmt::join(shape, ", "));
}

std::string order_of_axes(std::size_t axes) {
  constexpr std::array kOrders{"(n), or (vectors, n)", "(ny, nx), with x fastest",
                               "(nz, ny, nx), with x fastest"};
  return text("the axes go ", kOrders.at(axes - 1));
}

Spread Spread::of_rows(const Team& team, std::int64_t rows) {
  return of_starts(team, even_starts(rows, team.size()));
}

Spread Spread::of_own_rows(const Team& team, std::int64_t count) {
  return of_starts(team, starts_of(team.gather(std::vector{count})));
}

Spread Spread::of_box(const Team& team, const Grid& grid, const Box& box) {
  Spread spread;
  for (std::size_t axis = grid.size.size(); axis-- > 0;) {
    spread.slab.shape.push_back(grid.size[axis]);
    spread.slab.first.push_back(box.first[axis]);
    spread.slab.count.push_back(box.count[axis]);
  }
  spread.count = product(spread.slab.count);
  spread.starts = starts_of(team.gather(std::vector{product(spread.slab.count)}));
  spread.first = spread.starts[team.rank()];
  return spread;
}

void MatrixRows::check_entries() const {
  const auto [offsets, columns, values, base, blocks, node_size] = view();
  for (std::size_t row = 0; row < spread.count; ++row) {
    for (std::int64_t k = offsets[row]; k < offsets[row + 1]; ++k) {
      if (columns[k] < 0 || columns[k] >= spread.unknowns()) {
        refuse("row ", spread.first + row + 1, " has the column index ", columns[k],
               ", outside 0 to ", spread.unknowns() - 1);
      }
      if (!std::isfinite(values[k])) {
        refuse("the entry in row ", spread.first + row + 1, ", column ", columns[k] + 1,
               " is not finite");
      }
    }
  }
}

Spread Wanted::accept(const Team& team, std::int64_t rows, std::int64_t columns,
                      double entries) const {
  constexpr double kBytesPerEntry = 20;  // As read, and as the solver keeps it.
  constexpr double kBytesPerRow = 64;
  constexpr std::int64_t kMostVectors = 100000;
  if (rows < 1 || columns < 1) refuse("it is empty: its size is ", rows, " x ", columns);
  if (matrix()) {
    if (rows != columns) {
      refuse("the matrix is not square: it has ", rows, " rows and ", columns,
             columns == 1 ? " column (give a vector with --rhs)" : " columns");
    }
    team.require_memory(
        (kBytesPerEntry * entries + kBytesPerRow * static_cast<double>(rows)) / team.size(),
        "the matrix");
    if (rows / team.size() >= INT32_MAX ||
        static_cast<double>(rows) * static_cast<double>(rows) / team.size() > 0x1p61) {
      refuse(rows, " rows are too many for ", team.size(), " ranks");
    }
    return Spread::of_rows(team, rows);
  }
  if (positions) {
    if (columns != 2 && columns != 3) {
      refuse("it is ", rows, " x ", columns, ", but needs a row of 2 or 3 numbers for each node");
    }
    team.require_memory(kBytesPerRow * static_cast<double>(rows) / team.size(), "the coordinates");
    return Spread::of_rows(team, rows);
  }
  if (rows != vectors->unknowns())
    refuse("it has ", rows, " rows, but the problem has ", counted_rows());
  if (columns > kMostVectors)
    refuse("it holds ", columns, " vectors, and the limit is ", kMostVectors);
  const double values = static_cast<double>(rows) * static_cast<double>(columns);
  team.require_memory(2 * sizeof(double) * std::max(values, entries) / team.size(), "the vectors");
  return *vectors;
}

void Wanted::refuse_if_hollow(std::int64_t rows, std::int64_t columns, std::int64_t entries) const {
  constexpr std::int64_t kSmall = 1 << 16;
  if (matrix() && rows == columns && rows > kSmall && rows / 100 > entries) {
    refuse("it promises ", rows, " rows but only ", entries,
           " entries, so nearly all rows have no diagonal");
  }
}

std::string Wanted::counted_rows() const {
  return text(vectors->unknowns(), " ", rows_are);
}

std::string place_in(const Slab& slab, std::int64_t index) {
  Shape place = slab.first;
  for (std::size_t axis = place.size(); axis-- > 0;) {
    place[axis] += index % slab.count[axis];
    index /= slab.count[axis];
  }
  if (place.size() == 1) return text("in row ", place[0] + 1, " (index ", place[0], ")");
  return text("at index ", describe(place), ", counted from 0 with the slowest axis first");
}

void check_finite(const Slab& slab, const std::vector<double>& values, const std::string& name) {
  const auto bad = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  if (bad != values.end()) refuse(name, " is not finite ", place_in(slab, bad - values.begin()));
}

}  // namespace asor::io
