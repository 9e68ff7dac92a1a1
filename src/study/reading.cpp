#include "study/reading.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "io/input.hpp"
#include "options/methods.hpp"
#include "study/grid_options.hpp"
#include "study/host.hpp"
#include "study/sources.hpp"

namespace asor::study {
namespace {

io::Vectors read_option(const Team& team, const char* option, const std::string& file,
                        const io::Spread& spread, const char* usual_dataset) {
  return io::for_option(option,
                        [&] { return io::read_vectors(team, file, spread, usual_dataset); });
}

/// `stored` are the right-hand sides in the matrix's file.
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
    sources.emplace_back("ones");
  }
  stored = {};
  const std::uint64_t seed = parse_count("seed", settings.value("seed"));
  for (const std::string& source : sources) {
    io::Vectors vectors;
    if (is_generated(source)) {
      vectors.push_back(generate(source, spread, problem.grid ? &*problem.grid : nullptr, seed));
    } else {
      vectors = read_option(team, "rhs", source, spread, "/rhs");
    }
    loads.add(std::move(vectors), source);
  }
  if (settings.has("x0"))
    loads.starts = read_option(team, "x0", settings.value("x0"), spread, "/solution");
  if (loads.starts.size() > 1 && loads.starts.size() != loads.rhs.size()) {
    refuse("--x0 holds ", loads.starts.size(), " vectors for ", loads.rhs.size(),
           " right-hand sides: give one, or one for each");
  }
  team.check();
  return loads;
}

}  // namespace

void check_problem_settings(const Settings& settings) {
  if (!settings.has("matrix") && !settings.has("poisson") &&
      std::ranges::all_of(settings.all("rhs"), is_generated)) {
    refuse("no problem was given: name a matrix file, or a grid with --poisson NXxNY[xNZ]");
  }
  check_combinations(settings, settings.has("matrix"));
}

Input read_outline(const Team& team, const Settings& settings) {
  const Stopwatch clock;
  if (!settings.has("matrix"))
    return {Problem::of_grid(team, grid_from(team, settings)), {}, clock.seconds()};
  const std::string name = settings.value("matrix");
  io::Contents contents = io::read_matrix(team, name);
  const auto rows = std::make_shared<io::CsrRows>(std::move(*contents.matrix));
  Input input{Problem::of_matrix(name, rows->view(), rows->spread, rows), {}, 0};
  input.problem.format = contents.format;
  input.loads.add(std::move(contents.vectors), name);
  input.problem.modes = GivenModes(team, settings, rows->spread);
  input.seconds = clock.seconds();
  return input;
}

void require_memory_for_grid(const Team& team, const Problem& problem, Method method) {
  constexpr double kOwnVectors = 2;  // b and x.
  const double bytes = static_cast<double>(problem.field.spread.count) * sizeof(double);
  team.require_memory(bytes * (kOwnVectors + spec_of(method).vectors), "the " + problem.name);
}

Input read_input(const Team& team, const Settings& settings, Method method) {
  const Stopwatch clock;
  Input input = read_outline(team, settings);
  Problem& problem = input.problem;
  if (problem.grid) {
    require_memory_for_grid(team, problem, method);
    read_walls(team, settings, problem.box, *problem.grid);
  }
  input.loads = read_load_cases(team, settings, problem, std::move(input.loads));
  input.seconds = clock.seconds();
  return input;
}

}  // namespace asor::study
