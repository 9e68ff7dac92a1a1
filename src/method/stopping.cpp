#include "method/stopping.hpp"

#include <cmath>
#include <limits>

#include "base/text.hpp"

namespace asor {
namespace {

constexpr double kFirstLook = 1e-12;  // Below this, rounding may have parted carried from true.
constexpr double kProgress = 0.7;
constexpr std::int64_t kMostIdleLooks = 3;
constexpr double kNearFloor = 1000;

}  // namespace

Stopping::Stopping(const System& system, const Yardstick& yardstick, double rtol, double atol)
    : system_(system),
      yardstick_(yardstick),
      tolerance_(std::max(rtol, atol / yardstick.b_norm)),
      look_at_(std::max(tolerance_, kFirstLook)),
      best_look_(std::numeric_limits<double>::max()) {
  if (yardstick.free_norm > 0) {
    const double free_target = std::max(rtol * yardstick.free_norm, atol);
    free_weight_ = free_target > 0 ? tolerance_ / free_target : 1 / yardstick.free_norm;
  }
}

double Stopping::relative(double rr) const {
  return std::sqrt(rr + yardstick_.unreachable * yardstick_.unreachable) / yardstick_.b_norm;
}

double Stopping::error(double rr, double free_rr) const {
  return std::max(relative(rr), std::sqrt(free_rr) * free_weight_);
}

bool Stopping::converged() {
  const auto& [A, b, x] = system_;
  A.remove_null_space(x);
  const auto [rr, free_rr] = A.total<2>(A.residual(b, x));
  true_relative_ = relative(rr);
  true_error_ = error(rr, free_rr);
  return true_error_ <= tolerance_;
}

// Rounding x to doubles alone leaves a residual of the order of 2^-52 |A| |x|.
Sums Stopping::floor_sums() {
  return system_.A.subtract(nullptr, Product::absolute, 1, system_.x, nullptr);
}

void Stopping::note_floor(double yy, double free_yy) {
  floor_ = error(0x1p-104 * yy, 0x1p-104 * free_yy);
  look_no_later_than(floor_ / 4);
}

void Stopping::measure_floor() {
  const auto [yy, free_yy] = system_.A.total<2>(floor_sums());
  note_floor(yy, free_yy);
}

bool Stopping::near_floor(double error) const {
  return error <= kNearFloor * floor_;
}

std::optional<Status> Stopping::look() {
  if (converged()) return Status::converged;
  measure_floor();
  const bool idle = true_error_ > kProgress * best_look_ && near_floor(true_error_);
  idle_looks_ = idle ? idle_looks_ + 1 : 0;
  best_look_ = std::min(best_look_, true_error_);
  if (true_error_ <= floor_ || idle_looks_ >= kMostIdleLooks) return Status::stagnated;
  look_at_ = std::max(true_error_ / 2, std::min(tolerance_, kProgress * true_error_));
  return std::nullopt;
}

std::optional<Status> Stopping::look_at_plateau(double amplification) {
  if (converged()) return Status::converged;
  measure_floor();
  if (true_error_ <= amplification * floor_) return Status::stagnated;
  return std::nullopt;
}

Status Stopping::give_up() {
  return look_at_plateau(std::numeric_limits<double>::max()).value_or(Status::stagnated);
}

// Above the floor too, since a run that looks between its tolerance and the floor gives up.
double Stopping::attainable() const {
  const double least = 1.5 * std::max(true_error_, floor_);
  const double unit = std::pow(10.0, std::floor(std::log10(least)));
  return std::isnormal(unit) ? parse_real("rtol", rounded(std::ceil(least / unit) * unit)) : least;
}

void Stopping::archive(Archive& archive) {
  archive.scalar("floor", floor_);
  Stopping saved = *this;
  archive.scalar("tolerance", saved.tolerance_);
  archive.scalar("look_at", saved.look_at_);
  archive.scalar("best_look", saved.best_look_);
  archive.count("idle_looks", saved.idle_looks_);
  if (saved.tolerance_ != tolerance_) return;  // Another tolerance starts its looks afresh.
  look_at_ = saved.look_at_;
  best_look_ = saved.best_look_;
  idle_looks_ = saved.idle_looks_;
}

}  // namespace asor
