#include "support/mixes.hpp"

#include <cstdlib>
#include <numeric>
#include <sstream>

#include "support/plain_system.hpp"

namespace test {
namespace {

bool one_in(Random& random, int count) {
  return pick(random, 1, count) == 1;
}

void choose_axis(Random& random, asor::Grid& grid, std::size_t axis, double width) {
  grid.origin[axis] = pick(random, -2, 2);
  grid.extent[axis] = width * pick_scale(random, 0.7, 1.5) * static_cast<double>(grid.size[axis]);
  if (!one_in(random, 3)) return;
  Values& faces = grid.faces[axis];
  faces = {1.0 * pick(random, -2, 2)};
  while (std::ssize(faces) <= grid.size[axis])
    faces.push_back(faces.back() + width * pick_scale(random, 0.5, 2));
}

void choose_wall(Random& random, asor::Grid& grid, std::size_t side, bool may_hold) {
  using enum asor::Condition;
  asor::Wall& wall = grid.walls[side];
  wall.condition =
      may_hold ? std::array{dirichlet, neumann, robin}.at(pick(random, 0, 2)) : neumann;
  if (wall.condition == robin) wall.transfer = pick_scale(random, 0.1, 30) / grid.spacing(side / 2);
  wall.value = pick(random, -2, 2);
  if (one_in(random, 3))
    wall.values = random_values(random, unknowns_of(grid) / grid.size[side / 2]);
}

/// Up to 60% are zeros, which is enough to cut a grid into many parts.
Values random_field(Random& random, std::size_t cells, double typical) {
  const int zeros = std::array{0, 0, 10, 35, 60}.at(pick(random, 0, 4));
  Values field(cells);
  for (double& value : field)
    value = pick(random, 1, 100) <= zeros ? 0 : typical * pick_scale(random, 0.3, 3);
  return field;
}

void choose_coefficient(Random& random, Sample& sample) {
  std::vector<asor::CellValues>& coefficient = sample.grid.medium.coefficient;
  coefficient.resize(one_in(random, 2) ? 1 : sample.grid.size.size());
  for (std::size_t axis = 0; axis < coefficient.size(); ++axis) {
    coefficient[axis].value = one_in(random, 6) ? 0 : pick_scale(random, 0.3, 3);
    if (!one_in(random, 3)) sample.k[axis] = random_field(random, sample.cells(), 1);
  }
}

/// Labels come in runs along x. The first is the most common, and is never fixed.
void choose_regions(Random& random, Sample& sample, bool with_materials, bool may_hold) {
  constexpr std::array kLabels{7, 7, 7, 7, 7, 0, 0, -3, 12, 100000};
  const int run = pick(random, 1, 4);
  while (sample.regions.size() < sample.cells())
    sample.regions.insert(sample.regions.end(), pick(random, 1, run),
                          kLabels.at(pick(random, 0, 9)));
  sample.regions.resize(sample.cells());
  asor::Medium& medium = sample.grid.medium;
  for (const int label : {7, 0, -3, 12, 100000}) {
    const bool may_be_fixed =
        may_hold && label != 7 && std::ranges::count(sample.regions, label) > 0;
    if (may_be_fixed && one_in(random, 3)) {
      medium.fixed[label] = pick(random, -2, 2);
    } else if (with_materials) {
      medium.materials[label] = label != 7 && one_in(random, 2) ? 0 : pick_scale(random, 0.3, 3);
    }
  }
  if (medium.materials.empty() && medium.fixed.empty()) sample.regions.clear();
}

Sample draw_medium(Random& random, const asor::Grid& grid, bool may_hold) {
  Sample sample{grid};
  sample.grid.medium = {};
  const bool with_materials = one_in(random, 4);
  if (!with_materials && !one_in(random, 5)) choose_coefficient(random, sample);
  if (with_materials || (may_hold && one_in(random, 3)))
    choose_regions(random, sample, with_materials, may_hold);
  if (!may_hold || !one_in(random, 3)) return sample;
  const double shift = pick_scale(random, 0.03, 3) / (grid.spacing(0) * grid.spacing(0));
  if (one_in(random, 3)) {
    sample.grid.medium.shift.value = shift;
  } else {
    sample.shift = random_field(random, sample.cells(), shift);
  }
  return sample;
}

Sample coupled_medium(Random& random, const asor::Grid& grid, bool may_hold) {
  for (;;) {
    Sample sample = draw_medium(random, grid, may_hold);
    const PlainSystem plain(sample.view());
    if (std::ranges::any_of(plain.A, [](const auto& row) { return row.size() > 1; })) return sample;
  }
}

unsigned from_environment(const char* name, unsigned otherwise) {
  const char* text = std::getenv(name);
  return text == nullptr ? otherwise : static_cast<unsigned>(std::stoul(text));
}

}  // namespace

std::vector<std::int64_t> small_shape(Random& random) {
  std::vector<std::int64_t> size(pick(random, 2, 3), 1);
  while (unknowns_of({size}) == 1) {
    for (std::int64_t& length : size) length = pick(random, 1, size.size() == 2 ? 11 : 5);
  }
  return size;
}

std::vector<std::int64_t> fine_shape(Random& random, int most_cells) {
  return random_fine_grid(random, most_cells, true).size;
}

Sample random_mix(Random& random, const std::vector<std::int64_t>& size) {
  asor::Grid grid{.size = size, .centring = asor::Centring::cell};
  const bool may_hold = !one_in(random, 4);
  const double width = pick_scale(random, 0.1, 3);
  for (std::size_t axis = 0; axis < size.size(); ++axis) {
    choose_axis(random, grid, axis, width);
    choose_wall(random, grid, 2 * axis, may_hold);
    choose_wall(random, grid, 2 * axis + 1, may_hold);
    if (one_in(random, 3)) make_periodic(grid, axis);
  }
  return coupled_medium(random, grid, may_hold);
}

Sample with_random_medium(Random& random, const asor::Grid& grid) {
  return coupled_medium(random, grid, one_in(random, 2));
}

asor::Setup random_setup(Random& random) {
  return {.ordering = one_in(random, 2) ? asor::Ordering::natural : asor::Ordering::coloured,
          .block_rows = std::array{8, 20, 50, 200}.at(pick(random, 0, 3))};
}

std::vector<unsigned> seeds(unsigned count) {
  if (const unsigned only = from_environment("ASOR_SEED", 0); only > 0) return {only};
  std::vector<unsigned> all(count * from_environment("ASOR_SEEDS", 1));
  std::iota(all.begin(), all.end(), 1);
  return all;
}

std::string describe(const Sample& sample, const asor::Setup& setup) {
  const asor::Grid grid = sample.view();
  const auto kind = [](const asor::CellValues& field) {
    return field.values.empty() ? std::to_string(field.value) : "array";
  };
  std::ostringstream text;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    text << grid.size[axis] << (grid.faces[axis].empty() ? " even " : " uneven ");
    for (const std::size_t side : {2 * axis, 2 * axis + 1})
      text << "DNRP"[static_cast<int>(grid.walls[side].condition)];
    text << ", ";
  }
  for (const asor::CellValues& k : grid.medium.coefficient) text << "k " << kind(k) << ", ";
  text << "s " << kind(grid.medium.shift) << ", " << grid.medium.materials.size() << " materials, "
       << grid.medium.fixed.size() << " fixed, " << name_of(setup.ordering) << " blocks of "
       << setup.block_rows;
  return text.str();
}

}  // namespace test
