// One problem and its solver, on which any number of runs can be made. The members that change it
// are collective.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "asor/options.hpp"
#include "asor/result.hpp"
#include "asor/solver.hpp"
#include "study/host.hpp"
#include "study/problem.hpp"
#include "study/settings.hpp"

namespace asor::study {

/// One load case, by one method.
struct Run {
  std::string label{};  ///< In a comparison.
  std::size_t load_case = 0;
  std::string rhs_name{};
  Options options{};

  bool started = false;
  std::vector<double> x{};
  std::optional<State> state{};  ///< From which it can go on.
  Result result{};
  /// What `result` was reached with, as tolerance_of() gives it. An ending holds for no other.
  std::string ended_with{};
  double seconds = 0;
  std::optional<double> error{};  ///< Against the exact solution.
};

/// All that decides whether an x is good enough, as text.
std::string tolerance_of(const Options& options);

class Study {
 public:
  /// Takes the set-up options from the settings.
  Study(const Context& context, Problem problem, const Settings& settings);

  /// Before the set-up: what METIS gave an earlier job.
  void adopt_blocks(std::vector<std::int32_t> blocks) { blocks_ = std::move(blocks); }
  /// Before the set-up: Setup::large_blocks.
  void keep_blocks_large(bool large) { setup_.large_blocks = large; }
  /// Builds the solver, unless it is built, and frees the arrays that no output needs.
  void set_up();
  /// Describes an asymmetric matrix too. Builds the solver if a medium was read.
  Plan plan(int ranks);
  /// Builds it, of an asymmetric matrix too. plan() cannot be called after that.
  Solver& solver_to_plan();

  /// Starts the run, or goes on with it. Adds the host to the monitor.
  void execute(Run& run, const LoadCases& loads, Monitor monitor = {});
  /// After an interruption: gives the run the result of taking no further iteration.
  void pass_over(Run& run, const LoadCases& loads);
  void measure_error(Run& run) const;
  /// As Solver::face_flux().
  std::vector<double> face_flux(std::span<const double> u, std::size_t axis);
  /// Before a set of runs: of a matrix that may not be what was meant, and of ranks that the method
  /// leaves idle.
  void warn_before(const Options& options);

  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Setup& setup() const { return setup_; }
  [[nodiscard]] bool is_set_up() const { return solver_.has_value(); }
  [[nodiscard]] const Solver& solver() const { return *solver_; }
  [[nodiscard]] Solver& solver() { return *solver_; }
  /// Since the last call of begin_step().
  [[nodiscard]] double setup_seconds() const { return setup_seconds_ + solver_->level_seconds(); }
  void begin_step() { setup_seconds_ = -solver_->level_seconds(); }
  /// These count as set-up. A grid takes the walls that the settings name, and if `has_medium` the
  /// whole medium. If they are refused, the old problem remains.
  void update(const Matrix& matrix);
  void update(const Settings& settings, bool has_medium);
  /// Of this rank's rows, if METIS chose them.
  [[nodiscard]] const std::optional<std::vector<std::int32_t>>& blocks() const { return blocks_; }

  /// What was done to the problem: the layout's notes, and the study's own.
  [[nodiscard]] std::vector<Note> notes(const Layout& layout) const;

 private:
  void warn_of_idle_ranks(const Options& options) const;
  Matrix partitioned_matrix();

  Context context_;
  Problem problem_;
  Setup setup_;
  bool wants_metis_;
  bool writes_coefficient_;
  std::optional<std::vector<std::int32_t>> blocks_;
  std::optional<Solver> solver_;
  double setup_seconds_ = 0;
  std::set<std::pair<std::size_t, std::string>> warned_of_;  // Load cases, and codes.
};

/// "tiles", "rows", "strips" or "metis".
std::string partition_name(const Layout& layout);

/// What came of some runs on a study.
struct Outcome {
  /// Of the run that fared worst.
  [[nodiscard]] const Result& worst() const;

  const Study& study;
  std::vector<Run> runs;
  bool several;  ///< Whether the output is a list of runs.
  double read_seconds;
  bool checkpointed = false;  ///< It was stopped, with a checkpoint on disk.
  std::string output{};       ///< The file that was written, if any.
  double write_seconds = 0;
};

// In partitioner.cpp.

/// The block of each of this rank's rows, or nothing if the matrix is too large. The answer depends
/// on the matrix and the options alone. Collective.
std::optional<std::vector<std::int32_t>> cut_by_metis(const Context& context,
                                                      const Problem& problem, const Setup& setup);

}  // namespace asor::study
