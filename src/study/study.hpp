// One problem and its solver, on which any number of runs can be made. The members that change it
// are collective.
#pragma once

#include <optional>
#include <set>

#include "asor/solver.hpp"
#include "study/host.hpp"
#include "study/problem.hpp"
#include "study/run.hpp"
#include "study/settings.hpp"

namespace asor::study {

class Study {
 public:
  /// Takes the set-up options from the settings.
  Study(const Context& context, Problem problem, const Settings& settings);

  /// Before the set-up: the blocks of an earlier solver, in place of new ones.
  void adopt_cut(std::vector<std::int64_t> cut, std::optional<std::vector<std::int32_t>> blocks);
  /// Before the set-up: Setup::large_blocks.
  void keep_blocks_large(bool large) { setup_.large_blocks = large; }
  /// Builds the solver, unless it is built, and frees the arrays that no output needs.
  void set_up();
  /// Describes an asymmetric matrix too. Builds the solver if a medium was read.
  Plan plan(int ranks);
  /// Builds those of amg-cg, of an asymmetric matrix too. plan() cannot be called after that.
  std::vector<LevelLoad> plan_algebraic_levels(int ranks);

  /// Starts the run, or goes on with it. Adds the host to the monitor.
  void execute(Run& run, const LoadCases& loads, Monitor monitor = {});
  /// After an interruption: gives the run the result of taking no further iteration.
  void pass_over(Run& run, const LoadCases& loads);
  void measure_error(Run& run) const;
  /// Before a set of runs: of a matrix that may not be what was meant, and of ranks that the method
  /// leaves idle.
  void warn_before(const Options& options);

  [[nodiscard]] const Context& context() const { return context_; }
  [[nodiscard]] const Problem& problem() const { return problem_; }
  [[nodiscard]] const Setup& setup() const { return setup_; }
  [[nodiscard]] bool is_set_up() const { return solver_.has_value(); }
  [[nodiscard]] const Solver& solver() const { return *solver_; }
  [[nodiscard]] Solver& solver() { return *solver_; }
  [[nodiscard]] double setup_seconds() const { return setup_seconds_ + solver_->level_seconds(); }
  /// Of this rank's rows, if METIS chose them.
  [[nodiscard]] const std::optional<std::vector<std::int32_t>>& blocks() const { return blocks_; }
  /// "tiles", "rows", "strips" or "metis".
  [[nodiscard]] std::string partition_name(const Layout& layout) const;
  /// What was done to the problem: the layout's notes, and the study's own.
  [[nodiscard]] std::vector<std::string> notes(const Layout& layout) const;

 private:
  void warn_of_idle_ranks(const Options& options) const;
  Matrix partitioned_matrix();
  void warn_of_lost_source(const Run& run);

  Context context_;
  Problem problem_;
  Setup setup_;
  bool wants_metis_;
  bool writes_coefficient_;
  std::optional<std::vector<std::int32_t>> blocks_;
  std::optional<Solver> solver_;
  double setup_seconds_ = 0;
  std::set<std::size_t> cases_warned_of_;
};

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

}  // namespace asor::study
