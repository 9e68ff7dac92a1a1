// A checkpoint is a result file with, for each run that can go on, its State. All is collective.
#pragma once

#include <map>

#include "io/results.hpp"

namespace asor::io {

/// One right-hand side's run, ended or not.
struct SavedRun {
  /// The run's x and history are here too, as "x" and `history`.
  State state;
  bool can_go_on = true;
  /// Of a run that has ended.
  Status status = Status::interrupted;
  std::string message{};
};

struct Checkpoint {
  /// What must not change for a run to go on, by the name that a refusal gives it.
  std::map<std::string, std::string> identity;
  std::string simd;
  std::string tolerance;  ///< That of the runs that have ended.
  std::vector<std::int64_t> cut;
  std::vector<std::int32_t> blocks;  ///< Of this rank's rows, if a partitioner chose them.
  bool has_blocks = false;
  bool several = false;
  bool chosen_by_auto = false;
};

std::string previous_checkpoint(const std::string& path);

/// A view of a SavedRun, so that saving copies no vector.
struct RunToSave {
  std::span<const double> x;
  const History* history;
  Method method;
  const State* state;  ///< Null if it cannot go on.
  Status status;
  std::string message;
};

/// The file that was there becomes the previous checkpoint, if `keep_previous`.
void write_checkpoint(const Team& team, const std::string& path, const Field& field,
                      const Checkpoint& checkpoint, const std::vector<RunToSave>& runs,
                      bool keep_previous);

/// Refuses a file that is damaged, or of a later format.
Checkpoint read_checkpoint(const Team& team, const std::string& path);
/// These need the problem to be the checkpoint's.
std::vector<std::int32_t> read_blocks(const std::string& path, const Spread& spread);
std::vector<SavedRun> read_saved_runs(const std::string& path, const Spread& spread, bool several);

}  // namespace asor::io
