// The problem that some settings describe, read or made up. All of this is collective.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "io/contents.hpp"
#include "study/host.hpp"
#include "study/problem.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// Refuses settings that describe no problem, or that contradict each other. Reads nothing.
void check_problem_settings(const Settings& settings);

struct Input {
  Problem problem;
  LoadCases loads;
  double seconds;
};

/// Refuses a grid that `method` could not solve in the memory that there is, before it reads the
/// grid's values. Its load cases are those in the matrix's file.
Input read_problem(const Context& context, const Settings& settings, Method method);

/// `stored` serve if the settings name none.
LoadCases read_load_cases(const Team& team, const Settings& settings, const Problem& problem,
                          LoadCases stored);

/// Both of those.
Input read_input(const Context& context, const Settings& settings, Method method);

/// For a description: without the load cases or the walls' values, and without a medium's arrays
/// unless they fit. So a grid of any size can be planned.
Input read_to_describe(const Context& context, const Settings& settings, Method method);

// The right-hand sides that the program makes up. Each value depends on its row alone.
bool is_generated(const std::string& source);

/// `grid` is needed for "sine" only.
std::vector<double> generate(const std::string& source, const io::Spread& spread, const Grid* grid,
                             std::uint64_t seed);

/// The largest error against the exact solution for "sine", if the walls are those that it is for.
/// The medium must be the same in every cell. Collective.
std::optional<double> sine_error(const Team& team, const Grid& grid, const io::Spread& spread,
                                 std::span<const double> x, bool unit_diagonal);

}  // namespace asor::study
