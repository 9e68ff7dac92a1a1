#include "solver/member.hpp"

#include <cmath>

#include "base/hash.hpp"
#include "base/methods.hpp"
#include "base/option_tables.hpp"
#include "method/sor.hpp"
#include "solver/grid_system.hpp"
#include "solver/matrix_system.hpp"

namespace asor {
namespace {

std::uint64_t hash_of(const std::vector<NamedValue>& options) {
  std::uint64_t hash = 0;
  for (const NamedValue& option : options)
    hash = combine(hash, std::hash<decltype(option.value)>()(option.value));
  return hash;
}

void check_options(const Team& team, const Options& options, const Monitor& monitor,
                   bool on_trial) {
  const std::uint64_t callbacks = (monitor.advise ? 1 : 0) + (monitor.save ? 2 : 0) +
                                  (on_trial ? 4 : 0) + (monitor.show_x ? 8 : 0);
  team.require_same(combine(hash_of(list_options(options)), callbacks), "the options or callbacks");
}

void check_relaxation(const Team& team, const Relaxation& relaxation) {
  const auto [sweep, omega, count, from_zero] = relaxation;
  if (!(omega > 0 && omega < 2)) refuse("omega is ", exact(omega), " but must be between 0 and 2");
  if (sweep < Sweep::forward || sweep > Sweep::symmetric)
    refuse("a sweep is forward, backward or symmetric");
  if (count < 0) refuse("the number of sweeps is ", count, " but must be 0 or more");
  const std::uint64_t kind = combine(static_cast<std::uint64_t>(sweep), from_zero ? 1 : 0);
  team.require_same(hash_entry(combine(kind, count), omega), "the sweeps");
}

}  // namespace

void Member::check_setup(const Team& team, const Setup& setup) {
  check_ranges(setup);
  team.require_same(hash_of(list_options(setup)), "the set-up options");
  if (setup.threads > 1 && team.size() > 1 && team.comm() != MPI_COMM_SELF)
    refuse("--threads is for a process that works alone: on several ranks, each has one thread");
}

// Solves that have come one by one are likely to be followed by as many.
Chooser Member::chooser(const Options& options, const State* state) const {
  if (state != nullptr && state->scalars.contains(kOnTrial))
    return {*system, state->scalars.at(kOnTrial)};
  return {*system, static_cast<double>(std::max(options.load_cases, solves_ + 1))};
}

Choice Member::choice_for(Options options, const Monitor& monitor, const State* state) const {
  if (options.first_method == Method::automatic) options.first_method = last_choice_;
  Choice fresh = chooser(options).first(options, monitor.advise || ordering == Ordering::natural);
  if (state == nullptr || options.method != Method::automatic || state->method == Method::automatic)
    return fresh;
  return {state->method, state->method == fresh.method ? fresh.reason : "the resumed run had it",
          state->scalars.contains(kOnTrial)};
}

Result Member::solve(const State* state, State* spent, std::span<const double> b,
                     std::span<double> x, Options options, const Monitor& monitor) {
  system->check_vector(b, "b");
  system->check_length(x.size(), "x");
  if (state == nullptr) system->check_vector(x, "the starting x");
  const Choice choice = choice_for(options, monitor, state);
  validate(options);
  options.method = choice.method;
  check_options(team, options, monitor, choice.is_on_trial);
  if (state != nullptr && system->adopt_subdomains(*state)) note_new_operator();
  // A resumed run must find the levels that the saved one had.
  if (state != nullptr || monitor.save) system->forget_stale_levels();
  system->suit(options, choice.checks_error());
  std::optional<Resumption> from;
  if (state != nullptr) from.emplace(Resumption{*state, spent});
  Result result =
      Solve(team, *system, b, options, chooser(options, state), choice, monitor, learnt_, make_loop)
          .run(from, x);
  const bool is_done = result.status == Status::converged || result.status == Status::stagnated;
  if (!choice.reason.empty() && is_done && result.iterations > 0) {
    last_choice_ = result.method;
    ++solves_;
  }
  return result;
}

void Member::expect(std::span<const std::span<const double>> b, const Options& options) const {
  team.require_same(b.size(), "the numbers of right-hand sides");
  if (choice_for(options, {}).method != Method::cholesky || !system->has_built(Method::cholesky))
    return;
  const Form form = system->form(Method::cholesky);
  std::vector<Vector> loaded;
  // A b that is at fault is refused when its turn comes, and without room each goes alone.
  team.attempt([&] {
    for (const std::span<const double> given : b) {
      system->check_vector(share.of(given, "b"), "b");
      Vector& r = loaded.emplace_back(*form.A.work_vector());
      team.check();
      system->load(share.of(given, "b"), options, form, r);
      if (form.A.known_null_space) form.A.known_null_space->balance(r);
    }
    dynamic_cast<Cholesky&>(*form.M).expect(std::move(loaded));
  });
}

void Member::relax(std::span<const double> b, std::span<double> x,
                   const Relaxation& relaxation) const {
  const Form form = system->form(Method::sor);
  system->check_vector(b, "b");
  system->check_length(x.size(), "x");
  if (!relaxation.from_zero) system->check_vector(x, "x");
  WorkVector source = form.A.work_vector();
  WorkVector iterate = form.A.work_vector();
  Relaxer relaxer(*form.swept(), *source, *iterate, relaxation);
  check_relaxation(team, relaxation);
  system->load_source(b, form, *source);
  if (!relaxation.from_zero) form.scatter(x, *iterate);
  relaxer.run();
  form.gather(*iterate, x);
}

void Member::precondition(std::span<const double> r, std::span<double> z, Method method) {
  constexpr int kLeastExponent = -1000;
  if (!spec_of(method).is_preconditioned) method = preconditioner_for(*system);
  const Form form = system->built_form(method);
  preconditioner_ = method;
  if (form.M->proves_indefinite())
    refuse_as("not-definite", "its factor shows that the matrix is indefinite");
  system->check_vector(r, "r");
  system->check_length(z.size(), "z");
  WorkVector values = form.A.work_vector();
  WorkVector result = form.A.work_vector();
  const int exponent =
      std::max(std::ilogb(largest_magnitude(form.mask ? form.mask(r) : r)), kLeastExponent);
  const auto greatest = static_cast<int>(team.agree(0, exponent).greatest);
  system->load_source(r, form, *values);
  form.M->precondition(*values, greatest, *result);
  form.gather(*result, z);
}

Form Member::last_preconditioner() const {
  if (preconditioner_ == Method::automatic || system->traits().is_grid ||
      !system->has_built(preconditioner_))
    refuse("that needs a matrix, and a call of precondition since its last change");
  return system->form(preconditioner_);
}

void Member::precondition_again(std::span<const double> r, std::span<double> z) const {
  const Form form = last_preconditioner();
  system->check_length(r.size(), "r");
  system->check_length(z.size(), "z");
  WorkVector values = form.A.work_vector();
  WorkVector result = form.A.work_vector();
  system->load_source(r, form, *values);
  form.M->precondition(*values, 0, *result);
  form.gather(*result, z);
}

void Member::multiply(std::span<const double> x, std::span<double> y) const {
  const Form form = system->form(Method::sor);
  system->check_vector(x, "x");
  system->check_length(y.size(), "y");
  WorkVector factor = form.A.work_vector();
  WorkVector product = form.A.work_vector();
  team.check();
  form.scatter(x, *factor);
  form.A.multiply(*factor, *product);
  form.gather(*product, y);
  system->restore_product(y);
}

void Member::update(const Matrix& matrix) {
  as<MatrixSystem>("a matrix").update(matrix, [&] {
    // What suited another pattern may not suit this one.
    if (layout.nonzeros != system->layout().nonzeros) last_choice_ = Method::automatic;
    note_new_operator();
  });
}

void Member::update(const Medium& medium) {
  std::unique_ptr<System> next = as<GridSystem>("a grid").with_medium(medium);
  team.check();
  system = std::move(next);
  note_new_operator();
  last_choice_ = Method::automatic;
}

void Member::note_new_operator() {
  layout = system->layout();
  solves_ = 0;
  learnt_.clear();  // A bound on the old spectrum would mislead every later solve.
}

}  // namespace asor
