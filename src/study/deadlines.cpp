// When to save a checkpoint, and when to stop so as to end within --time-limit.
#include "study/solve.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "base/text.hpp"

namespace asor::study {
namespace {

constexpr double kNever = std::numeric_limits<double>::infinity();

double parse_clock(const std::string& option, const std::string& value) {
  const std::vector<std::string> days_and_rest = split(value, '-');
  const std::vector<std::string> fields = split(days_and_rest.back(), ':');
  const bool has_days = days_and_rest.size() == 2;
  if (days_and_rest.size() > 2 || fields.size() > 3 || (!has_days && fields.size() == 1))
    refuse("it has no unit");
  double seconds =
      has_days ? 86400 * static_cast<double>(parse_count(option, days_and_rest.front())) : 0;
  double unit = has_days || fields.size() == 3 ? 3600 : 60;
  for (const std::string& field : fields)
    seconds += std::exchange(unit, unit / 60) * static_cast<double>(parse_count(option, field));
  return seconds;
}

/// Takes a number with a unit, or a time as SLURM's squeue prints it.
double parse_seconds(const std::string& option, const std::string& value) {
  if (value == "UNLIMITED") return kNever;
  constexpr std::array<std::pair<std::string_view, double>, 6> kUnits{
      {{"ms", 1e-3}, {"min", 60}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", 86400}}};
  try {
    const auto* unit = std::ranges::find_if(
        kUnits, [&](const auto& candidate) { return value.ends_with(candidate.first); });
    if (unit == kUnits.end()) return parse_clock(option, value);
    const double count = parse_real(option, value.substr(0, value.size() - unit->first.size()));
    if (count < 0) refuse("it is negative");
    return count * unit->second;
  } catch (const InputError&) {
    refuse("--", option,
           " needs a time with a unit (0.5s, 90m, 2h) or as squeue prints it (29:41, 1-12:00:00), "
           "not '",
           value, "'");
  }
}

}  // namespace

Deadlines::Deadlines(const Context& context, const Settings& settings)
    : context_(context),
      limit_(settings.has("time-limit") ? parse_seconds("time-limit", settings.value("time-limit"))
                                        : kNever),
      every_(settings.has("checkpoint")
                 ? parse_seconds("checkpoint-every", settings.value("checkpoint-every"))
                 : kNever),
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
  next_save_ = kNever;  // Until this one is granted.
  return Request::save;
}

// A checkpoint holds every load case so far. Working between saves for as long as the last one
// spent on cases that had not changed keeps their cost in proportion to the number of cases.
void Deadlines::note_save(double seconds, std::int64_t runs, std::int64_t changed) {
  constexpr std::int64_t kFewRuns = 8;
  const std::int64_t repeated = std::max<std::int64_t>(0, runs - changed - kFewRuns);
  const double pause = seconds * static_cast<double>(repeated) / static_cast<double>(runs + 1);
  write_seconds_ = seconds;
  last_asked_.reset();
  next_save_ = context_.since_start.seconds() + std::max(every_, pause);
}

}  // namespace asor::study
