#include "asor/solver.hpp"

#include <cmath>

#include "base/hash.hpp"
#include "base/methods.hpp"
#include "base/option_tables.hpp"
#include "base/text.hpp"
#include "method/sor.hpp"
#include "plan/plan.hpp"
#include "solver/grid_system.hpp"
#include "solver/matrix_system.hpp"
#include "solver/solve.hpp"
#include "solver/system.hpp"

namespace asor {
namespace {

std::uint64_t hash_of(const std::vector<NamedValue>& options) {
  std::uint64_t hash = 0;
  for (const NamedValue& option : options)
    hash = combine(hash, std::hash<decltype(option.value)>()(option.value));
  return hash;
}

void check_setup(const Team& team, const Setup& setup) {
  check_ranges(setup);
  team.require_same(hash_of(list_options(setup)), "the set-up options");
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

void check_ranks(int ranks) {
  if (ranks < 1) refuse("--ranks must be at least 1");
}

}  // namespace

struct __attribute__((visibility("hidden"))) Solver::Implementation {
  template <class MakeSystem>
  Implementation(MPI_Comm comm, const Setup& setup, MakeSystem make)
      : team(comm), ordering(setup.ordering), is_cancelled(setup.is_cancelled) {
    guard_set_up([&] {
      check_setup(team, setup);
      simd = choose_simd(team, setup.simd);
      system = make(team, simd);
      layout = system->layout();
    });
  }

  template <class Task>
  void guard_set_up(Task task) const {
    const auto watching = team.watch([this](std::string_view /*step*/, double /*share_done*/) {
      return is_cancelled && is_cancelled();
    });
    team.guard(task);
  }

  /// Solves that have come one by one are likely to be followed by as many.
  [[nodiscard]] Chooser chooser(const Options& options, const State* state = nullptr) const {
    if (state != nullptr && state->scalars.contains(kOnTrial))
      return {*system, state->scalars.at(kOnTrial)};
    return {*system, static_cast<double>(std::max(options.load_cases, solves + 1))};
  }

  [[nodiscard]] Choice choice_for(Options options, const Monitor& monitor,
                                  const State* state = nullptr) const {
    if (options.first_method == Method::automatic) options.first_method = last_choice;
    Choice fresh = chooser(options).first(options, monitor.advise || ordering == Ordering::natural);
    if (state == nullptr || options.method != Method::automatic ||
        state->method == Method::automatic)
      return fresh;
    return {state->method, state->method == fresh.method ? fresh.reason : "the resumed run had it",
            state->scalars.contains(kOnTrial)};
  }

  Result solve(const State* state, State* spent, std::span<const double> b, std::span<double> x,
               Options options, const Monitor& monitor) {
    return team.guard([&] {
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
      Result result = Solve(team, *system, b, options, chooser(options, state), choice, monitor,
                            learnt, make_loop)
                          .run(from, x);
      const bool is_done = result.status == Status::converged || result.status == Status::stagnated;
      if (!choice.reason.empty() && is_done && result.iterations > 0) {
        last_choice = result.method;
        ++solves;
      }
      return result;
    });
  }

  void note_new_operator() {
    layout = system->layout();
    solves = 0;
    learnt.clear();  // A bound on the old spectrum would mislead every later solve.
  }

  template <class Kind>
  Kind& as(const char* kind) {
    auto* found = dynamic_cast<Kind*>(system.get());
    if (found == nullptr) refuse("this solver was not built from ", kind);
    return *found;
  }

  Team team;
  Ordering ordering;
  std::function<bool()> is_cancelled;
  Simd simd = Simd::baseline;
  std::unique_ptr<System> system;
  Layout layout;  ///< A copy, so that references to it outlive a change of the system.
  Solve::Learnt learnt;
  Method last_choice = Method::automatic;  ///< With which `auto` last ended,
  std::int64_t solves = 0;                 ///< and how often it has run on this A.
};

Solver::Solver(MPI_Comm comm, const Matrix& matrix, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, [&](const Team& team, Simd simd) {
        return std::make_unique<MatrixSystem>(team, matrix, setup, simd);
      })) {}

Solver::Solver(MPI_Comm comm, const Grid& grid, const Box& box, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, [&](const Team& team, Simd simd) {
        return std::make_unique<GridSystem>(team, grid, box, setup, simd);
      })) {}

Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

Result Solver::solve(std::span<const double> b, std::span<double> x, const Options& options,
                     const Monitor& monitor) {
  return self_->solve(nullptr, nullptr, b, x, options, monitor);
}

Result Solver::resume(const State& state, std::span<const double> b, std::span<double> x,
                      const Options& options, const Monitor& monitor) {
  return self_->solve(&state, nullptr, b, x, options, monitor);
}

Result Solver::resume_once(State state, std::span<const double> b, std::span<double> x,
                           const Options& options, const Monitor& monitor) {
  return self_->solve(&state, &state, b, x, options, monitor);
}

Method Solver::method_for(const Options& options, const Monitor& monitor) const {
  return self_->choice_for(options, monitor).method;
}

void Solver::relax(std::span<const double> b, std::span<double> x, const Relaxation& relaxation) {
  const Team& team = self_->team;
  System& system = *self_->system;
  team.guard([&] {
    const Form form = system.form(Method::sor);
    system.check_vector(b, "b");
    system.check_length(x.size(), "x");
    if (!relaxation.from_zero) system.check_vector(x, "x");
    WorkVector source = form.A.work_vector();
    WorkVector iterate = form.A.work_vector();
    Relaxer relaxer(*form.swept(), *source, *iterate, relaxation);
    check_relaxation(team, relaxation);
    system.load_source(b, form, *source);
    if (!relaxation.from_zero) form.scatter(x, *iterate);
    relaxer.run();
    form.gather(*iterate, x);
  });
}

void Solver::precondition(std::span<const double> r, std::span<double> z, Method method) {
  constexpr int kLeastExponent = -1000;
  const Team& team = self_->team;
  System& system = *self_->system;
  self_->guard_set_up([&] {
    const Form form =
        system.built_form(spec_of(method).is_preconditioned ? method : preconditioner_for(system));
    if (form.M->proves_indefinite())
      refuse_as("not-definite", "its factor shows that the matrix is indefinite");
    system.check_vector(r, "r");
    system.check_length(z.size(), "z");
    WorkVector values = form.A.work_vector();
    WorkVector result = form.A.work_vector();
    const int exponent =
        std::max(std::ilogb(largest_magnitude(form.mask ? form.mask(r) : r)), kLeastExponent);
    const auto greatest = static_cast<int>(team.agree(0, exponent).greatest);
    system.load_source(r, form, *values);
    form.M->precondition(*values, greatest, *result);
    form.gather(*result, z);
  });
}

void Solver::multiply(std::span<const double> x, std::span<double> y) {
  const Team& team = self_->team;
  System& system = *self_->system;
  team.guard([&] {
    const Form form = system.form(Method::sor);
    system.check_vector(x, "x");
    system.check_length(y.size(), "y");
    WorkVector factor = form.A.work_vector();
    WorkVector product = form.A.work_vector();
    team.check();
    form.scatter(x, *factor);
    form.A.multiply(*factor, *product);
    form.gather(*product, y);
    system.restore_product(y);
  });
}

std::vector<LevelLoad> Solver::plan_algebraic_levels(int ranks) {
  return self_->team.guard([&] {
    check_ranks(ranks);
    self_->team.require_same(ranks, "the numbers of ranks to plan for");
    self_->system->built_form(Method::amg_cg);
    return self_->system->plan_levels(ranks);
  });
}

LevelLoad Solver::plan_factor(int ranks) {
  return self_->team.guard([&] {
    check_ranks(ranks);
    return asor::plan_factor(
        dynamic_cast<Cholesky&>(*self_->system->form(Method::cholesky).M).plan(), ranks);
  });
}

void Solver::expect(std::span<const std::span<const double>> b, const Options& options) {
  const Team& team = self_->team;
  System& system = *self_->system;
  team.guard([&] {
    team.require_same(b.size(), "the numbers of right-hand sides");
    if (method_for(options) != Method::cholesky || !system.has_built(Method::cholesky)) return;
    const Form form = system.form(Method::cholesky);
    std::vector<Vector> loaded;
    // A b that is at fault is refused when its turn comes, and without room each goes alone.
    team.attempt([&] {
      for (const std::span<const double> given : b) {
        system.check_vector(given, "b");
        Vector& r = loaded.emplace_back(*form.A.work_vector());
        team.check();
        system.load(given, options, form, r);
        if (form.A.known_null_space) form.A.known_null_space->balance(r);
      }
      dynamic_cast<Cholesky&>(*form.M).expect(std::move(loaded));
    });
  });
}

void Solver::set_components(Indices components) {
  self_->team.guard([&] {
    self_->as<MatrixSystem>("a matrix").near_null_space().set_components(self_->team, components);
  });
}

void Solver::update(const Matrix& matrix) {
  const auto note_change = [&] {
    // What suited another pattern may not suit this one.
    if (self_->layout.nonzeros != self_->system->layout().nonzeros)
      self_->last_choice = Method::automatic;
    self_->note_new_operator();
  };
  self_->guard_set_up([&] { self_->as<MatrixSystem>("a matrix").update(matrix, note_change); });
}

void Solver::set_coordinates(std::span<const double> coordinates, int dimensions) {
  self_->team.guard([&] {
    self_->as<MatrixSystem>("a matrix")
        .near_null_space()
        .set_coordinates(self_->team, coordinates, dimensions);
  });
}

void Solver::set_near_null_space(std::span<const double> vectors) {
  self_->team.guard([&] {
    self_->as<MatrixSystem>("a matrix").near_null_space().set_vectors(self_->team, vectors);
  });
}

void Solver::update(Side side, const Wall& wall) {
  self_->team.guard([&] { self_->as<GridSystem>("a grid").update(side, wall); });
}

void Solver::update_medium(const Medium& medium) {
  std::unique_ptr<System> next;
  self_->guard_set_up([&] { next = self_->as<GridSystem>("a grid").with_medium(medium); });
  self_->system = std::move(next);
  self_->note_new_operator();
  self_->last_choice = Method::automatic;
}

void Solver::gradient(std::span<const double> u, std::span<double> vectors) {
  self_->team.guard(
      [&] { self_->as<GridSystem>("a grid").differentiate(Derivative::gradient, u, vectors); });
}

void Solver::flux(std::span<const double> u, std::span<double> vectors) {
  self_->team.guard(
      [&] { self_->as<GridSystem>("a grid").differentiate(Derivative::flux, u, vectors); });
}

void Solver::face_flux(std::span<const double> u, int axis, std::span<double> fluxes) {
  self_->team.guard([&] { self_->as<GridSystem>("a grid").face_flux(u, axis, fluxes); });
}

const Layout& Solver::layout() const {
  return self_->layout;
}

std::string_view Solver::simd() const {
  return name_of(self_->simd);
}

double Solver::level_seconds() const {
  return self_->system->level_seconds;
}

std::size_t Solver::local_size() const {
  return self_->system->local_size();
}

Plan plan(const Grid& grid, const Setup& setup, int ranks) {
  check_ranks(ranks);
  return plan_grid(grid, setup, ranks);
}

Plan plan(MPI_Comm comm, const Matrix& matrix, const Setup& setup, int ranks) {
  const Team team(comm);
  return team.guard([&] {
    check_setup(team, setup);
    check_ranks(ranks);
    return plan_matrix(team, matrix, setup, ranks);
  });
}

}  // namespace asor
