// The layout that results and checkpoints share.
#pragma once

#include <optional>
#include <span>

#include "asor/result.hpp"
#include "io/contents.hpp"
#include "io/hdf5/document.hpp"
#include "io/xdmf.hpp"

namespace asor::io {

/// The unknowns of a problem.
struct Field {
  Spread spread;
  std::optional<Geometry> geometry{};
};

/// A view of numbers that lie where a grid's solution does.
struct GridValues {
  std::string name;
  std::size_t components;  ///< Several make a last axis.
  std::span<const double> values;
  std::optional<Slab> on_faces{};  ///< Their place, if they lie between the cells.
};

/// Fields of a summary that belong together: an object in JSON, and a group in HDF5.
struct NamedGroup {
  std::string name;
  std::optional<std::vector<NamedValue>> fields{};
};

/// One run, as a file shows it. It refers to the solution and the history.
struct RunRecord {
  std::span<const double> solution;
  const History* history;
  bool has_decisions;
  std::vector<NamedValue> summary;
  hdf5::Document::Record seconds;
  std::vector<NamedValue> options;
  std::span<const LevelSize> levels{};
  std::vector<NamedGroup> summary_groups{};
  std::vector<GridValues> extra_fields{};
};

/// Whether a file is a result to which nothing has been added. Local.
bool is_own_result(const std::string& path);

/// The root for a single run, and else /runs/0, /runs/1 ...
std::string run_group(std::size_t run, bool several);

/// If the grid is uneven.
void add_faces(hdf5::Document& file, const Field& field);
void add_run(hdf5::Document& file, const std::string& group, const Field& field,
             const RunRecord& run);

/// For a grid, also writes the .xmf file. `shared` are the fields of no one run. Collective.
void write_results(const Team& team, const std::string& path, const Field& field,
                   const std::vector<RunRecord>& runs, bool several,
                   const std::vector<GridValues>& shared);

// In matrix_output.cpp.

/// Whether write_matrix_hdf5() wrote it, and nothing has been added. Local.
bool is_own_matrix_file(const std::string& path);
/// Whether a file's first bytes are those that are written for vectors here.
bool starts_as_own_vectors(std::string_view head);

void write_matrix_hdf5(const Team& team, const std::string& path, const MatrixRows& rows,
                       const Vectors& rhs, const StoredModes& modes);
void write_matrix_market(const Team& team, const std::string& path, const MatrixRows& rows);
/// Each comment is one line.
void write_matrix_market(const Team& team, const std::string& path, const Spread& spread,
                         const std::vector<std::span<const double>>& vectors,
                         const std::vector<std::string>& comments);

}  // namespace asor::io
