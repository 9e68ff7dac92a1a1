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
const std::string kStart = "start";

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

Solve::Solve(const Team& team, DistributedSystem& system, std::span<const double> b,
             const Options& options, const Choice& choice, const Monitor& monitor, Learnt& learnt,
             MakeLoop make_loop, Source source)
    : team_(team),
      system_(system),
      options_(options),
      learnt_(learnt),
      make_loop_(std::move(make_loop)),
      given_b_(b),
      source_(source),
      on_(load_on(storage_for(choice.method, system))),
      callbacks_(team, monitor, on_->rhs.yardstick.scale) {
  take_up(choice);
}

std::unique_ptr<Solve::Loaded> Solve::load_on(Storage& storage) const {
  auto loaded = std::make_unique<Loaded>(Loaded{storage});
  team_.check();
  loaded->rhs = source_ == Source::caller
                    ? storage.load_rhs(given_b_, options_, *loaded->b)
                    : storage.load_residual(team_, system_.layout(), given_b_, *loaded->b);
  return loaded;
}

void Solve::take_up(const Choice& choice) {
  choice_ = choice;
  options_.method = choice.method;
  check_.reset();
  loop_.reset();
  auto next = std::make_unique<Course>(
      Equation{on_->storage.op(), *on_->b, *on_->x}, options_, on_->rhs.yardstick,
      [this](const Iteration& iteration) { return callbacks_.watch(iteration); },
      patience(system_.layout(), team_.size()));
  if (course_) next->take_over(*course_);
  course_ = std::move(next);
  loop_ = make_loop_(*course_, system_);
  if (choice.checks_error())
    check_.emplace(team_, system_, *course_, *loop_, on_->rhs.yardstick.scale, choice.is_on_trial);
  keeper_.emplace(team_, on_->storage, system_.local_size(), course_->carried, *on_->x,
                  on_->rhs.yardstick.scale);
  const bool omega_is_fixed = options_.omega && applies_to("omega", choice.method);
  if (options_.reuse_omega && !omega_is_fixed)
    read_scalars(learnt_[choice.method], course_->carried);
  team_.check();
}

Result Solve::run(const std::optional<Resumption>& from, std::span<double> x) {
  Result fluxes;
  Result whole = result(read_fluxes(find_x(from, x), x, fluxes));
  whole.fluxes = std::move(fluxes.fluxes);
  whole.effective_coefficient = fluxes.effective_coefficient;
  whole.notes.insert(whole.notes.end(), fluxes.notes.begin(), fluxes.notes.end());
  system_.fill_in(x);
  return whole;
}

Status Solve::find_x(const std::optional<Resumption>& from, std::span<double> x) {
  if (on_->rhs.yardstick.b_norm == 0) {
    std::ranges::fill(x, 0.0);
    if (check_) error_estimate_ = 0;
    return Status::converged;
  }
  Status status = Status::converged;
  if (from) start_from(*from);
  const bool is_solved = !from && start_from(x);
  // The relative residual of x = 0 is exactly 1.
  if (!from && check_ && course_->test.true_relative() != 1 && !on_->rhs.needs_no_start) {
    if (callbacks_.wants_x()) copy_of_start_.assign(x.begin(), x.end());
    start_ = callbacks_.wants_x() ? copy_of_start_ : x;
  }
  if (on_->storage.is_hopeless(*on_->b, nullptr, options_, on_->rhs.yardstick)) {
    status = Status::not_positive_definite;
  } else if (!is_solved || check_) {
    status = iterate(x);
  }
  status = conclude(status);
  course_->history.residual.back() = course_->test.true_relative();
  store_x(x);
  if (status != Status::not_positive_definite)
    write_scalars(course_->carried, Carried::Lifetime::learnt, learnt_[choice_.method]);
  return status;
}

/// Returns whether its residual meets the tolerance.
bool Solve::start_from(std::span<const double> x) {
  if (!on_->rhs.needs_no_start) on_->storage.to_blocks(x, *on_->x);
  multiply(*on_->x, on_->rhs.yardstick.scale);
  ResidualTest& test = course_->test;
  if (!test.converged() && on_->storage.improve_start(*on_->b, *on_->x))
    static_cast<void>(test.converged());
  if (!std::isfinite(test.true_relative()))
    refuse("the starting x is so large beside b that its residual overflows: start from 0");
  start_loop();
  return test.is_met();
}

/// From an x whose true residual has just been measured.
void Solve::start_loop() {
  course_->note_residual(course_->iterations(), course_->test.true_relative());
  if (check_ && course_->test.is_met()) return check_->make_due({Status::converged, true});
  loop_->start();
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
  const auto start = state.vectors.find(kStart);
  if (check_ && !team_.any(start == state.vectors.end())) {
    check_vector(team_, system_, start->second, "the State's start");
    start_ = copy_of_start_ = start->second;
  }

  if (const std::string obstacle = keeper_->obstacle(from); obstacle.empty()) {
    keeper_->load_x(from);
    loop_->start();
    keeper_->load_carried(from);
    course_->test.adopt_tolerance();
    if (check_) check_->load(state);
  } else {
    on_->rhs.notes.push_back("the saved state " + obstacle +
                             ", so went on from its x and omega alone");
    start_from(state.vectors.at("x"));
    if (course_->iterations() > 0) loop_->set_step(Step::of_omega(course_->history.omega.back()));
  }
  if (from.spent != nullptr) *from.spent = {};
}

Status Solve::iterate(std::span<double> x) {
  const Status status = drive(x);
  if (status == Status::max_iterations) save();
  // The loops judge late, so the last x may have met the tolerance unseen.
  const bool is_cut_short =
      status == Status::max_iterations || status == Status::not_positive_definite;
  if (!is_cut_short || !course_->test.converged()) return status;
  if (!check_) return Status::converged;
  if (check_->has_judged_this_x()) return status;
  check_->make_due({Status::converged, true});
  return drive(x);
}

Status Solve::drive(std::span<double> x) {
  team_.check();
  while (is_checking() || course_->iterations() < options_.max_iterations) {
    bool stop = false;
    std::optional<Status> ending;
    if (const auto better =
            choice_.is_on_trial && !is_checking() ? reconsider(*course_, system_) : std::nullopt) {
      change_method(*better);
    }
    if (!is_checking()) ending = advance(x, stop);
    if (is_checking()) ending = check_error();
    const Request granted = course_->take_granted();
    if (!ending && (stop || granted == Request::save_and_stop)) ending = Status::interrupted;
    if (!ending && granted == Request::none) continue;

    callbacks_.check();
    if (!ending || ending == Status::interrupted) save();
    if (ending) return *ending;
  }
  callbacks_.check();
  return Status::max_iterations;
}

/// Makes one iteration, and shows it to the monitor, which may advise to `stop`.
std::optional<Status> Solve::advance(std::span<double> x, bool& stop) {
  const Verdict verdict = loop_->iterate();
  if (verdict.restart && !verdict.ending) loop_->start();
  if (check_ && (verdict.ending == Status::converged || verdict.ending == Status::stagnated))
    check_->make_due(verdict);
  const std::optional<Iteration> report = course_->deliver_report();
  if (!report) return verdict.ending;
  const Advice advice = callbacks_.advise(*report);
  follow(advice);
  stop = advice.stop;
  if (callbacks_.wants_x()) {
    on_->storage.from_blocks(*on_->x, x);
    callbacks_.show_x(x);
  }
  return verdict.ending;
}

std::optional<Status> Solve::check_error() {
  const ErrorCheck::Finding finding = check_->run(start_);
  if (finding == ErrorCheck::Finding::met) return check_->claim();
  if (finding != ErrorCheck::Finding::out_of_reach) return std::nullopt;
  if (choice_.is_on_trial) {
    change_method({Method::amg_cg, text(name_of(choice_.method),
                                        " is slow on some modes, whose error it could hide")});
    return std::nullopt;
  }
  error_is_met_ = false;
  return Status::stagnated;
}

void Solve::change_method(const Choice& better) {
  std::unique_ptr<Loaded> old;  // The old course uses it until it is replaced.
  if (Storage& storage = storage_for(better.method, system_); &storage != &on_->storage) {
    Array<double> x(system_.local_size());
    old = std::exchange(on_, load_on(storage));
    on_->rhs.notes = old->rhs.notes;
    old->storage.from_blocks(*old->x, x);
    storage.to_blocks(x, *on_->x);
  }
  take_up(better);
  static_cast<void>(course_->test.converged());
  start_loop();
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
  ResidualTest& test = course_->test;
  auto* const swept = dynamic_cast<SplitOperator*>(&on_->storage.op());
  if (status == Status::stagnated && error_is_met_) {
    if (swept != nullptr) polish(*course_, *swept);
    if (test.is_met() || floor_suffices()) status = Status::converged;
  } else if (status != Status::converged) {
    static_cast<void>(test.converged());
  }
  if (status == Status::converged &&
      on_->storage.is_hopeless(*on_->b, &*on_->x, options_, on_->rhs.yardstick)) {
    status = Status::not_positive_definite;
  }
  if (status == Status::converged && check_ && check_->finds_offset() && !system_.is_grid()) {
    const Array<double> given(system_.local_size(), 1.0);
    WorkVector ones = on_->storage.op().work_vector();
    team_.check();
    on_->storage.to_blocks(given, *ones);
    conserve(*course_, *ones, check_->error());
  }
  if (check_) error_estimate_ = status == Status::not_positive_definite ? 1 : check_->estimate();
  return status;
}

// If A is singular and b out of its range, x grows until any residual is at its floor.
bool Solve::floor_suffices() {
  const ResidualTest& test = course_->test;
  if (!check_ || !accepts_floor(options_) || !test.near_floor(test.true_error())) return false;
  return check_->knows_definite() ||
         (test.true_error() <= std::sqrt(test.tolerance()) &&
          !on_->storage.find_fault(*on_->b, options_, on_->rhs.yardstick));
}

void Solve::save() {
  if (!callbacks_.saves()) return;
  State state = keeper_->save(choice_.method, course_->history);
  if (choice_.is_on_trial) state.scalars[kOnTrial] = 1;
  if (start_) state.vectors[kStart].assign(start_->begin(), start_->end());
  if (check_) check_->save(state);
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
  on_->storage.from_blocks(*on_->x, x);
  multiply(x, 1 / scale);
}

Result Solve::result(Status status) {
  const ResidualTest& test = course_->test;
  const bool has_failed = status == Status::not_positive_definite || status == Status::stagnated;
  const auto fault =
      has_failed ? on_->storage.find_fault(*on_->b, options_, on_->rhs.yardstick) : std::nullopt;
  if (fault && fault->disproves_definiteness) status = Status::not_positive_definite;
  Result result;
  result.status = status;
  result.method = options_.method;
  result.iterations = course_->iterations();
  result.relative_residual = course_->history.residual.back();
  result.omega = result.iterations > 0 ? course_->history.omega.back() : loop_->step().omega;
  // Without --error-tol, the root of rtol bounds the error.
  const double for_error = options_.error_tol ? 0 : std::pow(error_estimate_.value_or(0), 2);
  if (status == Status::stagnated) result.attainable_rtol = test.attainable(for_error);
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
  const bool error_is_to_blame =
      !error_is_met_ && (options_.error_tol || test.is_met() || for_error > test.true_error());
  result.message = explain(result, {.residual_is_met = test.is_met(),
                                    .error_is_to_blame = error_is_to_blame,
                                    .on_grid = system_.is_grid(),
                                    .cause = fault ? fault->cause : ""});
  return result;
}

}  // namespace asor
