#pragma once

#include <array>

#include "asor/problem.hpp"
#include "cli/arguments.hpp"

namespace asor::cli {

struct GridRequest {
  Grid grid;
  std::array<std::string, 6> wall_files;  ///< Empty where a wall's value is a number.
};

/// Without --poisson, the size is that of the dataset given as --rhs. Collective.
GridRequest grid_from(const Team& team, const Arguments& arguments);

/// Reads the parts of the walls' datasets that touch this rank's box. Collective.
void read_walls(const Team& team, GridRequest& request, const Box& box);

/// The files that --boundary names.
std::vector<std::string> wall_files(const Arguments& arguments);

}  // namespace asor::cli
