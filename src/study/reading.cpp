#include "study/reading.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "base/hash.hpp"
#include "base/methods.hpp"
#include "base/text.hpp"
#include "io/input.hpp"
#include "study/grid_options.hpp"

namespace asor::study {
namespace {

io::Vectors read_option(const Team& team, const char* option, const io::Origin& file,
                        const Problem& problem, const char* usual_dataset) {
  const io::Wanted wanted{.vectors = &problem.field.spread,
                          .usual_dataset = usual_dataset,
                          .may_have_gaps = problem.medium_arrays > 0};
  return io::for_option(option, [&] { return io::read_vectors(team, file, wanted); });
}

/// Whether values on its sides or in its fixed regions drive a grid, which then needs no source.
bool is_driven(const Team& team, const Grid& grid) {
  const auto is_not_zero = [](double value) { return value != 0; };
  const auto drives = [&](const Wall& wall) {
    return wall.value != 0 || std::ranges::any_of(wall.values, is_not_zero);
  };
  return team.any(std::ranges::any_of(grid.walls, drives)) ||
         std::ranges::any_of(grid.medium.fixed, [](auto held) { return held.second != 0; });
}

/// A grid's takes no memory.
Input read_outline(const Team& team, const Settings& settings) {
  if (!settings.has("matrix")) return {grid_problem(team, settings), {}, 0};
  const std::string name = settings.value("matrix");
  io::Contents contents = io::read_matrix(team, name);
  const auto rows = std::make_shared<io::MatrixRows>(std::move(*contents.matrix));
  Input input{Problem::of_matrix(name, rows->view(), rows->spread, rows), {}, 0};
  input.problem.format = contents.format;
  input.problem.notes = contents.notes;
  input.loads.add(std::move(contents.vectors), name);
  input.problem.modes = GivenModes(team, settings, rows->spread);
  return input;
}

void require_memory_for_grid(const Team& team, const Problem& problem, Method method) {
  constexpr double kOwnVectors = 2;  // b and x.
  const double bytes = static_cast<double>(problem.field.spread.count) * sizeof(double);
  const bool has_labels = !problem.grid->medium.materials.empty();  // They may take only a byte.
  const double vectors = kOwnVectors + spec_of(method).vectors +
                         static_cast<double>(problem.medium_arrays) - (has_labels ? 1 : 0);
  team.require_memory(bytes * vectors, "the " + problem.name);
}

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

void check_problem_settings(const Settings& settings) {
  if (!settings.has("matrix") && !has_grid_size(settings)) {
    refuse("no problem was given: name a matrix file, or a grid with --poisson NXxNY[xNZ]");
  }
  check_combinations(settings, settings.has("matrix"));
}

Input read_to_describe(const Context& context, const Settings& settings, Method method) {
  const Team& team = context.team;
  const Stopwatch clock;
  Input input = read_outline(team, settings);
  Problem& problem = input.problem;
  const auto require_memory = [&] { require_memory_for_grid(team, problem, method); };
  if (problem.grid && method == Method::amg_cg) require_memory();
  if (problem.has_medium()) {
    if (const std::string lack = team.attempt(require_memory); lack.empty()) {
      read_medium(team, settings, problem);
    } else {
      context.host.warn(text("left the medium unread, so every cell counts as an unknown: ", lack));
    }
  }
  input.seconds = clock.seconds();
  return input;
}

Input read_problem(const Context& context, const Settings& settings, Method method) {
  const Team& team = context.team;
  const Stopwatch clock;
  Input input = read_outline(team, settings);
  Problem& problem = input.problem;
  if (problem.grid) {
    require_memory_for_grid(team, problem, method);
    read_walls(team, settings, problem.box, *problem.grid);
    read_medium(team, settings, problem);
  }
  input.seconds = clock.seconds();
  return input;
}

LoadCases read_load_cases(const Team& team, const Settings& settings, const Problem& problem,
                          LoadCases stored) {
  const io::Spread& spread = problem.field.spread;
  std::vector<std::string> sources = settings.all("rhs");
  LoadCases loads;
  if (sources.empty() && !stored.rhs.empty()) {
    if (settings.flag("unit-diagonal")) {
      refuse("--unit-diagonal cannot use the right-hand side stored in ", problem.name,
             ": add --rhs ones");
    }
    loads = std::move(stored);
  } else if (sources.empty()) {
    sources.emplace_back(problem.grid && is_driven(team, *problem.grid) ? "zero" : "ones");
  }
  stored = {};
  const std::uint64_t seed = parse_count("seed", settings.value("seed"));
  for (const std::string& source : sources) {
    io::Vectors vectors;
    if (is_generated(source)) {
      vectors.push_back(generate(source, spread, problem.grid ? &*problem.grid : nullptr, seed));
    } else {
      vectors = read_option(team, "rhs", settings.origin(source), problem, "/rhs");
    }
    loads.add(std::move(vectors), source);
  }
  if (settings.has("x0"))
    loads.starts =
        read_option(team, "x0", settings.origin(settings.value("x0")), problem, "/solution");
  if (loads.starts.size() > 1 && loads.starts.size() != loads.rhs.size()) {
    refuse("--x0 holds ", loads.starts.size(), " vectors for ", loads.rhs.size(),
           " right-hand sides: give one, or one for each");
  }
  team.check();
  return loads;
}

Input read_input(const Context& context, const Settings& settings, Method method) {
  const Stopwatch clock;
  Input input = read_problem(context, settings, method);
  input.loads = read_load_cases(context.team, settings, input.problem, std::move(input.loads));
  input.seconds = clock.seconds();
  return input;
}

bool is_generated(const std::string& source) {
  return source == "ones" || source == "zero" || source == "sine" || source == "random";
}

std::vector<double> generate(const std::string& source, const io::Spread& spread, const Grid* grid,
                             std::uint64_t seed) {
  std::vector<double> b =
      source == "ones" ? std::vector<double>(spread.count, 1) : released_zeros(spread.count);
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
