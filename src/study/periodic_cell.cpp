#include "base/numbers.hpp"
#include "study/effective.hpp"

namespace asor::study {

template <class Visit>
void PeriodicCell::for_each_low_face(std::size_t axis, Visit visit) const {
  const Box& box = problem_.box;
  std::array faces = box.count;
  ++faces.at(axis);
  std::size_t index = 0;
  for (std::int64_t z = 0; z < box.count[2]; ++z) {
    for (std::int64_t y = 0; y < box.count[1]; ++y) {
      for (std::int64_t x = 0; x < box.count[0]; ++x)
        visit(index++, x + faces[0] * (y + faces[1] * z),
              std::array{box.first[0] + x, box.first[1] + y, box.first[2] + z});
    }
  }
}

double PeriodicCell::distance(std::size_t axis, std::int64_t index) const {
  return (width_of_cell(grid_, axis, index - 1) + width_of_cell(grid_, axis, index)) / 2;
}

// From the flux of a u that rises by 1 from cell to cell, and falls back between the ends.
std::vector<double> PeriodicCell::k_on_faces(std::size_t axis) {
  std::vector<double> ramp(problem_.field.spread.count);
  for_each_low_face(axis, [&](std::size_t cell, std::size_t /*face*/, const auto& at) {
    ramp[cell] = static_cast<double>(at[axis]);
  });
  std::vector<double> k = study_.face_flux(ramp, axis);
  const std::int64_t cells = grid_.size[axis];
  const Box& box = problem_.box;
  const std::int64_t step =
      std::array{std::int64_t{1}, box.count[0], box.count[0] * box.count[1]}.at(axis);
  for (std::int64_t face = 0; cells > 1 && face < std::ssize(k); ++face) {
    const std::int64_t index = box.first.at(axis) + face / step % (box.count.at(axis) + 1);
    k[face] *= distance(axis, index) / static_cast<double>(index % cells == 0 ? cells - 1 : -1);
  }
  return k;
}

std::vector<double> PeriodicCell::source(std::size_t axis) {
  const std::vector<double> k = k_on_faces(axis);
  const Box& box = problem_.box;
  const std::int64_t step =
      std::array{std::int64_t{1}, box.count[0], box.count[0] * box.count[1]}.at(axis);
  std::vector<double> f(problem_.field.spread.count);
  for_each_low_face(axis, [&](std::size_t cell, std::size_t face, const auto& at) {
    f[cell] = (k[face + step] - k[face]) / width_of_cell(grid_, axis, at[axis]);
  });
  return f;
}

// It is the mean of flux_a . flux_b / k, whose error is the square of that of the mean flux.
std::vector<std::vector<double>> PeriodicCell::tensor(
    const std::vector<std::span<const double>>& solutions, const Composition& composition) {
  const std::size_t axes = solutions.size();
  const Box& box = problem_.box;
  std::vector<double> by_line(box.count[1] * box.count[2] * axes * axes);
  double volume = 1;
  double cells = 1;
  Range widths;
  for (std::size_t across = 0; across < axes; ++across) {
    volume *= grid_.length(across);
    cells *= static_cast<double>(grid_.size[across]);
    for (std::int64_t k = 0; k < grid_.size[across]; ++k)
      widths.include({width_of_cell(grid_, across, k), width_of_cell(grid_, across, k)});
  }
  for (std::size_t across = 0; across < axes; ++across) {
    const std::vector<double> k = k_on_faces(across);
    std::vector<std::vector<double>> fluxes;
    fluxes.reserve(axes);
    for (const std::span<const double> u : solutions) fluxes.push_back(study_.face_flux(u, across));
    for_each_low_face(across, [&](std::size_t cell, std::size_t face, const auto& at) {
      if (k[face] == 0) return;
      fluxes[across][face] -= k[face];
      double share = 1 / volume;
      for (std::size_t axis = 0; axis < axes; ++axis)
        share *= axis == across ? distance(axis, at[axis]) : width_of_cell(grid_, axis, at[axis]);
      double* const sums = &by_line[cell / box.count[0] * axes * axes];
      for (std::size_t a = 0; a < axes; ++a) {
        for (std::size_t b = 0; b <= a; ++b)
          sums[a * axes + b] += share * (fluxes[a][face] / k[face]) * fluxes[b][face];
      }
    });
  }
  const std::vector<double> sums = sum_over_lines(study_.context().team, by_line, axes * axes);

  // The worst path that there could be runs through every cell. Less than it passes is no path.
  const double least = std::ranges::min(std::span(composition.least).first(axes)) *
                       std::pow(widths.least / widths.greatest, 5) / 2;
  const auto is_open = [&](std::size_t a) {
    return sums[a * axes + a] > least * std::pow(static_cast<double>(grid_.size[a]) / cells, 2);
  };
  std::vector tensor(axes, std::vector<double>(axes));
  for (std::size_t a = 0; a < axes; ++a) {
    for (std::size_t b = 0; b <= a; ++b)
      tensor[a][b] = tensor[b][a] = is_open(a) && is_open(b) ? sums[a * axes + b] : 0;
    if (grid_.size[a] == 1) tensor[a][a] = composition.mean.at(a);
  }
  return tensor;
}

}  // namespace asor::study
