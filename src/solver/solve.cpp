#include "solver/solve.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "base/text.hpp"
#include "solver/archives.hpp"
#include "solver/checks.hpp"
#include "solver/endings.hpp"

namespace asor {
namespace {

/// Kept beside the plain x only if undoing the scale would lose bits to underflow.
const std::string kScaledX = "scaled_x";

bool is_whole(const History& history, bool with_decisions) {
  const std::size_t decisions = with_decisions ? history.omega.size() : 0;
  return history.residual.size() == history.omega.size() + 1 && history.q.size() == decisions &&
         history.decision.size() == decisions;
}

}  // namespace

Solve::Solve(const Team& team, Problem& problem, std::span<const double> b, const Options& options,
             const Monitor& monitor, State& learnt)
    : team_(team),
      problem_(problem),
      monitor_(monitor),
      learnt_(learnt),
      b_(problem.op().work_vector()),
      x_(problem.op().work_vector()),
      rhs_(problem.load_rhs(b, options, *b_)),
      run_{{problem.op(), *b_, *x_},
           options,
           Stopping({problem.op(), *b_, *x_}, rhs_.yardstick, options.rtol,
                    options.atol * rhs_.scale)},
      method_(make_method(run_)) {
  run_.history.residual.push_back(0);
  if (options.reuse_omega && !learnt.scalars.empty()) {
    StateReader reader(problem, learnt);
    method_->archive_learnt(reader);
  }
}

Result Solve::run(const State* state, std::span<double> x) {
  Status status = Status::converged;
  if (rhs_.yardstick.b_norm == 0) {
    std::ranges::fill(x, 0.0);
    return result(status);
  }
  if (state != nullptr) start_from(*state);
  if (state != nullptr || start_from(x, true)) status = iterate();

  if (status != Status::converged && status != Status::stagnated) {
    const bool met = run_.stopping.converged();
    if (met && status != Status::interrupted) status = Status::converged;
  }
  run_.history.residual.back() = run_.stopping.true_relative();
  store_x(x);
  if (status != Status::not_positive_definite) {
    StateWriter writer(problem_, learnt_);
    method_->archive_learnt(writer);
  }
  return result(status);
}

/// Returns whether there is work to do.
bool Solve::start_from(std::span<const double> x, bool solved_counts) {
  if (!rhs_.needs_no_start) problem_.to_blocks(x, *x_);
  multiply(*x_, rhs_.scale);
  bool solved = run_.stopping.converged();
  if (!solved && problem_.improve_start(*b_, *x_)) solved = run_.stopping.converged();
  if (!std::isfinite(run_.stopping.true_relative()))
    refuse("the starting x is so large beside b that its residual overflows: start from 0");
  run_.note_residual(run_.iterations(), run_.stopping.true_relative());
  if (solved && solved_counts) return false;
  method_->start();
  return true;
}

void Solve::start_from(const State& state) {
  if (state.method != run_.options.method)
    refuse("the State is one of ", name_of(state.method), ", not of ",
           name_of(run_.options.method));
  if (!state.vectors.contains("x")) refuse("the State holds no x");
  if (!is_whole(state.history, run_.records_decisions))
    refuse("the parts of the State's history differ in length");
  check_vector(team_, problem_, state.vectors.at("x"), "the State's x");
  run_.history = state.history;
  resumed_from_ = run_.iterations();
  require_same(team_, run_.iterations(), "the States");

  StateChecker checker(problem_, state);
  archive(checker);
  if (team_.any(state.version != State::current_version || !checker.complete)) {
    rhs_.notes.emplace_back(
        "the saved state could not be used, so went on from its x and omega alone");
    start_from(state.vectors.at("x"), false);
    if (run_.iterations() > 0) method_->set_step(Step::of_omega(run_.history.omega.back()));
    return;
  }
  StateReader reader(problem_, state);
  const bool scaled = team_.any(state.vectors.contains(kScaledX));
  reader.vector(scaled ? kScaledX : "x", *x_);
  if (!scaled) multiply(*x_, rhs_.scale);
  method_->start();
  archive(reader);
}

Status Solve::iterate() {
  team_.check();
  while (run_.iterations() < run_.options.max_iterations) {
    run_.report.reset();
    std::optional<Status> ending = method_->iterate();
    const Request granted = std::exchange(run_.granted, Request::none);
    const bool advised_to_stop = run_.report && consult(*run_.report);
    if (!ending && (advised_to_stop || granted == Request::save_and_stop))
      ending = Status::interrupted;
    if (!ending && granted == Request::none) continue;

    check_callbacks();
    if (!ending || ending == Status::interrupted) save();
    if (ending) return *ending;
  }
  check_callbacks();
  save();
  return Status::max_iterations;
}

/// Returns whether to stop now. A failing callback must not leave the loop by itself: the other
/// ranks would wait in a halo exchange.
bool Solve::consult(const Iteration& report) {
  Iteration unscaled = report;
  for (double* sum : {&unscaled.dDd, &unscaled.rd, &unscaled.rr})
    *sum = *sum / rhs_.scale / rhs_.scale;
  Advice advice;
  try {
    if (monitor_.watch && !callback_failure_) run_.request = monitor_.watch(unscaled);
    if (monitor_.advise) advice = monitor_.advise(unscaled);
    if (advice.step && !(*advice.step > 0 && std::isfinite(*advice.step))) {
      refuse("the callback chose the step size ", exact(*advice.step), " after iteration ",
             report.number, ": it must be positive");
    }
  } catch (...) {
    callback_failure_ = std::current_exception();
    run_.request = Request::save_and_stop;
    advice = {.stop = true};
  }
  if (!monitor_.advise) return false;
  std::array agreed{advice.stop ? 1.0 : 0.0, advice.step.value_or(0)};
  team_.max_unchecked(agreed);
  if (agreed[1] > 0 && agreed[0] == 0) method_->set_step(Step::of_size(agreed[1]));
  return agreed[0] > 0;
}

void Solve::check_callbacks() const {
  if (callback_failure_) std::rethrow_exception(callback_failure_);
  team_.check();
}

void Solve::archive(Archive& archive) {
  archive.scalar("latest_residual", run_.latest_residual);
  run_.stopping.archive(archive);
  method_->archive_learnt(archive);
  method_->archive_progress(archive);
}

void Solve::save() {
  if (!monitor_.save) return;
  State state;
  state.method = run_.options.method;
  state.history = run_.history;
  StateWriter writer(problem_, state);
  archive(writer);
  writer.vector("x", *x_);
  std::vector<double>& x = state.vectors["x"];
  const double unscale = 1 / rhs_.scale;
  if (team_.any(std::ranges::any_of(
          x, [&](double value) { return value * unscale * rhs_.scale != value; }))) {
    state.vectors[kScaledX] = x;
  }
  multiply(x, unscale);
  team_.check();
  monitor_.save(std::move(state));
  team_.check();
}

void Solve::store_x(std::span<double> x) {
  constexpr double kLeastInFull = 0x1p-970;  // Below this, entries that matter are subnormal.
  const double largest = team_.max(largest_magnitude(*x_));
  if (largest > 0 && std::isfinite(run_.stopping.true_relative())) {
    if (!std::isfinite(largest / rhs_.scale))
      refuse("the solution is too large for doubles: scale b down");
    if (largest / rhs_.scale < kLeastInFull)
      refuse("the solution is too small for doubles: scale b up");
  }
  multiply(*x_, 1 / rhs_.scale);
  problem_.from_blocks(*x_, x);
}

Result Solve::result(Status status) {
  Result result;
  result.status = status;
  result.method = run_.options.method;
  result.iterations = run_.iterations();
  result.relative_residual = run_.history.residual.back();
  result.omega = result.iterations > 0 ? run_.history.omega.back() : method_->step().omega;
  if (status == Status::stagnated) result.attainable_rtol = run_.stopping.attainable();
  result.resumed_from = resumed_from_;
  result.notes = std::move(rhs_.notes);
  result.history = std::move(run_.history);
  result.message = explain(result);
  return result;
}

}  // namespace asor
