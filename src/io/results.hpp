// The layout that results and checkpoints share.
#pragma once

#include <optional>

#include "asor/result.hpp"
#include "io/hdf5/document.hpp"

namespace asor::io {

/// Where the values of a grid lie, in the order of a dataset's axes.
struct Geometry {
  std::vector<double> origin;  ///< Of the first unknown.
  std::vector<double> spacing;
};

/// The unknowns of a problem.
struct Field {
  Spread spread;
  std::optional<Geometry> geometry{};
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
};

/// The root for a single run, and else /runs/0, /runs/1 ...
std::string run_group(std::size_t run, bool several);

void add_run(hdf5::Document& file, const std::string& group, const Field& field,
             const RunRecord& run);

/// For a grid, also writes the .xmf file. Collective.
void write_results(const Team& team, const std::string& path, const Field& field,
                   const std::vector<RunRecord>& runs, bool several);

}  // namespace asor::io
