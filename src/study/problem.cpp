#include "study/problem.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <algorithm>
#include <utility>

#include "asor/solver.hpp"
#include "base/hash.hpp"
#include "base/methods.hpp"
#include "base/text.hpp"
#include "io/input.hpp"
#include "study/settings.hpp"

namespace asor::study {
namespace {

bool may_use_modes(const Settings& settings) {
  const Method method = method_from(settings);
  return method == Method::automatic || spec_of(method).is_preconditioned ||
         settings.flag("remove-imbalance");
}

Note ignored(std::string_view fault) {
  constexpr std::string_view kOption = "--coordinates";
  const bool names_option = fault.starts_with(kOption);
  return warning("coordinates-ignored",
                 "ignored the matrix file's /coordinates: ", names_option ? "it" : "",
                 fault.substr(names_option ? kOption.size() : 0));
}

}  // namespace

GivenModes::GivenModes(const Team& team, const Settings& settings, const io::Spread& spread) {
  if (settings.has("components"))
    read_components(team, settings.origin(settings.value("components")), spread);
  if (settings.has("near-null-space")) {
    read_vectors(team, settings.origin(settings.value("near-null-space")), spread);
  } else if (settings.has("coordinates")) {
    coordinates_ = io::for_option("coordinates", [&] {
      return io::read_coordinates(team, settings.origin(settings.value("coordinates")));
    });
  } else if (settings.has("matrix") && may_use_modes(settings)) {
    came_with_matrix_ = true;
    io::StoredCoordinates stored = io::read_stored_coordinates(team, settings.value("matrix"));
    coordinates_ = std::move(stored.coordinates);
    if (!stored.fault.empty()) note_ = ignored(stored.fault);
  }
}

void GivenModes::read_components(const Team& team, const io::Origin& file,
                                 const io::Spread& spread) {
  const io::Vectors vectors = io::for_option(
      "components", [&] { return io::read_vectors(team, file, spread, "/components"); });
  if (vectors.size() > 1)
    refuse("--components ", file.name, " holds ", vectors.size(), " vectors, but one is needed");
  std::vector<std::int64_t>& components = components_.emplace();
  for (const double value : vectors.front()) {
    if (value != std::floor(value) || std::abs(value) > 0x1p53)
      refuse("--components is ", exact(value), " in row ", spread.first + components.size() + 1,
             ", but must be a whole number");
    components.push_back(std::llround(value));
  }
  fingerprint_ = team.sum_of_hashes(hash_entries(spread.first, vectors.front()));
}

void GivenModes::read_vectors(const Team& team, const io::Origin& file, const io::Spread& spread) {
  const io::Vectors vectors = io::for_option(
      "near-null-space", [&] { return io::read_vectors(team, file, spread, "/near_null_space"); });
  std::vector<double>& stacked = vectors_.emplace();
  std::uint64_t hash = 0;
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    stacked.insert(stacked.end(), vectors[k].begin(), vectors[k].end());
    hash += hash_entries(k * spread.unknowns() + spread.first, vectors[k]);
  }
  fingerprint_ += team.sum_of_hashes(hash);
}

void GivenModes::hand_to(const Team& team, Solver& solver) {
  team.check();
  if (components_) solver.set_components(*components_);
  if (const auto vectors = std::exchange(vectors_, std::nullopt))
    solver.set_near_null_space(*vectors);
  if (const auto coordinates = std::exchange(coordinates_, std::nullopt))
    hand_coordinates(team, solver, *coordinates);
}

void GivenModes::hand_coordinates(const Team& team, Solver& solver,
                                  const io::Coordinates& coordinates) {
  const std::int64_t nodes = coordinates.slab.shape[0];
  const std::int64_t dimensions = coordinates.slab.shape[1];
  const auto hand = [&] {
    solver.set_coordinates(coordinates.values, static_cast<int>(dimensions));
  };
  if (!came_with_matrix_) {
    hand();
  } else if (const std::string fault = team.attempt(hand); !fault.empty()) {
    note_ = ignored(fault);
    return;
  }
  if (nodes == solver.layout().unknowns && !components_)
    return;  // A scalar field has no use for them.
  const std::uint64_t first = coordinates.slab.first[0] * dimensions;
  fingerprint_ += combine(team.sum_of_hashes(hash_entries(first, coordinates.values)), dimensions);
}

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
  return starts.empty() ? released_zeros(rhs[index].size()) : starts[starts.size() > 1 ? index : 0];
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
