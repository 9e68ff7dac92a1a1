// --boundary.
#pragma once

#include "asor/problem.hpp"
#include "base/team.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// One entry of the list.
struct WallRequest {
  std::string sides;  ///< A wall, an axis or "all".
  Wall wall{};
  std::string file{};
};
std::vector<WallRequest> wall_requests(const Settings& settings);

/// All but the values that are in files. Returns the names of those, by side.
std::array<std::string, 6> set_walls(const Settings& settings, Grid& grid);

/// Reads the parts of the walls' files that touch this rank's box. Collective.
void read_walls(const Team& team, const Settings& settings, const Box& box, Grid& grid);

}  // namespace asor::study
