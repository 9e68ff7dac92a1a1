// What a study needs of the front end that runs it.
#pragma once

#include <deque>
#include <string>

#include "asor/monitor.hpp"
#include "base/stopwatch.hpp"
#include "base/team.hpp"

namespace asor::study {

/// Every rank makes these calls, and none of them is collective.
class Host {
 public:
  virtual ~Host() = default;

  virtual void say(const std::string& line) = 0;
  virtual void warn(const std::string& line) = 0;

  /// Around each run, and after its iterations.
  virtual void begin_run(const Options& options) = 0;
  virtual void show(const Iteration& iteration) = 0;
  virtual void end_run() = 0;

  /// Whether this rank has been told to stop, as by a signal.
  [[nodiscard]] virtual bool is_interrupted() const = 0;
  /// Asked often while a solver is made or updated, when there is nothing to save.
  virtual bool cancels_set_up() { return false; }
  /// What does so, for a message. The same on every rank.
  [[nodiscard]] virtual std::string interrupter() const { return "a signal"; }
};

struct Context {
  const Team& team;
  Host& host;
  const Stopwatch& since_start;  ///< What --time-limit counts from.
};

/// Says how a long run is going: often on a terminal, and every few seconds in a log.
class Progress {
 public:
  Progress(double rtol, bool on_terminal);

  /// Empty if none is due.
  std::string line_if_due(const Iteration& iteration);

 private:
  struct Sample {
    double seconds;
    double residual;
  };

  [[nodiscard]] std::string time_left() const;

  double rtol_;
  bool on_terminal_;
  Stopwatch clock_;
  double next_sample_ = 0.25;
  double next_line_;
  std::deque<Sample> samples_;
};

}  // namespace asor::study
