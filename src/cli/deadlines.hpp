// When to save a checkpoint, and when to stop so as to end within --time-limit.
#pragma once

#include <optional>

#include "asor/monitor.hpp"
#include "cli/arguments.hpp"
#include "cli/console.hpp"

namespace asor::cli {

class Deadlines {
 public:
  Deadlines(const Context& context, const Arguments& arguments);

  /// How much may have to be written at the end.
  void expect_bytes(double bytes);
  /// What the clock calls for. Only rank 0's clock counts. Not collective.
  Request due();
  void note_save(double seconds);

 private:
  const Context& context_;
  double limit_;
  double every_;
  double next_save_;
  double write_seconds_ = 0;
  std::optional<double> last_asked_;
};

}  // namespace asor::cli
