#include "sparse/nodes.hpp"

#include <cmath>

#include "base/hash.hpp"

namespace asor {
namespace {

/// The forces of a shift along each axis on one row.
struct Shifts {
  template <class ComponentAt>
  Shifts(const GlobalCsr& rows, Local row, ComponentAt component_at) {
    std::array<double, 6> forces{};
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      forces[component_at(k)] += rows.values[k];
      total += rows.values[k];
      magnitude += std::abs(rows.values[k]);
      couples_components = couples_components || component_at(k) != component_at(rows.begin(row));
    }
    force = std::max({std::abs(forces[0]), std::abs(forces[1]), std::abs(forces[2])});
  }

  /// But for the rounding of printed digits.
  [[nodiscard]] bool are_free() const { return force <= 1e-5 * magnitude && couples_components; }

  double force = 0;
  double total = 0;
  double magnitude = 0;
  bool couples_components = false;
};

// If the matrix has been scaled, shifts are not free. The sign is then that a row couples to whole
// nodes.
bool fits_nodes(const GlobalCsr& rows, Local row, const Nodes& nodes) {
  const Shifts shifts(rows, row,
                      [&](std::size_t k) { return nodes.component_of(rows.columns[k]); });
  if (shifts.are_free() || nodes.by_component) return shifts.are_free();
  double met = 0;
  for (std::int64_t last = -1; const std::int64_t column : rows.columns_of(row).subspan(1))
    met += std::exchange(last, nodes.node_of(column)) != nodes.node_of(column) ? 1 : 0;
  const bool whole_nodes =
      met >= 3 && static_cast<double>(rows.columns_of(row).size()) >= 0.9 * met * nodes.size;
  const bool is_scalar =
      std::abs(shifts.total) <= 1e-3 * shifts.magnitude && shifts.force > 1e-3 * shifts.magnitude;
  return shifts.force <= 1e-9 * shifts.magnitude || (whole_nodes && !is_scalar);
}

}  // namespace

RowSample::RowSample(const CsrView& all) {
  constexpr std::size_t kLongRow = 2000;
  const std::int64_t count = std::clamp<std::int64_t>(all.unknowns() / 16, 31, 1000);
  for (std::int64_t sample = 0; sample < count; ++sample) {
    const auto row = static_cast<std::int64_t>(combine(2, sample) % all.unknowns());
    if (!all.holds(row) || all.end(row - all.first()) - all.begin(row - all.first()) > kLongRow)
      continue;
    rows.add({row, 0});
    for (std::size_t k = all.begin(row - all.first()); k < all.end(row - all.first()); ++k) {
      if (all.column(k) == row) {
        rows.values[rows.entries()] = all.value(k);
      } else {
        rows.add({all.column(k), all.value(k)});
      }
    }
    rows.end_row();
  }
}

Nodes find_nodes(const Team& team, const RowSample& sample, std::int64_t unknowns) {
  std::vector<Nodes> candidates;
  std::vector<std::int64_t> majorities;
  for (const bool by_component : {false, true}) {
    for (const int size : {6, 3, 2}) {
      if (unknowns % size != 0) continue;
      const Nodes& nodes = candidates.emplace_back(Nodes{unknowns / size, size, by_component});
      std::int64_t& majority = majorities.emplace_back(0);
      for (Local row = 0; row < sample.rows.count(); ++row)
        majority += fits_nodes(sample.rows, row, nodes) ? 1 : -1;
    }
  }
  team.sum(majorities);
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    if (majorities[k] > 0) return candidates[k];
  }
  return {unknowns};
}

std::array<double, 6> rigid_motions(const Point& point, int component) {
  std::array<double, 6> motions{};
  motions[component] = 1;
  if (component < 3) {
    motions[3 + (component + 1) % 3] = point[(component + 2) % 3];
    motions[3 + (component + 2) % 3] = -point[(component + 1) % 3];
  }
  return motions;
}

// Inside a uniform body no linear field takes a force, so only rows at its surface tell a turn
// from a strain. They do so even if two axes have been swapped.
Fit::Fit(const Team& team, const RowSample& sample, const std::vector<int>& components,
         const std::vector<Point>& points, double extent) {
  const GlobalCsr& A = sample.rows;
  for (Local row = 0; row < A.count(); ++row) {
    std::array<double, 6> of_motions{};
    std::array<Point, 6> of_gradients{};
    double lengths = 0;
    double weights = 0;
    for (std::size_t k = A.begin(row); k < A.end(row); ++k) {
      Point apart{};
      std::ranges::transform(points[k], points[A.begin(row)], apart.begin(), std::minus());
      const std::array<double, 6> motions = rigid_motions(apart, components[k]);
      for (std::size_t axis = 0; axis < 3; ++axis) {
        of_motions[3 + axis] += A.values[k] * motions[3 + axis];
        of_gradients[components[k]][axis] += A.values[k] * apart[axis];
      }
      lengths += std::abs(A.values[k]) * std::hypot(apart[0], apart[1], apart[2]);
      weights += apart != Point{} ? std::abs(A.values[k]) : 0;
    }
    const auto largest = [](const auto& values) {
      return std::max(std::ranges::max(values), -std::ranges::min(values));
    };
    const double strain =
        std::max({largest(of_gradients[0]), largest(of_gradients[1]), largest(of_gradients[2])});
    const bool is_free = Shifts(A, row, [&](std::size_t k) { return components[k]; }).are_free();
    const bool is_strained = is_free && strain > 0.02 * lengths;
    ++rows;
    free += is_free ? 1 : 0;
    strained += is_strained ? 1 : 0;
    turned += is_strained && largest(of_motions) > 0.1 * strain ? 1 : 0;
    far += lengths > 0.2 * extent * weights ? 1 : 0;
  }
  for (std::int64_t* count : {&rows, &free, &strained, &turned, &far}) *count = team.sum(*count);
}

// With a mass or a foundation nothing is free, and all that shows is whether neighbours are near.
bool Fit::holds(std::int64_t unknowns, bool lacks_held_unknowns) const {
  constexpr std::int64_t kFewRows = 6;
  constexpr std::int64_t kCoarseMesh = 3000;
  const std::int64_t most_turned = lacks_held_unknowns ? 3 * strained / 4 : strained / 3;
  if (2 * free > rows) return strained < kFewRows || turned <= most_turned;
  return unknowns < kCoarseMesh || 2 * far < rows;
}

}  // namespace asor
