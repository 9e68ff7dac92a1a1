// A study that outlives one call, for asor._core. All but host() and problem() is collective.
#pragma once

#include <optional>

#include "bindings/python/python_host.hpp"
#include "study/outputs.hpp"
#include "study/reading.hpp"
#include "study/study.hpp"

namespace asor::python {

struct Answer {
  std::string json;
  std::string for_people;
  std::vector<study::Run> runs;
};

class Session {
 public:
  /// Takes a communicator's Fortran handle. With none, it makes no call to MPI.
  explicit Session(std::optional<int> comm);

  /// Builds the solver: for these rows, or else for the file or the grid that the settings name.
  void open(const study::Settings& settings, const std::optional<Matrix>& rows);
  Answer solve(const study::Settings& settings);

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] PythonHost& host() { return host_; }
  [[nodiscard]] const study::Problem& problem() const { return study_->problem(); }
  [[nodiscard]] Solver& solver() { return study_->solver(); }

 private:
  study::Input take_rows(const study::Settings& settings, const Matrix& rows);
  [[nodiscard]] study::Context context() { return {team_, host_, since_call_}; }

  Team team_;
  PythonHost host_;
  Stopwatch since_call_;
  std::optional<study::Study> study_;
  study::Inputs inputs_;
  study::LoadCases stored_;  // In the matrix's file.
  double read_seconds_ = 0;
};

}  // namespace asor::python
