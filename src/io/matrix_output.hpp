// Writes matrices and vectors for other programs, with digits that read back exactly. Collective.
#pragma once

#include <span>

#include "io/contents.hpp"

namespace asor::io {

void write_matrix_hdf5(const Team& team, const std::string& path, const CsrRows& rows,
                       const Vectors& rhs, const std::optional<Coordinates>& coordinates);
void write_matrix_market(const Team& team, const std::string& path, const CsrRows& rows);
/// Each comment is one line.
void write_matrix_market(const Team& team, const std::string& path, const Spread& spread,
                         const std::vector<std::span<const double>>& vectors,
                         const std::vector<std::string>& comments);

}  // namespace asor::io
