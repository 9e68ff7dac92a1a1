// Brings runs back from a checkpoint, and saves them to one. All of this is collective.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "io/checkpoint.hpp"
#include "io/pending_file.hpp"
#include "study/host.hpp"
#include "study/study.hpp"

namespace asor::study {

// In identity.cpp.
using Identity = std::map<std::string, std::string>;

/// The keys that need a solver.
inline const std::string kMatrixKey = "matrix";
inline const std::string kMethodKey = "--method";
/// Only amg-cg has a use for it, so a checkpoint from before that method fits any.
inline const std::string kModesKey = "near-null space";

/// Whether a key belongs to A or b, and not to the way of solving them.
bool describes_problem(const std::string& key);

/// All but those that need a solver. Collective.
Identity identity_of(const Study& study, const LoadCases& loads, const Settings& settings,
                     const Options& options);

/// The plainest difference in the keys of `now`, in words; empty if there is none. An option that
/// `then` lacks did not exist when it was saved, and so had its default.
std::string difference(const Identity& then, const Identity& now, bool on_grid);

// In checkpoint_files.cpp.
class CheckpointFiles {
 public:
  /// Claims the name for this job, and refuses to go near a file that is no checkpoint. With
  /// `resume`, finds the newest one that is whole.
  CheckpointFiles(const Context& context, std::string path, bool resume);

  struct Found {
    std::string path;
    io::Checkpoint checkpoint;
  };
  [[nodiscard]] const std::optional<Found>& found() const { return found_; }
  /// Without `resume`, the newest one that is whole, which the job would replace.
  [[nodiscard]] const std::optional<Found>& in_the_way() const { return in_the_way_; }

  void write(const io::Field& field, const io::Checkpoint& checkpoint,
             const std::vector<io::RunToSave>& runs);

 private:
  [[nodiscard]] bool exists(const std::string& path) const;
  void refuse_foreign_files() const;
  void find();
  void find_what_is_in_the_way();

  Context context_;
  std::string path_;
  io::FileLock lock_;
  std::string previous_;
  std::optional<Found> found_;
  std::optional<Found> in_the_way_;
  bool newest_is_damaged_ = false;
};

class Checkpointing {
 public:
  /// Sets the study up. If a checkpoint was found, refuses one of another problem, and gives the
  /// study its blocks and the runs their method and all that was saved of them.
  Checkpointing(CheckpointFiles& files, const Settings& settings, Study& study,
                const LoadCases& loads, std::vector<Run>& runs);

  /// Saves every run that has started.
  void save(const std::vector<Run>& runs);

 private:
  void adopt_blocks();
  void agree_on_method(const std::vector<Run>& runs);
  void spare_other_problems() const;
  void require_same_problem() const;
  void restore(const LoadCases& loads, std::vector<Run>& runs);

  CheckpointFiles& files_;
  Study& study_;
  io::Checkpoint ours_;
};

}  // namespace asor::study
