#include "study/sources.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/hash.hpp"

namespace asor::study {
namespace {

/// Calls visit(index, f) on this rank's unknowns, where f is the product of sin(pi x / length),
/// and x counts from the low wall.
template <class Visit>
void for_each_sine(const Grid& grid, const io::Slab& slab, Visit visit) {
  const Grid unmoved{grid.size, grid.extent, {}, grid.centring, {}, grid.faces};
  std::array<std::vector<double>, 3> factors{{{}, {}, {1.0}}};
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    const std::size_t in_slab = grid.size.size() - 1 - axis;
    const double wall = grid.faces.at(axis).empty() ? 0 : grid.faces.at(axis).front();
    factors.at(axis).clear();
    for (std::int64_t k = 0; k < slab.count[in_slab]; ++k) {
      const double x = unmoved.coordinate(axis, slab.first[in_slab] + k) - wall;
      factors.at(axis).push_back(std::sin(std::numbers::pi * x / grid.length(axis)));
    }
  }
  std::size_t index = 0;
  for (const double z : factors[2]) {
    for (const double y : factors[1]) {
      for (const double x : factors[0]) visit(index++, x * y * z);
    }
  }
}

}  // namespace

bool is_generated(const std::string& source) {
  return source == "ones" || source == "zero" || source == "sine" || source == "random";
}

std::vector<double> generate(const std::string& source, const io::Spread& spread, const Grid* grid,
                             std::uint64_t seed) {
  std::vector<double> b(spread.count, source == "ones" ? 1 : 0);
  if (source == "sine")
    for_each_sine(*grid, spread.slab, [&](std::size_t index, double f) { b[index] = f; });
  if (source == "random") {  // Uniform in [-1, 1).
    for (std::size_t k = 0; k < b.size(); ++k)
      b[k] = static_cast<double>(combine(scramble(seed), spread.first + k) >> 11U) * 0x1p-52 - 1;
  }
  return b;
}

std::optional<double> sine_error(const Team& team, const Grid& grid, const io::Spread& spread,
                                 std::span<const double> x, bool unit_diagonal) {
  const auto disturbs = [](const Wall& wall) {
    return wall.condition != Condition::dirichlet || wall.value != 0 || !wall.values.empty();
  };
  if (team.any(std::ranges::any_of(grid.walls, disturbs))) return std::nullopt;
  const std::vector<CellValues>& k = grid.medium.coefficient;
  double eigenvalue = grid.medium.shift.value;
  double diagonal = 0;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    eigenvalue += (k.empty() ? 1 : k[axis % k.size()].value) *
                  std::pow(std::numbers::pi / grid.length(axis), 2);
    diagonal += 2 / std::pow(grid.spacing(axis), 2);
  }
  if (unit_diagonal) eigenvalue /= diagonal;
  double error = 0;
  for_each_sine(grid, spread.slab, [&](std::size_t index, double f) {
    error = std::max(error, std::abs(x[index] - f / eigenvalue));
  });
  return team.max(error);
}

}  // namespace asor::study
