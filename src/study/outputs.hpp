// The files that a study writes. All is collective, unless it is marked local.
#pragma once

#include <deque>

#include "study/study.hpp"

namespace asor::study {

// --write: the fields that a grid's result holds beside the solution.

/// Which of them the settings ask for.
struct WantedFields {
  /// Refuses a name that is not known.
  explicit WantedFields(const Settings& settings);

  /// How many numbers they come to for each cell of a grid.
  [[nodiscard]] std::size_t values_per_cell(const Problem& problem, std::size_t runs) const;

  bool gradient = false;
  bool flux = false;
  bool face_flux = false;
  bool coefficient = false;
  bool source = false;
};

/// Computes them, and keeps the values that its answers refer to.
class ExtraFields {
 public:
  ExtraFields(const Settings& settings, Study& study, const LoadCases& loads)
      : wanted_(settings), study_(study), loads_(loads) {}

  /// Those that all runs share.
  std::vector<io::GridValues> of_problem();
  /// Collective.
  std::vector<io::GridValues> of_run(const Run& run);

 private:
  WantedFields wanted_;
  Study& study_;
  const LoadCases& loads_;
  std::deque<std::vector<double>> computed_;
};

/// Tells .mtx from .h5 by the name, and refuses any other. Local.
bool is_matrix_market_name(const std::string& path);

/// The file that each input's name leads to, as seen from the present folder. Local.
using Inputs = std::map<std::string, std::string>;
Inputs inputs_of(const Settings& settings);

/// Refuses an output or a checkpoint that would overwrite an input or each other, and --write
/// with no place for its fields.
void check_output_names(const Team& team, const Settings& settings, const Inputs& inputs,
                        bool on_grid);

enum class Output { result, result_on_grid, matrix };
/// Also refuses to replace a file that is not an earlier output of the same kind.
void check_output_is_writable(const Team& team, const Settings& settings, Output kind);

/// It refers to the run, and to values that `extra` keeps.
io::RunRecord record_of(const Outcome& outcome, const Run& run, const Settings& settings,
                        ExtraFields& extra);

/// If the settings ask for one.
void write_output(Outcome& outcome, const Settings& settings, ExtraFields extra);

}  // namespace asor::study
