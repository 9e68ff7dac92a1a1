// The grid that the settings describe.
#pragma once

#include "asor/problem.hpp"
#include "base/team.hpp"
#include "study/problem.hpp"
#include "study/settings.hpp"

namespace asor::study {

// The box that the settings describe: its size, its faces and its centring.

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

// In wall_options.cpp.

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

/// Gives new values to the sides that the settings name, and returns those. Collective.
std::vector<std::size_t> change_walls(const Team& team, const Settings& settings, Problem& problem);

// In medium_options.cpp.

/// A file that an option names, with a value for each cell.
struct FieldFile {
  [[nodiscard]] std::string usual_dataset() const { return "/" + option; }

  std::string option;
  std::string name;
};
/// Those of the medium.
std::vector<FieldFile> field_files(const Settings& settings);

/// All but the arrays.
Medium medium_from(const Settings& settings, std::size_t axes);

/// Gives the problem's medium the arrays of this rank's box. Collective.
void read_medium(const Team& team, const Settings& settings, Problem& problem);

}  // namespace asor::study
