#include "method/run_state.hpp"

#include <algorithm>
#include <utility>

namespace asor {
namespace {

constexpr double kStopVote = 0x1p32;  // More than all votes to save.

}  // namespace

RunState::RunState(const Equation& equation, const Options& options, const ReferenceNorms& norms,
                   Watch watch, std::int64_t patience)
    : equation(equation),
      options(options),
      saved(equation.A),
      test(equation, norms, options, saved),
      watch_(std::move(watch)),
      patience_(patience) {
  history.residual.push_back(0);
}

void RunState::count_iteration(double omega) {
  history.omega.push_back(omega);
  history.residual.push_back(kUnknown);
  if (!records_decisions) return;
  history.q.push_back(kUnknown);
  history.decision.push_back(Decision::keep);
}

Partial<double> RunState::cast_vote() {
  Partial<double> vote;
  if (request_ != Request::none) vote.add(request_ == Request::save ? 1 : kStopVote);
  request_ = Request::none;
  return vote;
}

void RunState::count_votes(double votes) {
  if (votes > 0)
    granted_ = std::max(granted_, votes < kStopVote ? Request::save : Request::save_and_stop);
}

void RunState::show(Iteration& iteration) {
  iteration.relative_residual = latest_residual_;
  request_ = std::max(request_, watch_(iteration));
}

std::optional<Iteration> RunState::deliver_report() {
  if (report_) show(*report_);
  return std::exchange(report_, std::nullopt);
}

Iteration RunState::idle_report() const {
  const Step step = Step::of_omega(history.omega.empty() ? 1 : history.omega.back());
  return {iterations(), step.omega, step.h, kUnknown, kUnknown, kUnknown, latest_residual_};
}

bool RunState::wants_to_stop(std::string_view set_up, double share_done) {
  Iteration latest = idle_report();
  latest.set_up = set_up;
  latest.share_done = share_done;
  show(latest);
  return request_ == Request::save_and_stop;
}

bool RunState::is_asked_to_stop() {
  Iteration latest = idle_report();
  show(latest);
  count_votes(equation.A.total(cast_vote()));
  return granted_ == Request::save_and_stop;
}

}  // namespace asor
