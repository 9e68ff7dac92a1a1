// --write: the fields that a grid's result holds beside the solution.
#pragma once

#include <deque>

#include "study/study.hpp"

namespace asor::study {

/// Which of them the settings ask for.
struct WantedFields {
  /// Refuses a name that is not known.
  explicit WantedFields(const Settings& settings);

  /// How many numbers they come to for each cell of a grid.
  [[nodiscard]] std::size_t values_per_cell(const Problem& problem, std::size_t runs) const;

  bool gradient = false;
  bool flux = false;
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

}  // namespace asor::study
