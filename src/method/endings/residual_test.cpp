#include "method/endings/residual_test.hpp"

#include <cmath>
#include <limits>

#include "base/text.hpp"

namespace asor {
namespace {

constexpr double kFirstCheck = 1e-12;  // Below this, rounding may have parted carried from true.
constexpr double kProgress = 0.7;
constexpr std::int64_t kIdleChecks = 3;
constexpr std::int64_t kMostIdleChecks = 12;
constexpr double kNearFloor = 1000;

}  // namespace

ResidualTest::ResidualTest(const Equation& equation, const ReferenceNorms& norms,
                           const Options& options, SavedVariables& saved)
    : equation_(equation),
      norms_(norms),
      tolerance_(std::max(options.rtol, options.atol * norms.scale / norms.b_norm)),
      floor_(saved.scalar("floor", 0)),
      checks_tolerance_(saved.scalar("tolerance", 0)),
      check_at_(saved.scalar("check_at", 0)),
      best_checked_(saved.scalar("best_checked", 0)),
      idle_checks_(saved.count("idle_checks", 0)),
      goal_(saved.scalar("goal", 0, SavedVariables::Lifetime::hint)),
      below_floor_(saved.count("below_floor", 0, SavedVariables::Lifetime::hint)) {
  begin_checks();
  if (norms.free_norm > 0) {
    const double free_target = std::max(options.rtol * norms.free_norm, options.atol * norms.scale);
    free_weight_ = free_target > 0 ? tolerance_ / free_target : 1 / norms.free_norm;
  }
}

void ResidualTest::begin_checks() {
  checks_tolerance_ = tolerance_;
  check_at_ = std::max(tolerance_, kFirstCheck);
  best_checked_ = std::numeric_limits<double>::max();
  idle_checks_ = below_floor_ = 0;
  goal_ = 0;
}

void ResidualTest::aim_at(double error, bool below_floor) {
  goal_ = check_at_ = std::max(error, std::numeric_limits<double>::min());
  below_floor_ = below_floor ? 1 : 0;
  if (!below_floor) measure_floor();
}

void ResidualTest::adopt_tolerance() {
  if (checks_tolerance_ != tolerance_) begin_checks();
}

double ResidualTest::relative(double rr) const {
  return std::sqrt(rr + norms_.unreachable * norms_.unreachable) / norms_.b_norm;
}

double ResidualTest::error(const ResidualSums& r) const {
  return std::max(relative(r.rr), std::sqrt(r.free_rr) * free_weight_);
}

bool ResidualTest::converged() {
  equation_.A.remove_null_space(equation_.x);
  measure();
  return is_met();
}

void ResidualTest::measure() {
  const auto& [A, b, x] = equation_;
  ResidualSums r = A.total(A.residual(b, x, nullptr));
  magnitudes_.reset();
  if (A.residual_noise() > 0 && relative(r.rr) != 1) {  // It is 1 for x = 0, which has no noise.
    magnitudes_ = A.total(floor_share());
    if (is_noisy(error(r), floor_of(*magnitudes_))) r = A.total(A.precise_residual(b, x, nullptr));
  }
  true_relative_ = relative(r.rr);
  true_error_ = error(r);
}

bool ResidualTest::is_noisy(double error, double floor) const {
  constexpr double kTolerated = 0.05;
  return equation_.A.residual_noise() * floor > kTolerated * error;
}

void ResidualTest::residual(Vector& r) {
  const auto& [A, b, x] = equation_;
  needs_precision() ? A.precise_residual(b, x, &r) : A.residual(b, x, &r);
}

// Rounding x to doubles alone leaves a residual of the order of 2^-52 |A| |x|.
Partial<ResidualSums> ResidualTest::floor_share() {
  return equation_.A.magnitudes(equation_.x);
}

double ResidualTest::floor_of(const ResidualSums& magnitudes) const {
  return error({0x1p-104 * magnitudes.rr, 0x1p-104 * magnitudes.free_rr});
}

void ResidualTest::note_floor(const ResidualSums& magnitudes) {
  floor_ = floor_of(magnitudes);
  if (!below_floor()) check_no_later_than(is_at_accepted_floor(floor_) ? floor_ : floor_ / 4);
}

bool ResidualTest::near_floor(double error) const {
  return error <= kNearFloor * floor_;
}

bool ResidualTest::note_check() {
  magnitudes_ ? note_floor(*magnitudes_) : measure_floor();
  const bool is_idle = !(true_error_ <= kProgress * best_checked_);
  note_true_error(true_error_);
  return is_idle;
}

// The floor is a bound, and the residual may get well below it. Down there a matrix's also jumps
// about, so the run waits a while for an x that is nearly as good as the best.
std::optional<Status> ResidualTest::check(bool has_broken_down) {
  if (converged()) return Status::converged;
  const bool is_idle = note_check() && (has_broken_down || near_floor(true_error_));
  if (is_at_accepted_floor(true_error_)) return Status::stagnated;
  idle_checks_ = is_idle ? idle_checks_ + 1 : 0;
  const bool is_good = true_error_ <= 1.5 * best_checked_ || equation_.A.residual_noise() == 0;
  if (idle_checks_ >= (is_good ? kIdleChecks : kMostIdleChecks)) return Status::stagnated;
  check_at_ = std::max(true_error_ / 2, std::min(tolerance_, kProgress * true_error_));
  return std::nullopt;
}

std::optional<Status> ResidualTest::check_plateau(double amplification) {
  if (converged()) return Status::converged;
  if (note_check() && true_error_ <= amplification * floor_) return Status::stagnated;
  return std::nullopt;
}

// Above the floor too, since a run that checks between its tolerance and the floor gives up.
double ResidualTest::attainable(double least) const {
  least = 1.5 * std::max({true_error_, floor_, least});
  const double unit = std::pow(10.0, std::floor(std::log10(least)));
  return std::isnormal(unit) ? parse_real("rtol", rounded(std::ceil(least / unit) * unit)) : least;
}

}  // namespace asor
