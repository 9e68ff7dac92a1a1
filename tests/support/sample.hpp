// Grids with materials, and the means to describe them.
#pragma once

#include <array>
#include <functional>
#include <string>

#include "support/problems.hpp"

namespace test {

using Point = std::array<double, 3>;
using Index = std::array<int, 3>;

/// A grid that owns its medium's arrays. They cover all cells, or are empty.
struct Sample {
  asor::Grid grid;
  std::array<Values, 3> k{};  ///< The first alone serves every axis.
  Values shift{};
  std::vector<int> regions{};

  [[nodiscard]] asor::Grid view() const;
  [[nodiscard]] std::size_t cells() const { return unknowns_of(grid); }
};

/// With u = 1 and u = 0 at the ends of an axis, and the other walls closed.
asor::Grid driven_along(std::size_t axis, std::vector<std::int64_t> size);
void make_periodic(asor::Grid& grid, std::size_t axis);
/// Widths change smoothly, and the last is about `ratio` times the first.
void stretch(asor::Grid& grid, std::size_t axis, double ratio);

Index index_of(const asor::Grid& grid, int cell);
double width_of(const asor::Grid& grid, std::size_t axis, int index);

template <class Function>
auto by_index(const asor::Grid& grid, Function function) {
  std::vector<decltype(function(Index{}))> values(unknowns_of(grid));
  for (int cell = 0; cell < std::ssize(values); ++cell)
    values[cell] = function(index_of(grid, cell));
  return values;
}
Values at_centres(const asor::Grid& grid, const std::function<double(const Point&)>& function);
Values on_wall(const asor::Grid& grid, std::size_t side,
               const std::function<double(const Point&)>& function);

/// Throws if the result has none of this name.
double flux_named(const asor::Result& result, const std::string& name);

}  // namespace test
