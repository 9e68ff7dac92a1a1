#pragma once

#include <deque>

#include "asor/monitor.hpp"
#include "cli/console.hpp"

namespace asor::cli {

/// Shows how a long run is going: one updating line on a terminal, a line every few seconds in a
/// log.
class Progress {
 public:
  Progress(Console& console, double rtol);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { console_.clear_status(); }

  void update(const Iteration& iteration);

 private:
  struct Sample {
    double seconds;
    double residual;
  };

  [[nodiscard]] std::string time_left() const;

  Console& console_;
  double rtol_;
  Stopwatch clock_;
  double next_sample_ = 0.25;
  double next_line_;
  std::deque<Sample> samples_;
};

}  // namespace asor::cli
