#include "study/problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "asor/solver.hpp"
#include "base/hash.hpp"
#include "base/text.hpp"

namespace asor::study {

Problem Problem::of_grid(const Team& team, Grid grid) {
  Problem problem{fmt::format("Poisson grid {}", fmt::join(grid.size, "x"))};
  problem.box = slab(grid, team.rank(), team.size());
  problem.field.spread = io::Spread::of_box(team, grid, problem.box);
  problem.field.geometry.emplace(grid);
  problem.grid = std::move(grid);
  return problem;
}

Problem Problem::of_matrix(std::string name, const Matrix& matrix, io::Spread spread,
                           std::shared_ptr<const void> storage) {
  return {.name = std::move(name),
          .field = {std::move(spread)},
          .matrix = matrix,
          .storage = std::move(storage)};
}

bool Problem::has_medium() const {
  return grid &&
         (medium_arrays > 0 || !grid->medium.coefficient.empty() || grid->medium.shift.value != 0);
}

Grid Problem::grid_to_plan() const {
  Grid outline = *grid;
  if (medium_arrays > 0) {
    outline.medium = {
        std::vector<CellValues>(std::max<std::size_t>(1, grid->medium.coefficient.size()), {1})};
  }
  return outline;
}

void Problem::free_arrays() {
  matrix = {};
  if (grid) {
    for (CellValues& along_axis : grid->medium.coefficient) along_axis.values = {};
    grid->medium.shift.values = {};
    grid->medium.regions = {};
  }
  storage.reset();
}

void LoadCases::add(io::Vectors vectors, const std::string& source) {
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    rhs.push_back(std::move(vectors[k]));
    names.push_back(vectors.size() > 1 ? text(source, " (", k + 1, " of ", vectors.size(), ")")
                                       : source);
  }
}

std::vector<double> LoadCases::start(std::size_t index) const {
  return starts.empty() ? std::vector<double>(rhs[index].size())
                        : starts[starts.size() > 1 ? index : 0];
}

std::uint64_t fingerprint(const Team& team, const Problem& problem, const LoadCases& loads) {
  const io::Spread& spread = problem.field.spread;
  std::uint64_t hash = 0;
  for (std::size_t k = 0; k < loads.rhs.size(); ++k)
    hash += hash_entries(k * spread.unknowns() + spread.first, loads.rhs[k]);
  for (std::size_t side = 0; problem.grid && side < problem.grid->walls.size(); ++side) {
    // Boxes are whole lines, so a rank's part of a wall is a run of the wall's values.
    const Wall& wall = problem.grid->walls.at(side);
    hash += hash_entries(scramble(side + 1) + 1 + team.sum_before(std::ssize(wall.values)),
                         wall.values);
    if (team.is_root()) hash += hash_entry(scramble(side + 1), wall.value);
  }
  return team.sum_of_hashes(hash);
}

}  // namespace asor::study
