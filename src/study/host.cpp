#include "study/host.hpp"

#include <fmt/format.h>
#include <cmath>

namespace asor::study {
namespace {

constexpr double kSampleEvery = 0.25;
constexpr double kLogEvery = 3;

std::string duration(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s", std::ceil(seconds));
  return seconds < 7200 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

Progress::Progress(double rtol, bool on_terminal)
    : rtol_(rtol), on_terminal_(on_terminal), next_line_(on_terminal ? 0.5 : kLogEvery) {}

std::string Progress::line_if_due(const Iteration& iteration) {
  const double now = clock_.seconds();
  if (now < next_sample_) return "";
  next_sample_ = now + kSampleEvery;
  if (!iteration.set_up.empty()) {
    if (now < next_line_) return "";
    if (!on_terminal_) next_line_ = now + kLogEvery;
    const double percent = 100 * iteration.share_done;
    return percent > 0 ? fmt::format("{}  {:.0f}%", iteration.set_up, percent)
                       : std::string(iteration.set_up);
  }
  samples_.push_back({now, iteration.relative_residual});
  while (samples_.size() > 2 && samples_.front().seconds < now / 2) samples_.pop_front();
  if (now < next_line_) return "";
  if (!on_terminal_) next_line_ = now + kLogEvery;
  return fmt::format("iteration {}  residual {:.2e}  omega {:.5f}  {}", iteration.number,
                     iteration.relative_residual, iteration.omega, time_left());
}

// From the rate over the second half of the run so far: the residual often grows at first.
std::string Progress::time_left() const {
  const Sample& then = samples_.front();
  const Sample& now = samples_.back();
  const double rate = std::log(then.residual / now.residual) / (now.seconds - then.seconds);
  const double left = std::log(now.residual / rtol_) / rate;
  return rate > 0 && std::isfinite(left) ? "about " + duration(std::max(left, 1.0)) + " left"
                                         : "time left unknown";
}

}  // namespace asor::study
