// The box that the settings describe: its size, its faces and its centring.
#pragma once

#include "base/team.hpp"
#include "study/problem.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// Whether --poisson or some field can give a grid its size.
bool has_grid_size(const Settings& settings);

/// One of the options given that make `cell` the default, as a message names it; or else empty.
std::string cell_option(const Settings& settings);
/// As given, or by default.
std::string centring_name(const Settings& settings);

/// With its faces, but with no array of a wall or of the medium. Collective.
Problem grid_problem(const Team& team, const Settings& settings);

/// The files that a grid's lists name: those of its walls, its faces and its medium.
std::vector<std::string> grid_files(const Settings& settings);

}  // namespace asor::study
