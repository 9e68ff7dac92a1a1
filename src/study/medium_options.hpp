// --coefficient, --shift, --regions, --materials and --fix.
#pragma once

#include "study/problem.hpp"
#include "study/settings.hpp"

namespace asor::study {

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
