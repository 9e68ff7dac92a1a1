#pragma once

#include "asor/problem.hpp"
#include "base/team.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// Without --poisson, the size is that of the dataset given as --rhs. Collective.
Grid grid_from(const Team& team, const Settings& settings);

/// Reads the parts of the walls' datasets that touch this rank's box. Collective.
void read_walls(const Team& team, const Settings& settings, const Box& box, Grid& grid);

/// The files that --boundary names.
std::vector<std::string> wall_files(const Settings& settings);

}  // namespace asor::study
