#include "solver/solve.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/text.hpp"
#include "method/endings/polish.hpp"
#include "options/methods.hpp"
#include "solver/catalogue.hpp"
#include "solver/checks.hpp"
#include "solver/explain.hpp"

namespace asor {
namespace {

constexpr std::int64_t kSlowForMultigrid = 70;  // Iterations, all of which have omega = 1.

bool is_whole(const History& history, bool with_decisions) {
  const std::size_t decisions = with_decisions ? history.omega.size() : 0;
  return history.residual.size() == history.omega.size() + 1 && history.q.size() == decisions &&
         history.decision.size() == decisions;
}

/// Iterations worth some hundredths of a second, or one.
std::int64_t patience(const Layout& layout, int ranks) {
  constexpr std::int64_t kEntries = std::int64_t{1} << 26U;
  constexpr std::int64_t kLatency = 1 << 14;  // In entries.
  return 1 + kEntries / (layout.nonzeros / ranks + kLatency);
}

}  // namespace

Solve::Loaded::Loaded(Storage& storage, std::span<const double> given_b, const Options& options)
    : storage(storage), b(storage.op().work_vector()), x(storage.op().work_vector()) {
  storage.op().check();
  rhs = storage.load_rhs(given_b, options, *b);
}

Solve::Solve(const Team& team, DistributedSystem& system, std::span<const double> b,
             const Options& options, const Choice& choice, const Monitor& monitor, Learnt& learnt,
             MakeLoop make_loop)
    : team_(team),
      system_(system),
      options_(options),
      learnt_(learnt),
      make_loop_(std::move(make_loop)),
      given_b_(b),
      on_(std::make_unique<Loaded>(storage_for(choice.method, system), b, options)),
      callbacks_(team, monitor, on_->rhs.yardstick.scale) {
  take_up(choice);
}

void Solve::take_up(const Choice& choice) {
  choice_ = choice;
  options_.method = choice.method;
  loop_.reset();
  auto next = std::make_unique<Course>(
      Equation{on_->storage.op(), *on_->b, *on_->x}, options_, on_->rhs.yardstick,
      [this](const Iteration& iteration) { return callbacks_.watch(iteration); },
      patience(system_.layout(), team_.size()));
  if (course_) next->take_over(*course_);
  course_ = std::move(next);
  loop_ = make_loop_(*course_, system_);
  keeper_.emplace(team_, on_->storage, system_.local_size(), course_->carried, *on_->x,
                  on_->rhs.yardstick.scale);
  const bool omega_is_fixed = options_.omega && applies_to("omega", choice.method);
  if (options_.reuse_omega && !omega_is_fixed)
    read_scalars(learnt_[choice.method], course_->carried);
  team_.check();
}

Result Solve::run(const std::optional<Resumption>& from, std::span<double> x) {
  Status status = Status::converged;
  if (on_->rhs.yardstick.b_norm == 0) {
    std::ranges::fill(x, 0.0);
    return result(status);
  }
  if (from) start_from(*from);
  if (from || start_from(x, !options_.error_tol)) status = conclude(iterate(x));
  course_->history.residual.back() = course_->test.true_relative();
  store_x(x);
  if (status != Status::not_positive_definite)
    write_scalars(course_->carried, Carried::Lifetime::learnt, learnt_[choice_.method]);
  return result(status);
}

/// Returns whether there is work to do.
bool Solve::start_from(std::span<const double> x, bool solved_counts) {
  if (!on_->rhs.needs_no_start) on_->storage.to_blocks(x, *on_->x);
  multiply(*on_->x, on_->rhs.yardstick.scale);
  ResidualTest& test = course_->test;
  bool solved = test.converged();
  if (!solved && on_->storage.improve_start(*on_->b, *on_->x)) solved = test.converged();
  if (!std::isfinite(test.true_relative()))
    refuse("the starting x is so large beside b that its residual overflows: start from 0");
  course_->note_residual(course_->iterations(), test.true_relative());
  if (solved && solved_counts) return false;
  loop_->start();
  return true;
}

void Solve::start_from(const Resumption& from) {
  const State& state = from.state;
  const Method method = options_.method;
  if (state.method != method)
    refuse("the State is one of ", name_of(state.method), ", not of ", name_of(method));
  if (!state.vectors.contains("x")) refuse("the State holds no x");
  if (!is_whole(state.history, course_->records_decisions))
    refuse("the parts of the State's history differ in length");
  check_vector(team_, system_, state.vectors.at("x"), "the State's x");
  course_->history = state.history;
  resumed_from_ = course_->iterations();
  require_same(team_, course_->iterations(), "the States");

  if (const std::string obstacle = keeper_->obstacle(from); obstacle.empty()) {
    keeper_->load_x(from);
    loop_->start();
    keeper_->load_carried(from);
    course_->test.adopt_tolerance();
  } else {
    on_->rhs.notes.push_back("the saved state " + obstacle +
                             ", so went on from its x and omega alone");
    start_from(state.vectors.at("x"), false);
    if (course_->iterations() > 0) loop_->set_step(Step::of_omega(course_->history.omega.back()));
  }
  if (from.spent != nullptr) *from.spent = {};
}

Status Solve::iterate(std::span<double> x) {
  team_.check();
  while (course_->iterations() < options_.max_iterations) {
    if (choice_.is_on_trial) change_method_if_slow();
    auto [ending, restart] = loop_->iterate();
    if (restart) loop_->start();
    const Request granted = course_->take_granted();
    const std::optional<Iteration> report = course_->deliver_report();
    const Advice advice = report ? callbacks_.advise(*report) : Advice{};
    follow(advice);
    if (report && callbacks_.wants_x()) {
      on_->storage.from_blocks(*on_->x, x);
      callbacks_.show_x(x);
    }
    if (!ending && (advice.stop || granted == Request::save_and_stop)) ending = Status::interrupted;
    if (!ending && granted == Request::none) continue;

    callbacks_.check();
    if (!ending || ending == Status::interrupted) save();
    if (ending) return *ending;
  }
  callbacks_.check();
  save();
  return Status::max_iterations;
}

void Solve::change_method_if_slow() {
  const std::optional<Choice> better = reconsider(*course_, system_);
  if (!better) return;
  std::unique_ptr<Loaded> old;  // The old course uses it until it is replaced.
  if (Storage& storage = storage_for(better->method, system_); &storage != &on_->storage)
    old = std::exchange(on_, moved_to(storage));
  take_up(*better);
  static_cast<void>(course_->test.converged());
  course_->note_residual(course_->iterations(), course_->test.true_relative());
  loop_->start();
}

std::unique_ptr<Solve::Loaded> Solve::moved_to(Storage& storage) {
  Array<double> x(system_.local_size());
  auto there = std::make_unique<Loaded>(storage, given_b_, options_);
  there->rhs.notes = on_->rhs.notes;
  on_->storage.from_blocks(*on_->x, x);
  storage.to_blocks(x, *there->x);
  return there;
}

void Solve::follow(const Advice& advice) {
  if (!advice.step) return;
  if (spec_of(options_.method).multigrid) {
    refuse("the callback chose a step size, which ", name_of(options_.method),
           " does not take: it may only stop the run");
  }
  loop_->set_step(Step::of_size(*advice.step));
}

/// Measures the last iterate, which may change how the run is said to have ended.
Status Solve::conclude(Status status) {
  auto* const swept = dynamic_cast<SplitOperator*>(&on_->storage.op());
  if (status == Status::stagnated && swept != nullptr && polish(*course_, *swept))
    status = Status::converged;
  const bool judged = status == Status::converged || status == Status::stagnated;
  const bool residual_is_met = judged ? status == Status::converged : course_->test.converged();
  if (status != Status::not_positive_definite && (judged || course_->iterations() > 0))
    error_estimate_ = loop_->error_estimate();
  if (!residual_is_met || status == Status::interrupted) return status;
  const bool error_is_met = error_estimate_ && *error_estimate_ <= course_->wanted_error();
  if (options_.error_tol && !error_is_met) return judged ? Status::stagnated : status;
  if (error_estimate_ && !error_is_met) {
    on_->rhs.notes.push_back(text("the residual meets the tolerance, but x may be off by ",
                                  rounded(*error_estimate_), " of its largest entry"));
  }
  return Status::converged;
}

void Solve::save() {
  if (!callbacks_.saves()) return;
  State state = keeper_->save(choice_.method, course_->history);
  if (choice_.is_on_trial) state.scalars[kOnTrial] = 1;
  callbacks_.save(std::move(state));
}

void Solve::store_x(std::span<double> x) {
  constexpr double kLeastInFull = 0x1p-970;  // Below this, entries that matter are subnormal.
  const double scale = on_->rhs.yardstick.scale;
  const double largest = team_.max(largest_magnitude(*on_->x));
  if (largest > 0 && std::isfinite(course_->test.true_relative())) {
    if (!std::isfinite(largest / scale))
      refuse("the solution is too large for doubles: scale b down");
    if (largest / scale < kLeastInFull) refuse("the solution is too small for doubles: scale b up");
  }
  multiply(*on_->x, 1 / scale);
  on_->storage.from_blocks(*on_->x, x);
}

Result Solve::result(Status status) {
  const bool failed = status == Status::stagnated || status == Status::not_positive_definite;
  const bool residual_is_met = course_->test.true_error() <= course_->test.tolerance();
  const auto fault = failed && !residual_is_met
                         ? on_->storage.find_fault(*on_->b, options_, on_->rhs.yardstick)
                         : std::nullopt;
  if (fault && fault->disproves_definiteness) status = Status::not_positive_definite;
  Result result;
  result.status = status;
  result.method = options_.method;
  result.iterations = course_->iterations();
  result.relative_residual = course_->history.residual.back();
  result.omega = result.iterations > 0 ? course_->history.omega.back() : loop_->step().omega;
  if (status == Status::stagnated) result.attainable_rtol = course_->test.attainable();
  result.resumed_from = resumed_from_;
  result.notes = std::move(on_->rhs.notes);
  result.history = std::move(course_->history);
  result.error_estimate = error_estimate_;
  result.reason = choice_.reason;
  if (result.method == Method::amg_cg && system_.wants_coordinates() &&
      std::ranges::count(result.history.omega, 1.0) > kSlowForMultigrid) {
    result.notes.emplace_back(
        "the matrix looks like one of elasticity, for which multigrid is much faster when it has "
        "the rotations: give the nodes' positions with --coordinates");
  }
  if (spec_of(result.method).multigrid)
    result.levels = system_.levels(result.method).multigrid.sizes();
  result.message = explain(result, residual_is_met, system_.is_grid(), fault ? fault->cause : "");
  return result;
}

}  // namespace asor
