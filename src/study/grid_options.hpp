// The box that the settings describe: its size, its faces and its centring.
#pragma once

#include "base/team.hpp"
#include "study/problem.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// Whether --poisson or some field can give a grid its size.
bool has_grid_size(const Settings& settings);

/// As given, or by default.
std::string centring_name(const Settings& settings);

/// Refuses an --extent that is the shape of the grid's arrays, whose axes go the other way.
void refuse_reversed_extent(const Settings& settings, const Grid& grid);

/// With its faces, but with no array of a wall or of the medium. Collective.
Problem grid_problem(const Team& team, const Settings& settings);

/// The files that a grid's lists name: those of its walls, its faces and its medium.
std::vector<std::string> grid_files(const Settings& settings);

}  // namespace asor::study
