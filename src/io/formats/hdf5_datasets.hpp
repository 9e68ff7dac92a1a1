// Single datasets, for what only HDF5 can give: a grid's size, and a wall's values. Not collective.
#pragma once

#include "io/formats/format.hpp"

namespace asor::io {

/// Of results, checkpoints and matrix files.
constexpr std::int64_t kFormatVersion = 1;

/// The part that has this name, in the group that holds the source's matrix.
std::string beside_matrix(const Source& source, const std::string& name);
bool has_dataset(const Source& source);
Shape dataset_shape(const Source& source, const std::string& usual_dataset);
std::vector<double> read_dataset(const Source& source, const Slab& slab, const std::string& axes);

}  // namespace asor::io
