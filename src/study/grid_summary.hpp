// What a summary says of a grid: the problem as it was understood, and what flows out of it.
#pragma once

#include "asor/plan.hpp"
#include "study/problem.hpp"

namespace asor::study {

/// Headings and their text.
using Lines = std::vector<std::pair<std::string, std::string>>;

/// These are null for a matrix, and have no lines. `layout` is null if the medium was not read.
std::vector<NamedValue> grid_fields(const Problem& problem, const Layout* layout);
std::vector<io::NamedGroup> grid_groups(const Problem& problem);
Lines grid_lines(const Problem& problem, const Layout* layout);

/// Null unless the grid has cells.
io::NamedGroup fluxes_of(const Problem& problem, const Result& result);
Lines flux_lines(const Result& result);

}  // namespace asor::study
