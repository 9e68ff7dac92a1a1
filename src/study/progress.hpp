#pragma once

#include <deque>
#include <string>

#include "asor/monitor.hpp"
#include "base/stopwatch.hpp"

namespace asor::study {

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
