// A checkpoint is a result file with, for each run that can go on, its State. All is collective.
#pragma once

#include <map>

#include "io/results.hpp"

namespace asor::io {

/// One right-hand side's run, ended or not.
struct SavedRun {
  /// The run's x is here, as "x", even if it has ended.
  State state;
  bool can_go_on = true;
  /// Of a run that has ended, and what that was reached with. Release 1.0 did not record it.
  Result result{};
  std::optional<std::string> tolerance{};
  std::map<std::string, double> fluxes{};  ///< Release 1.1 did not record them.
};

struct Checkpoint {
  /// What must not change for a run to go on, by the name that a refusal gives it.
  std::map<std::string, std::string> identity;
  std::string simd;
  std::string tolerance;             ///< That of the job that saved it.
  std::vector<std::int32_t> blocks;  ///< Of this rank's rows, if a partitioner chose them.
  bool has_blocks = false;
  bool several = false;
  bool chosen_by_auto = false;
};

/// Beside the file that `path` leads to, since a rename cannot leave its file system.
std::string previous_checkpoint(const std::string& path);

/// Tells a checkpoint, even a damaged one, from any other file. An empty one counts. Local.
bool is_or_was_checkpoint(const std::string& path);

/// A view of a run, so that saving copies no vector. With a State, the rest is not used.
struct RunToSave {
  std::span<const double> x;
  const Result* result;
  std::string tolerance;
  const State* state;
};

/// The file that was there moves to `previous`, if that is not empty.
void write_checkpoint(const Team& team, const std::string& path, const Field& field,
                      const Checkpoint& checkpoint, const std::vector<RunToSave>& runs,
                      const std::string& previous);

/// Refuses a file that is damaged, or of a later format.
Checkpoint read_checkpoint(const Team& team, const std::string& path);
/// These need the problem to be the checkpoint's.
std::vector<std::int32_t> read_blocks(const std::string& path, const Spread& spread);
std::vector<SavedRun> read_saved_runs(const std::string& path, const Spread& spread, bool several);

}  // namespace asor::io
