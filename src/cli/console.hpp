// What the program says. Only rank 0 speaks.
#pragma once

#include <chrono>
#include <string>

#include "base/team.hpp"

namespace asor::cli {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

class Console {
 public:
  explicit Console(const Team& team);

  /// To standard output.
  void print(const std::string& text);
  /// These go to standard error, after the program's name.
  void say(const std::string& line);
  void warn(const std::string& line) { say("warning: " + line); }
  /// On a terminal, replaces the last such line, until clear_status() or any other output.
  void status(const std::string& line);
  void clear_status();

  [[nodiscard]] bool on_terminal() const { return on_terminal_; }

 private:
  bool speaks_;
  bool on_terminal_;
  bool showing_status_ = false;
};

/// What every command works with.
struct Context {
  const Team& team;
  Console& console;
  const Stopwatch& since_start;
};

}  // namespace asor::cli
