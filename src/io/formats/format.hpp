// What each format offers to the table in io/input.cpp.
#pragma once

#include <optional>
#include <string_view>

#include "io/contents.hpp"
#include "io/text/words.hpp"

namespace asor::io {

/// A file whose format is known. The same on every rank.
struct Source {
  /// From the top. Only rank 0 may open a packed file.
  [[nodiscard]] LineReader lines() const;
  /// The lines of a plain file that start in this rank's share of the bytes after `skipped`.
  [[nodiscard]] LineReader share_of_lines(const Team& team, std::int64_t skipped = 0) const;

  std::string path;
  std::string part;  ///< A dataset, or a member of an archive.
  bool packed = false;
  std::int64_t bytes = 0;
  std::string head;  ///< The first bytes, unpacked.
};

/// The first lines of a head, without any byte-order mark.
std::vector<std::string> first_lines(std::string_view head);

/// Runs `read` on each rank's lines, which follow those of the rank before, and numbers a BadLine.
/// A rank may have none. Collective.
template <class Read>
void numbering_shared_lines(const Team& team, std::optional<LineReader>& lines,
                            std::int64_t lines_before, Read read) {
  std::optional<std::string> fault;
  try {
    if (lines) read(*lines);
  } catch (const BadLine& bad) {
    fault = bad.why;
  }
  // The lowest rank's fault is reported, and the ranks below it have counted all their lines.
  const std::int64_t lines_read = lines ? lines->line_number() : 0;
  lines_before += team.sum_before(lines_read);
  if (fault) refuse_line(lines_before + lines_read, *fault);
}

bool is_matrix_market(std::string_view head);
bool is_harwell_boeing(std::string_view head);
bool is_petsc(std::string_view head);
bool is_hdf5(std::string_view head);
bool is_npy(std::string_view head);
bool is_npz(std::string_view head);
bool is_tiff(std::string_view head);
bool is_text(std::string_view head);

/// These are collective.
Contents read_matrix_market(const Team& team, const Source& source, const Wanted& wanted);
Contents read_harwell_boeing(const Team& team, const Source& source, const Wanted& wanted);
Contents read_petsc(const Team& team, const Source& source, const Wanted& wanted);
Contents read_hdf5(const Team& team, const Source& source, const Wanted& wanted);
Contents read_npy(const Team& team, const Source& source, const Wanted& wanted);
Contents read_npz(const Team& team, const Source& source, const Wanted& wanted);
Contents read_tiff(const Team& team, const Source& source, const Wanted& wanted);
Contents read_triplets(const Team& team, const Source& source);
Contents read_column(const Team& team, const Source& source, const Wanted& wanted);

/// Refuses, by name, a format that asor knows and does not read.
void refuse_foreign(std::string_view head);

}  // namespace asor::io
