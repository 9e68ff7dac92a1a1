// Keeps a job's checkpoint, and brings a job back from one. All of this is collective.
#pragma once

#include <optional>

#include "cli/job.hpp"
#include "io/checkpoint.hpp"

namespace asor::cli {

class Checkpointing {
 public:
  /// With --resume, finds the newest checkpoint that is whole, refuses one of another problem, and
  /// gives the job its method and blocks. Call it before the job's set-up.
  explicit Checkpointing(Job& job);

  /// After the set-up: checks A, and gives the runs what was saved of them.
  void restore();
  /// Saves every run that has started.
  void save();

 private:
  void find();
  void check_replaceable() const;
  void describe_problem();
  void require_same_problem() const;

  Job& job_;
  std::string path_;
  io::Checkpoint ours_;
  std::optional<io::Checkpoint> found_;
  std::string found_path_;
  bool newest_is_damaged_ = false;
};

}  // namespace asor::cli
