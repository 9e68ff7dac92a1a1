// Writes matrices and vectors for other programs, with digits that read back exactly. Collective.
#pragma once

#include <span>

#include "io/contents.hpp"

namespace asor::io {

/// Whether write_matrix_hdf5() wrote it, and nothing has been added. Local.
bool is_own_matrix_file(const std::string& path);
/// Whether a file's first bytes are those that are written for vectors here.
bool starts_as_own_vectors(std::string_view head);

void write_matrix_hdf5(const Team& team, const std::string& path, const CsrRows& rows,
                       const Vectors& rhs, const StoredModes& modes);
void write_matrix_market(const Team& team, const std::string& path, const CsrRows& rows);
/// Each comment is one line.
void write_matrix_market(const Team& team, const std::string& path, const Spread& spread,
                         const std::vector<std::span<const double>>& vectors,
                         const std::vector<std::string>& comments);

}  // namespace asor::io
