#include "solver/solve.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "base/methods.hpp"
#include "base/text.hpp"
#include "method/endings/endings.hpp"
#include "solver/system.hpp"

namespace asor {
namespace {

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

Solve::Solve(const Team& team, System& system, std::span<const double> b, const Options& options,
             Chooser chooser, const Choice& choice, const Monitor& monitor, Learnt& learnt,
             MakeLoop make_loop, Source source)
    : team_(team),
      system_(system),
      options_(options),
      chooser_(chooser),
      learnt_(learnt),
      make_loop_(std::move(make_loop)),
      given_b_(b),
      source_(source),
      posed_(pose_in(system.form(choice.method))),
      callbacks_(team, monitor, posed_->rhs.norms.scale) {
  take_up(choice);
}

std::unique_ptr<Solve::Posed> Solve::pose_in(const Form& form) const {
  auto posed = std::make_unique<Posed>(Posed{form});
  team_.check();
  if (source_ == Source::residual) system_.load_source(given_b_, form, *posed->b);
  posed->rhs = source_ == Source::caller ? system_.load(given_b_, options_, form, *posed->b)
                                         : system_.scale(form, *posed->b);
  return posed;
}

void Solve::take_up(const Choice& choice) {
  choice_ = choice;
  options_.method = choice.method;
  check_.reset();
  loop_.reset();
  auto next = std::make_unique<RunState>(
      Equation{posed_->form.A, *posed_->b, *posed_->x}, options_, posed_->rhs.norms,
      [this](const Iteration& iteration) { return callbacks_.watch(iteration); },
      patience(system_.layout(), team_.size()));
  if (run_) next->take_over(*run_);
  run_ = std::move(next);
  const Form form = system_.form(choice.method);
  M_ = form.M;
  loop_ = make_loop_(*run_, form);
  if (choice.checks_error())
    check_.emplace(
        team_, system_, *run_, *loop_, posed_->rhs.norms.scale,
        choice.is_on_trial ? std::optional(chooser_.patience(choice.method)) : std::nullopt);
  run_->test.accepts_floor = check_ && accepts_floor(options_);
  is_blind_ = &run_->saved.count("is_blind", 0, SavedVariables::Lifetime::hint);
  began_ = &run_->saved.count("began", run_->iterations(), SavedVariables::Lifetime::hint);
  keeper_.emplace(team_, posed_->form, system_.local_size(), run_->saved, *posed_->x,
                  posed_->rhs.norms.scale);
  const bool omega_is_fixed = options_.omega && applies_to("omega", choice.method);
  if (options_.reuse_omega && !omega_is_fixed) read_scalars(learnt_[choice.method], run_->saved);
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
  if (posed_->rhs.norms.b_norm == 0) {
    std::ranges::fill(x, 0.0);
    if (check_) error_estimate_ = 0;
    return Status::converged;
  }
  Status status = Status::converged;
  if (from) start_from(*from);
  const bool is_solved = !from && start_from(x);
  // The relative residual of x = 0 is exactly 1.
  if (!from && check_ && run_->test.true_relative() != 1 && !posed_->rhs.needs_no_start) {
    if (callbacks_.wants_x()) copy_of_start_.assign(x.begin(), x.end());
    start_ = callbacks_.wants_x() ? copy_of_start_ : x;
  }
  if (system_.is_hopeless(*posed_->b, nullptr, options_, posed_->rhs.norms)) {
    status = Status::not_positive_definite;
  } else if (!is_solved || check_) {
    status = iterate(x);
  }
  status = conclude(status);
  run_->history.residual.back() = run_->test.true_relative();
  store_x(x);
  if (choice_.method == Method::amg_cg) chooser_.note_wear(progress(), M_->is_stale());
  if (status != Status::not_positive_definite)
    write_scalars(run_->saved, SavedVariables::Lifetime::learnt, learnt_[choice_.method]);
  return status;
}

/// Returns whether its residual meets the tolerance.
bool Solve::start_from(std::span<const double> x) {
  if (!posed_->rhs.needs_no_start) posed_->form.scatter(x, *posed_->x);
  multiply(*posed_->x, posed_->rhs.norms.scale);
  ResidualTest& test = run_->test;
  if (!test.converged() && system_.improve_start(*posed_->b, *posed_->x))
    static_cast<void>(test.converged());
  if (!std::isfinite(test.true_relative()))
    refuse("the starting x is so large beside b that its residual overflows: start from 0");
  start_loop();
  return test.is_met();
}

/// From an x whose true residual has just been measured.
void Solve::start_loop() {
  run_->note_residual(run_->iterations(), run_->test.true_relative());
  if (check_ && run_->test.is_met()) return check_->make_due({Status::converged, true});
  loop_->start();
}

void Solve::start_from(const Resumption& from) {
  const State& state = from.state;
  const Method method = options_.method;
  if (state.method != method)
    refuse("the State is one of ", name_of(state.method), ", not of ", name_of(method));
  if (!state.vectors.contains("x")) refuse("the State holds no x");
  if (!is_whole(state.history, run_->records_decisions))
    refuse("the parts of the State's history differ in length");
  system_.check_vector(state.vectors.at("x"), "the State's x");
  run_->history = state.history;
  resumed_from_ = run_->iterations();
  team_.require_same(run_->iterations(), "the States");
  const auto start = state.vectors.find(kStart);
  if (check_ && !team_.any(start == state.vectors.end())) {
    system_.check_vector(start->second, "the State's start");
    start_ = copy_of_start_ = start->second;
  }

  if (const std::string obstacle = keeper_->obstacle(from); obstacle.empty()) {
    keeper_->restore_x(from);
    loop_->start();
    keeper_->restore_variables(from);
    run_->test.adopt_tolerance();
    if (check_) check_->load(state);
  } else {
    posed_->rhs.notes.push_back(warning("restarted", "the saved state ", obstacle,
                                        ", so went on from its x and omega alone"));
    start_from(state.vectors.at("x"));
    if (run_->iterations() > 0) loop_->set_step(Step::of_omega(run_->history.omega.back()));
  }
  if (from.spent != nullptr) *from.spent = {};
}

Status Solve::iterate(std::span<double> x) {
  const Status status = drive(x);
  if (status == Status::max_iterations) save();
  // The loops judge late, so the last x may have met the tolerance unseen.
  const bool is_cut_short =
      status == Status::max_iterations || status == Status::not_positive_definite;
  if (!is_cut_short || !run_->test.converged()) return status;
  if (!check_) return Status::converged;
  if (check_->has_judged_this_x()) return status;
  check_->make_due({Status::converged, true});
  return drive(x);
}

Status Solve::drive(std::span<double> x) {
  team_.check();
  while (is_checking() || run_->iterations() < options_.max_iterations) {
    bool stop = false;
    std::optional<Status> ending = set_up();
    if (!ending) {
      if (!is_checking()) ending = advance(x, stop);
      if (is_checking()) ending = check_error();
    }
    const Request granted = run_->take_granted();
    if (!ending && (stop || granted == Request::save_and_stop)) ending = Status::interrupted;
    if (!ending && granted == Request::none) continue;

    callbacks_.check();
    if (!ending || ending == Status::interrupted) save();
    if (ending) return *ending;
  }
  callbacks_.check();
  return Status::max_iterations;
}

Progress Solve::progress() const {
  const std::vector<double>& residuals = run_->history.residual;
  const std::int64_t made = run_->iterations() - *began_;
  const double digits = made > 0 ? std::log10(residuals[*began_] / residuals.back()) : 0;
  return {static_cast<double>(made), std::isfinite(digits) ? std::max(digits, 0.0) : 0};
}

/// What speaks against a method on trial.
std::optional<Solve::Complaint> Solve::find_complaint() const {
  if (!choice_.is_on_trial) return std::nullopt;
  const std::string_view name = name_of(choice_.method);
  if (choice_.method == Method::cholesky) return {{HUGE_VAL, "its factor would be dearer"}};
  if (is_checking()) return std::nullopt;
  if (*is_blind_ != 0)
    return {{HUGE_VAL, text(name, " is slow on some modes, whose error it could hide")}};
  const auto remainder = chooser_.excess(choice_.method, *run_, *loop_, *began_);
  if (!remainder) return std::nullopt;
  return {{*remainder, text(name, " was slow, with a residual of ",
                            rounded(run_->idle_report().relative_residual), " after ",
                            run_->iterations(), " iterations")}};
}

/// Builds what the method needs, or changes it. The monitor may interrupt that.
std::optional<Status> Solve::set_up() {
  if (M_ != nullptr && M_->is_stale() && !is_checking() && chooser_.pays_to_rebuild(progress())) {
    system_.forget_stale_levels();
    change_method(Choice(choice_));
  }
  std::optional<Complaint> complaint = find_complaint();
  while (complaint || (M_ != nullptr && !M_->is_built())) {
    const auto watching = team_.watch([this](std::string_view step, double share_done) {
      return run_->wants_to_stop(step, share_done);
    });
    const bool has_fallback = !choice_.reason.empty() && !system_.factor_does_not_fit &&
                              (complaint || choice_.method == Method::cholesky);
    std::optional<Method> rival;
    const std::optional<Error> error = team_.survive(
        [&] {
          if (complaint) rival = chooser_.rival(choice_.method, complaint->remainder);
          if (!complaint) system_.built_form(choice_.method);
        },
        [&](const Error& any) {
          return any.code() == "interrupted" || (has_fallback && any.code() == "out-of-memory");
        });
    if (!error) {
      if (complaint) settle(*std::exchange(complaint, std::nullopt), rival);
      continue;
    }
    if (error->code() == "interrupted") return Status::interrupted;
    system_.factor_does_not_fit = true;
    posed_->rhs.notes.push_back(
        warning("factor-too-large", "went on without a factor: ", error->what()));
    if (choice_.method != Method::cholesky) continue;
    complaint.reset();
    change_method({Method::amg_cg, "the factor does not fit in memory"});
  }
  return M_ != nullptr && M_->proves_indefinite() ? std::optional(Status::not_positive_definite)
                                                  : std::nullopt;
}

void Solve::settle(const Complaint& complaint, std::optional<Method> rival) {
  *is_blind_ = 0;
  if (rival && rival != choice_.method)
    return change_method({*rival, complaint.reason, rival != Method::cholesky});
  if (complaint.remainder < HUGE_VAL) return;
  // It has been confirmed, or must do, with all the patience that this takes.
  if (rival) choice_.is_on_trial = false;
  if (!rival)
    change_method(
        {choice_.method == Method::mg_cg ? Method::amg_cg : choice_.method, choice_.reason});
}

/// Makes one iteration, and shows it to the monitor, which may advise to `stop`.
std::optional<Status> Solve::advance(std::span<double> x, bool& stop) {
  const Verdict verdict = loop_->iterate();
  if (verdict.restart && !verdict.ending) loop_->start();
  if (check_ && (verdict.ending == Status::converged || verdict.ending == Status::stagnated))
    check_->make_due(verdict);
  const std::optional<Iteration> report = run_->deliver_report();
  if (!report) return verdict.ending;
  const Advice advice = callbacks_.advise(*report);
  follow(advice);
  stop = advice.stop;
  if (callbacks_.wants_x()) {
    posed_->form.gather(*posed_->x, x);
    callbacks_.show_x(x);
  }
  return verdict.ending;
}

std::optional<Status> Solve::check_error() {
  const ErrorCheck::Finding finding = check_->run(start_);
  if (finding == ErrorCheck::Finding::met) return check_->claim();
  if (finding == ErrorCheck::Finding::pending || finding == ErrorCheck::Finding::unmet)
    return std::nullopt;
  if (finding == ErrorCheck::Finding::blind ||
      (choice_.is_on_trial && choice_.method != Method::amg_cg)) {
    *is_blind_ = 1;
    return set_up();
  }
  error_is_met_ = false;
  return Status::stagnated;
}

void Solve::change_method(const Choice& better) {
  std::unique_ptr<Posed> old;  // The old RunState uses it until it is replaced.
  if (const Form form = system_.form(better.method); &form.A != &posed_->form.A) {
    Array<double> x(system_.local_size());
    old = std::exchange(posed_, pose_in(form));
    posed_->rhs.notes = old->rhs.notes;
    old->form.gather(*old->x, x);
    form.scatter(x, *posed_->x);
  }
  take_up(better);
  static_cast<void>(run_->test.converged());
  start_loop();
}

void Solve::follow(const Advice& advice) {
  if (!advice.step) return;
  if (spec_of(options_.method).is_preconditioned) {
    refuse("the callback chose a step size, which ", name_of(options_.method),
           " does not take: it may only stop the run");
  }
  loop_->set_step(Step::of_size(*advice.step));
}

/// Measures the last iterate, which may change how the run is said to have ended.
Status Solve::conclude(Status status) {
  ResidualTest& test = run_->test;
  auto* const swept = posed_->form.swept();
  if (status == Status::stagnated && error_is_met_) {
    if (swept != nullptr && !test.is_at_accepted_floor(test.true_error())) polish(*run_, *swept);
    if (test.is_met() || floor_suffices()) status = Status::converged;
  } else if (status != Status::converged) {
    static_cast<void>(test.converged());
  }
  if (status == Status::converged &&
      system_.is_hopeless(*posed_->b, &*posed_->x, options_, posed_->rhs.norms)) {
    status = Status::not_positive_definite;
  }
  if (status == Status::converged && check_ && check_->finds_offset() &&
      !system_.traits().is_grid) {
    const Array<double> given(system_.local_size(), 1.0);
    WorkVector ones = posed_->form.A.work_vector();
    team_.check();
    posed_->form.scatter(given, *ones);
    conserve(*run_, *ones, check_->error());
  }
  if (check_) error_estimate_ = status == Status::not_positive_definite ? 1 : check_->estimate();
  return status;
}

// If A is singular and b out of its range, x grows until any residual is at its floor.
bool Solve::floor_suffices() {
  const ResidualTest& test = run_->test;
  if (!check_ || !accepts_floor(options_) || !test.near_floor(test.true_error())) return false;
  return check_->knows_definite() || (test.true_error() <= std::sqrt(test.tolerance()) &&
                                      !system_.find_fault(*posed_->b, options_, posed_->rhs.norms));
}

void Solve::save() {
  if (!callbacks_.saves()) return;
  State state = keeper_->save(choice_.method, run_->history);
  if (posed_->form.subdomains != 0) system_.save_subdomains(state);
  if (choice_.is_on_trial) state.scalars[kOnTrial] = chooser_.solves();
  if (start_) state.vectors[kStart].assign(start_->begin(), start_->end());
  if (check_) check_->save(state);
  callbacks_.save(std::move(state));
}

void Solve::store_x(std::span<double> x) {
  constexpr double kLeastInFull = 0x1p-970;  // Below this, entries that matter are subnormal.
  const double scale = posed_->rhs.norms.scale;
  const double largest = team_.max(largest_magnitude(*posed_->x));
  if (largest > 0 && std::isfinite(run_->test.true_relative())) {
    if (!std::isfinite(largest / scale))
      refuse("the solution is too large for doubles: scale b down");
    if (largest / scale < kLeastInFull) refuse("the solution is too small for doubles: scale b up");
  }
  posed_->form.gather(*posed_->x, x);
  multiply(x, 1 / scale);
}

}  // namespace asor
