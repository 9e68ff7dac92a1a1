// Finds the datasets that lie beside a matrix. Not collective.
#pragma once

#include "io/formats/format.hpp"

namespace asor::io {

/// Of results, checkpoints and matrix files.
constexpr std::int64_t kFormatVersion = 1;

/// The part that has this name, in the group that holds the source's matrix.
std::string beside_matrix(const Source& source, const std::string& name);
bool has_dataset(const Source& source);

}  // namespace asor::io
