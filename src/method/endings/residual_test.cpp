#include "method/endings/residual_test.hpp"

#include <cmath>
#include <limits>

#include "base/text.hpp"

namespace asor {
namespace {

constexpr double kFirstLook = 1e-12;  // Below this, rounding may have parted carried from true.
constexpr double kProgress = 0.7;
constexpr std::int64_t kIdleLooks = 3;
constexpr std::int64_t kMostIdleLooks = 12;
constexpr double kNearFloor = 1000;

}  // namespace

ResidualTest::ResidualTest(const Equation& equation, const Yardstick& yardstick,
                           const Options& options, Carried& carried)
    : equation_(equation),
      yardstick_(yardstick),
      tolerance_(std::max(options.rtol, options.atol * yardstick.scale / yardstick.b_norm)),
      floor_(carried.scalar("floor", 0)),
      looks_tolerance_(carried.scalar("tolerance", 0)),
      look_at_(carried.scalar("look_at", 0)),
      best_look_(carried.scalar("best_look", 0)),
      idle_looks_(carried.count("idle_looks", 0)),
      goal_(carried.scalar("goal", 0, Carried::Lifetime::hint)),
      digs_(carried.count("digs", 0, Carried::Lifetime::hint)) {
  begin_looks();
  if (yardstick.free_norm > 0) {
    const double free_target =
        std::max(options.rtol * yardstick.free_norm, options.atol * yardstick.scale);
    free_weight_ = free_target > 0 ? tolerance_ / free_target : 1 / yardstick.free_norm;
  }
}

void ResidualTest::begin_looks() {
  looks_tolerance_ = tolerance_;
  look_at_ = std::max(tolerance_, kFirstLook);
  best_look_ = std::numeric_limits<double>::max();
  idle_looks_ = digs_ = 0;
  goal_ = 0;
}

void ResidualTest::aim_at(double error, bool digs) {
  goal_ = look_at_ = std::max(error, std::numeric_limits<double>::min());
  digs_ = digs ? 1 : 0;
  if (!digs) measure_floor();
}

void ResidualTest::adopt_tolerance() {
  if (looks_tolerance_ != tolerance_) begin_looks();
}

double ResidualTest::relative(double rr) const {
  return std::sqrt(rr + yardstick_.unreachable * yardstick_.unreachable) / yardstick_.b_norm;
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
  if (!digs()) look_no_later_than(floor_ / 4);
}

bool ResidualTest::near_floor(double error) const {
  return error <= kNearFloor * floor_;
}

bool ResidualTest::note_look() {
  magnitudes_ ? note_floor(*magnitudes_) : measure_floor();
  const bool is_idle = !(true_error_ <= kProgress * best_look_);
  note_true_error(true_error_);
  return is_idle;
}

// The floor is a bound, and the residual may get well below it. Down there a matrix's also jumps
// about, so the run waits a while for an x that is nearly as good as the best.
std::optional<Status> ResidualTest::look(bool has_broken_down) {
  if (converged()) return Status::converged;
  const bool is_idle = note_look() && (has_broken_down || near_floor(true_error_));
  idle_looks_ = is_idle ? idle_looks_ + 1 : 0;
  const bool is_good = true_error_ <= 1.5 * best_look_ || equation_.A.residual_noise() == 0;
  if (idle_looks_ >= (is_good ? kIdleLooks : kMostIdleLooks)) return Status::stagnated;
  look_at_ = std::max(true_error_ / 2, std::min(tolerance_, kProgress * true_error_));
  return std::nullopt;
}

std::optional<Status> ResidualTest::look_at_plateau(double amplification) {
  if (converged()) return Status::converged;
  if (note_look() && true_error_ <= amplification * floor_) return Status::stagnated;
  return std::nullopt;
}

// Above the floor too, since a run that looks between its tolerance and the floor gives up.
double ResidualTest::attainable(double least) const {
  least = 1.5 * std::max({true_error_, floor_, least});
  const double unit = std::pow(10.0, std::floor(std::log10(least)));
  return std::isnormal(unit) ? parse_real("rtol", rounded(std::ceil(least / unit) * unit)) : least;
}

}  // namespace asor
