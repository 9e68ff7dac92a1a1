// What a study needs of the front end that runs it.
#pragma once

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
  /// What does so, for a message. The same on every rank.
  [[nodiscard]] virtual std::string interrupter() const { return "a signal"; }
};

struct Context {
  const Team& team;
  Host& host;
  const Stopwatch& since_start;  ///< What --time-limit counts from.
};

}  // namespace asor::study
