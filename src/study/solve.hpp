// Solves each load case in turn, under a time limit and with checkpoints. All is collective.
#pragma once

#include <optional>

#include "asor/monitor.hpp"
#include "study/checkpointing.hpp"
#include "study/host.hpp"
#include "study/outputs.hpp"
#include "study/settings.hpp"
#include "study/study.hpp"

namespace asor::study {

// In deadlines.cpp.
class Deadlines {
 public:
  Deadlines(const Context& context, const Settings& settings);

  /// How much may have to be written at the end.
  void expect_bytes(double bytes);
  /// What the clock calls for. Only rank 0's clock counts. Not collective.
  Request due();
  /// Of a checkpoint with so many runs, some of them changed since the last one.
  void note_save(double seconds, std::int64_t runs, std::int64_t changed);

 private:
  Context context_;
  double limit_;
  double every_;
  double next_save_;
  double write_seconds_ = 0;
  std::optional<double> last_asked_;
};

class Solving {
 public:
  /// Refuses bad options, and outputs that it could not write, before anything is read. `inputs`
  /// are those that were read earlier, perhaps from another folder.
  Solving(const Context& context, const Settings& settings, bool on_grid, Inputs inputs = {});

  [[nodiscard]] const Options& options() const { return options_; }

  /// Writes the output too. Call it once. The monitor's `watch` and `save` are replaced.
  Outcome run(Study& study, const LoadCases& loads, double read_seconds, Monitor monitor = {});

 private:
  /// Sets time aside for the output, and refuses one that could not fit in memory.
  void prepare_to_write(const Problem& problem);
  /// Returns whether it was stopped.
  bool take_turns(Study& study, const LoadCases& loads, Monitor monitor);
  void announce_batch(Study& study, const LoadCases& loads, const Run& run) const;
  bool stops_between_runs();
  void keep_state(Run& run, State state);
  void write_checkpoint();
  void explain_interruption();

  Context context_;
  const Settings& settings_;
  Options options_;
  WantedFields wanted_fields_;
  Deadlines deadlines_;
  std::optional<CheckpointFiles> files_;
  std::optional<Checkpointing> checkpointing_;
  std::vector<Run> runs_;
  Request pending_ = Request::none;
  bool owes_checkpoint_ = false;  // A run has reached --max-iterations since the last one.
  std::int64_t runs_since_save_ = 0;
};

// In compare.cpp.
class Comparing {
 public:
  /// Refuses bad options, and an output that it could not write, before anything is read.
  Comparing(const Team& team, const Settings& settings, bool on_grid);

  /// The one that needs the most memory.
  [[nodiscard]] Method hungriest_method() const;

  /// Writes the output too.
  Outcome run(Study& study, const LoadCases& loads, double read_seconds) const;

 private:
  const Settings& settings_;
  std::vector<Contender> contenders_;
};

}  // namespace asor::study
