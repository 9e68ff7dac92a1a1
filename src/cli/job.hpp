// What `solve` and `compare` have in common: one problem, one solver, and some runs on it.
#pragma once

#include <optional>

#include "cli/workload.hpp"

namespace asor::cli {

struct Run {
  std::string label{};  ///< In a comparison.
  std::size_t rhs = 0;
  Options options{};

  bool started = false;
  bool ended = false;  ///< Before a checkpoint was saved, so there is nothing left to do.
  Result result{};
  std::vector<double> x{};
  std::optional<State> state{};  ///< From which it can go on.
  double seconds = 0;
  std::optional<double> error{};  ///< Against the exact solution.
};

class Job {
 public:
  /// Reads the problem. This and all that change the job are collective.
  Job(const Context& context, const Arguments& arguments);

  /// Builds the solver.
  void set_up();
  /// Starts the run, or goes on with it. Adds progress and signals to the monitor.
  void execute(Run& run, Monitor monitor = {});
  /// After an interruption: gives the run the result of taking no further iteration.
  void pass_over(Run& run);
  void measure_error(Run& run) const;
  void write_output();

  const Context& context;
  const Arguments& arguments;
  Stopwatch reading;
  Workload workload;
  std::optional<Solver> solver;
  std::vector<Run> runs;
  bool several = false;  ///< Whether the output is a list of runs.
  double read_seconds = 0;
  double setup_seconds = 0;
  std::optional<double> write_seconds;
};

}  // namespace asor::cli
