#include "cli/deadlines.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "cli/settings.hpp"

namespace asor::cli {

Deadlines::Deadlines(const Context& context, const Arguments& arguments)
    : context_(context),
      limit_(parse_seconds("time-limit", arguments.value("time-limit", "UNLIMITED"))),
      every_(parse_seconds(
          "checkpoint-every",
          arguments.value("checkpoint-every", arguments.has("checkpoint") ? "10m" : "UNLIMITED"))),
      next_save_(every_) {}

// Until a save has been timed, assume a slow disk, but never give up half the job to a guess.
void Deadlines::expect_bytes(double bytes) {
  constexpr double kBytesPerSecond = 100e6;
  write_seconds_ = std::min(bytes / kBytesPerSecond, limit_ / 4);
  next_save_ = context_.since_start.seconds() + every_;
}

Request Deadlines::due() {
  if (!context_.team.is_root()) return Request::none;
  const double now = context_.since_start.seconds();
  // A request is granted an iteration later, and the last residual takes about another.
  const double iteration = now - std::exchange(last_asked_, now).value_or(now);
  const double spare = std::min(0.05 * limit_, 20.0);
  if (now + 3 * iteration + 1.5 * write_seconds_ + spare >= limit_) return Request::save_and_stop;
  if (now < next_save_) return Request::none;
  next_save_ = std::numeric_limits<double>::infinity();  // Until this one is granted.
  return Request::save;
}

void Deadlines::note_save(double seconds) {
  write_seconds_ = seconds;
  last_asked_.reset();
  next_save_ = context_.since_start.seconds() + every_;
}

}  // namespace asor::cli
