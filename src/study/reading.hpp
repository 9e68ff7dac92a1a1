// The problem that some settings describe, read or made up. All of this is collective.
#pragma once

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

/// Without the load cases or the walls' values, so that a grid takes no memory.
Input read_outline(const Team& team, const Settings& settings);
/// Refuses a grid that `method` could not solve in the memory that there is.
void require_memory_for_grid(const Team& team, const Problem& problem, Method method);
/// Does that before it reads a grid's values.
Input read_input(const Team& team, const Settings& settings, Method method);

}  // namespace asor::study
