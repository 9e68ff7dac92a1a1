// The files behind --checkpoint: the newest, and the one before it. All of this is collective.
#include "study/checkpointing.hpp"

#include <filesystem>
#include <utility>

#include "base/text.hpp"

namespace asor::study {

CheckpointFiles::CheckpointFiles(const Context& context, std::string path, bool resume)
    : context_(context),
      path_(std::move(path)),
      lock_(context.team, path_),
      previous_(context.team.broadcast(io::previous_checkpoint(path_))) {
  if (lock_.outcome() == io::FileLock::Outcome::taken) {
    refuse("another job is using the checkpoint ", path_,
           ": wait for it to end, or choose another --checkpoint");
  }
  if (lock_.outcome() == io::FileLock::Outcome::unsupported) {
    context.host.warn(text("the file system of ", path_,
                           " has no locks, so make sure that no other job uses this checkpoint"));
  }
  for (const std::string& name : {path_, previous_}) io::check_writable(context.team, name);
  io::hdf5::Document::rehearse(context.team, path_);
  refuse_foreign_files();
  resume ? find() : find_what_is_in_the_way();
}

bool CheckpointFiles::exists(const std::string& path) const {
  std::error_code ignored;
  return context_.team.broadcast(std::filesystem::exists(path, ignored));
}

void CheckpointFiles::refuse_foreign_files() const {
  for (const std::string& name : {path_, previous_}) {
    if (exists(name) && context_.team.is_root() && !io::is_or_was_checkpoint(name)) {
      refuse("--checkpoint would replace ", name,
             ", which is not a whole checkpoint, nor a damaged one: move it away, or choose "
             "another name");
    }
  }
  context_.team.check();
}

void CheckpointFiles::find() {
  const Team& team = context_.team;
  std::vector<std::string> candidates{path_, previous_};
  // Release 1.0 kept the previous one beside a link, and not beside the file that it leads to.
  if (previous_ != path_ + ".previous") candidates.push_back(path_ + ".previous");
  std::vector<std::string> faults;
  for (const std::string& path : candidates) {
    if (!exists(path)) continue;
    const std::string fault = team.attempt([&] {
      found_ = {path, io::read_checkpoint(team, path)};
    });
    if (!fault.empty()) {
      found_.reset();
      faults.push_back(text(path, ": ", fault));
      continue;
    }
    newest_is_damaged_ = path != path_;
    if (newest_is_damaged_) {
      context_.host.warn(text(faults.empty() ? path_ + " is missing" : faults.front(),
                              "; using the previous checkpoint, ", path));
    }
    return;
  }
  if (!faults.empty()) {
    refuse("cannot resume from the checkpoint ", join(faults, "; nor from "),
           ". To start afresh, move it and any .previous away");
  }
  context_.host.say(text("there is no checkpoint ", path_, " yet, so starting afresh"));
}

void CheckpointFiles::find_what_is_in_the_way() {
  const Team& team = context_.team;
  for (const std::string& path : {path_, previous_}) {
    const auto read = [&] { in_the_way_ = {path, io::read_checkpoint(team, path)}; };
    if (exists(path) && team.attempt(read).empty()) return;
    in_the_way_.reset();
  }
  std::error_code ignored;
  if (exists(path_) && !team.broadcast(std::filesystem::is_empty(path_, ignored)) &&
      !exists(previous_)) {
    refuse("--checkpoint ", path_,
           " exists, and is not a whole checkpoint: move it away, or choose another name");
  }
}

void CheckpointFiles::write(const io::Field& field, const io::Checkpoint& checkpoint,
                            const std::vector<io::RunToSave>& runs) {
  // A damaged file must not take the place of the good one before it.
  io::write_checkpoint(context_.team, path_, field, checkpoint, runs,
                       std::exchange(newest_is_damaged_, false) ? "" : previous_);
}

}  // namespace asor::study
