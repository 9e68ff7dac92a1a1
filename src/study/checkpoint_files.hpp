// The files behind --checkpoint: the newest, and the one before it. All of this is collective.
#pragma once

#include <optional>

#include "io/checkpoint.hpp"
#include "io/file_lock.hpp"
#include "study/host.hpp"

namespace asor::study {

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

}  // namespace asor::study
