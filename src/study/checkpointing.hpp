// Brings runs back from a checkpoint, and saves them to one. All of this is collective.
#pragma once

#include "study/checkpoint_files.hpp"
#include "study/study.hpp"

namespace asor::study {

class Checkpointing {
 public:
  /// Sets the study up. If a checkpoint was found, refuses one of another problem, and gives the
  /// study its blocks and the runs their method and all that was saved of them.
  Checkpointing(CheckpointFiles& files, const Settings& settings, Study& study,
                const LoadCases& loads, std::vector<Run>& runs);

  /// Saves every run that has started.
  void save(const std::vector<Run>& runs);

 private:
  void adopt_cut();
  void agree_on_method(const std::vector<Run>& runs);
  void spare_other_problems() const;
  void require_same_problem() const;
  void restore(const LoadCases& loads, std::vector<Run>& runs);

  CheckpointFiles& files_;
  Study& study_;
  io::Checkpoint ours_;
};

}  // namespace asor::study
