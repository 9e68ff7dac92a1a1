// When to save a checkpoint, and when to stop so as to end within --time-limit.
#pragma once

#include <optional>

#include "asor/monitor.hpp"
#include "study/host.hpp"
#include "study/settings.hpp"

namespace asor::study {

class Deadlines {
 public:
  Deadlines(const Context& context, const Settings& settings);

  /// How much may have to be written at the end.
  void expect_bytes(double bytes);
  /// What the clock calls for. Only rank 0's clock counts. Not collective.
  Request due();
  /// Of a checkpoint with so many runs, some of them changed since the last one.
  void note_save(double seconds, std::int64_t runs, std::int64_t changed);

 private:
  Context context_;
  double limit_;
  double every_;
  double next_save_;
  double write_seconds_ = 0;
  std::optional<double> last_asked_;
};

}  // namespace asor::study
