// The terminal and the signals.
#pragma once

#include <optional>
#include <string>

#include "study/host.hpp"

namespace asor::cli {

// What the program says. Only rank 0 speaks.
class Console final : public study::Host {
 public:
  explicit Console(const Team& team);

  /// To standard output. Throws SystemError if that fails.
  void print(const std::string& text);
  /// These go to standard error, after the program's name.
  void say(const std::string& line) override;
  void warn(const std::string& line) override { say("warning: " + line); }

  void begin_run(const Options& options) override;
  void show(const Iteration& iteration) override;
  void end_run() override { clear_status(); }
  [[nodiscard]] bool is_interrupted() const override;

 private:
  void clear_status();

  bool speaks_;
  bool on_terminal_;
  bool showing_status_ = false;
  std::optional<study::Progress> progress_;
};

// SIGUSR1, SIGTERM and SIGINT ask a solve to stop.

/// Call it before MPI starts: SIGUSR1 kills a process that has no handler. The signals stay held
/// back, so that MPI's threads never get them, until release_signals().
void catch_signals();
void hold_signals();
void release_signals();

bool has_received_signal();

}  // namespace asor::cli
