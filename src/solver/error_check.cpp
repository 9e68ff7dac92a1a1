#include "solver/error_check.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel/block_operator.hpp"

namespace asor {
namespace {

/// An amplification up to this costs fewer iterations than the probe that could lower it. Beyond
/// it, the preconditioner is blind to some mode.
constexpr double kModestAmplification = 1e4;

const std::string kAmplification = "amplification";
const std::string kIterationsOfProbe = "sight_iterations";
const std::string kIsSingular = "is_singular";

}  // namespace

ErrorCheck::ErrorCheck(const Team& team, System& system, RunState& run, Loop& loop, double scale,
                       std::optional<std::int64_t> patience)
    : team_(team), system_(system), run_(run), loop_(loop), scale_(scale), patience_(patience) {
  if (const double bound = system.amplification_bound(method_); bound <= kModestAmplification)
    assured_ = bound;
}

void ErrorCheck::make_due(const Verdict& verdict) {
  due_ = 1;
  stagnated_ = verdict.ending == Status::stagnated ? 1 : 0;
  // The geometric loops share their direction with the probe. They restart even if the probe was
  // made by an earlier solve, so that the bits do not depend on that.
  const bool loses_direction = method_ == Method::mg_cg && !assured_ && !test_.has_judged();
  must_restart_ = verdict.restart || loses_direction ? 1 : 0;
}

ErrorCheck::Finding ErrorCheck::run(std::optional<std::span<const double>> start) {
  if (M_ != nullptr && M_->sees_all_modes()) assured_ = 1;
  if (const auto bound = assured_ || conditioning_ || probe_ || run_.options.error_tol
                             ? std::nullopt
                             : maximum_principle()) {
    const ErrorSizes sizes = measure(start);
    const Conditioning proved{*bound * sizes.x / sizes.correction};
    if (sizes.correction > 0 && test_.accepts(sizes, proved, stagnated_ != 0)) {
      due_ = 0;
      sizes_ = sizes;
      conditioning_ = proved;
      return Finding::met;
    }
  }
  find_conditioning();
  if (!conditioning_) return Finding::pending;
  due_ = 0;
  // Algebraic levels can dig out what they hardly see, at less cost than a factor may have.
  const bool is_blind =
      method_ != Method::amg_cg && conditioning_->amplification > kModestAmplification;
  if (patience_ && !assured_ && (is_blind || conditioning_->iterations >= *patience_))
    return Finding::blind;
  const ErrorSizes sizes = measure(start);
  const ErrorTest::Finding finding = test_.judge(sizes, *conditioning_, stagnated_ != 0);
  if (finding == ErrorTest::Finding::unmet) {
    if (must_restart_ != 0) loop_.start();
    return Finding::unmet;
  }
  sizes_ = sizes;
  return finding == ErrorTest::Finding::met ? Finding::met : Finding::out_of_reach;
}

void ErrorCheck::find_conditioning() {
  constexpr std::int64_t kLeastAllowed = 1000;
  if (assured_) {
    conditioning_ = {std::max(*assured_, loop_.amplification())};
    return;
  }
  if (conditioning_) return;
  const std::int64_t most =
      std::min(patience_.value_or(INT64_MAX), std::max(run_.options.max_iterations, kLeastAllowed));
  if (const auto known = system_.probed.find(method_); known != system_.probed.end()) {
    const auto& [conditioning, was_cut_short] = known->second;
    if (!was_cut_short || conditioning.iterations >= most) conditioning_ = conditioning;
    if (conditioning_) return;
  }
  if (!probe_) probe_.emplace(team_, system_, method_);
  for (std::int64_t steps = 1; !conditioning_ && probe_->iterations() < most; ++steps) {
    conditioning_ = probe_->iterate();
    if (conditioning_ || !run_.tries_patience(steps)) continue;
    static_cast<void>(run_.is_asked_to_stop());
    return;
  }
  const bool is_cut_short = !conditioning_;
  if (is_cut_short) conditioning_ = probe_->give_up();
  system_.probed[method_] = {*conditioning_, is_cut_short};
  probe_.reset();
}

// Without positive couplings, x > 0 and A x > 0 prove that A^-1 has no negative entry. So
// |r| <= d A x gives |A^-1 r| <= d x. That spares the probe wherever the load has one sign.
std::optional<double> ErrorCheck::maximum_principle() {
  const Traits traits = system_.traits();
  if (traits.is_grid || traits.share_of_positives > 0) return std::nullopt;
  const auto& [A, b, x] = run_.equation;
  WorkVector r = A.work_vector();
  const Array<Local> positions = dynamic_cast<const Smoother&>(A).positions();
  A.check();
  const double sign = A.range_over_ranks(b).least < 0 ? -1 : 1;
  const auto breaks_sign = [&](Local i) { return !(sign * b[i] > 0 && sign * x[i] > 0); };
  if (A.known_null_space || team_.any(std::ranges::any_of(positions, breaks_sign)))
    return std::nullopt;
  A.precise_residual(b, x, &*r);
  double share = 0;
  for (const Local i : positions) share = std::max(share, std::abs((*r)[i] / b[i]));
  share = team_.max(share);
  return share < 1 ? std::optional(share / (1 - share)) : std::nullopt;
}

// A constant offset, or a start, may be far larger than what the caller wants to know.
ErrorSizes ErrorCheck::measure(std::optional<std::span<const double>> start) {
  const auto& [A, b, x] = run_.equation;
  const Range range = A.range_over_ranks(x);
  ErrorSizes sizes{0, magnitude(range), std::max(0.0, range.greatest - range.least), HUGE_VAL};
  if (start) {
    WorkVector change = A.work_vector();
    A.check();
    system_.form(method_).scatter(*start, *change);
    aypx(-scale_, x, *change);
    A.remove_null_space(*change);
    sizes.change = magnitude(A.range_over_ranks(*change));
  }
  sizes.correction = loop_.measure_correction();
  return sizes;
}

double ErrorCheck::estimate() {
  if (M_ != nullptr && !M_->is_built()) return 1;
  const ErrorSizes sizes = sizes_ ? *sizes_ : measure(std::nullopt);
  const double amplification =
      conditioning_ && !assured_ ? conditioning_->amplification : loop_.amplification();
  const double estimate = amplification * sizes.correction / sizes.x;
  return std::isfinite(estimate) ? estimate : sizes.correction == 0 ? 0 : 1;
}

void ErrorCheck::copy_errors(Vector& errors) {
  loop_.copy_correction(errors);
  multiply(errors, conditioning_->amplification);
}

void ErrorCheck::save(State& state) const {
  if (probe_) probe_->save(state);
  if (!conditioning_ || assured_) return;
  state.scalars[kAmplification] = conditioning_->amplification;
  state.scalars[kIterationsOfProbe] = static_cast<double>(conditioning_->iterations);
  state.scalars[kIsSingular] = conditioning_->is_singular ? 1 : 0;
}

void ErrorCheck::load(const State& state) {
  const Scalars& saved = state.scalars;
  const auto has = [&](const std::string& name) { return saved.contains(name); };
  if (!team_.any(!has(kAmplification) || !has(kIterationsOfProbe) || !has(kIsSingular))) {
    conditioning_ = {saved.at(kAmplification), std::llround(saved.at(kIterationsOfProbe)),
                     saved.at(kIsSingular) != 0};
  }
  forget_if_tolerances_changed();
  if (!is_due()) return;
  run_.test.measure();
  if (!team_.any(!Probe::is_saved_in(state))) probe_.emplace(team_, system_, method_).load(state);
}

void ErrorCheck::forget_if_tolerances_changed() {
  if (for_residual_ == tolerance() && for_error_ == run_.wanted_error()) return;
  for_residual_ = tolerance();
  for_error_ = run_.wanted_error();
  if (test_.has_judged()) run_.test.begin_checks();
  test_.begin();
  if (std::exchange(due_, 0) != 0) loop_.start();
}

}  // namespace asor
