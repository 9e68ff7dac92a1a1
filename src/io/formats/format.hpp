// What each format offers to the table in io/input.cpp.
#pragma once

#include <string_view>

#include "io/contents.hpp"
#include "io/text/line_reader.hpp"

namespace asor::io {

/// A file whose format is known. The same on every rank.
struct Source {
  /// From the top. Only rank 0 may open a packed file.
  [[nodiscard]] LineReader lines() const;
  /// The lines of a plain file between two offsets.
  [[nodiscard]] LineReader lines(std::int64_t begin, std::int64_t end) const;

  std::string path;
  std::string part;  ///< A dataset, or a member of an archive.
  bool packed = false;
  std::int64_t bytes = 0;
  std::string head;  ///< The first bytes, unpacked.
};

/// The first lines of a head, without any byte-order mark.
std::vector<std::string> first_lines(std::string_view head);

bool is_matrix_market(std::string_view head);
bool is_harwell_boeing(std::string_view head);
bool is_petsc(std::string_view head);
bool is_hdf5(std::string_view head);
bool is_npy(std::string_view head);
bool is_text(std::string_view head);

/// These are collective.
Contents read_matrix_market(const Team& team, const Source& source, const Wanted& wanted);
Contents read_harwell_boeing(const Team& team, const Source& source, const Wanted& wanted);
Contents read_petsc(const Team& team, const Source& source, const Wanted& wanted);
Contents read_hdf5(const Team& team, const Source& source, const Wanted& wanted);
Contents read_npy(const Team& team, const Source& source, const Wanted& wanted);
Contents read_column(const Team& team, const Source& source, const Wanted& wanted);

/// Refuses, by name, a format that asor knows and does not read.
void refuse_foreign(std::string_view head);

}  // namespace asor::io
