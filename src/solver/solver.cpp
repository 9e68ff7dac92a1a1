#include "asor/solver.hpp"

#include <cmath>

#include "base/text.hpp"
#include "method/relaxation.hpp"
#include "options/methods.hpp"
#include "parallel/planner.hpp"
#include "solver/catalogue.hpp"
#include "solver/checks.hpp"
#include "solver/grid_system.hpp"
#include "solver/matrix_system.hpp"
#include "solver/solve.hpp"

namespace asor {

struct __attribute__((visibility("hidden"))) Solver::Implementation {
  template <class MakeSystem>
  Implementation(MPI_Comm comm, const Setup& setup, MakeSystem make)
      : team(comm), ordering(setup.ordering), has_given_cut(!setup.cut.empty()) {
    team.guard([&] {
      check_setup(team, setup);
      simd = choose_simd(team, setup.simd);
      system = make(team, simd);
      layout = system->layout();
    });
  }

  [[nodiscard]] Choice choice_for(const Options& options, const Monitor& monitor,
                                  const State* state = nullptr) const {
    const bool relies_on_sweeps = monitor.advise || ordering == Ordering::natural;
    if (state == nullptr || options.method != Method::automatic)
      return choose(options, *system, relies_on_sweeps, options.reuse_omega && needed_levels);
    Choice fresh = choose(options, *system, relies_on_sweeps);
    const Method saved = resolve(state->method);
    const bool was_on_trial = state->scalars.contains(kOnTrial);
    if (saved == fresh.method && was_on_trial == fresh.is_on_trial) return fresh;
    return {saved, "the resumed run had it"};
  }

  Result solve(const State* state, State* spent, std::span<const double> b, std::span<double> x,
               Options options, const Monitor& monitor) {
    return team.guard([&] {
      check_vector(team, *system, b, "b");
      check_length(team, *system, x.size(), "x");
      if (state == nullptr) check_vector(team, *system, x, "the starting x");
      const Choice choice = choice_for(options, monitor, state);
      options.method = choice.method;
      check_options(team, options, monitor, choice.is_on_trial);
      system->suit(options, choice.checks_error());
      std::optional<Resumption> from;
      if (state != nullptr) from.emplace(Resumption{*state, spent, has_given_cut});
      Result result =
          Solve(team, *system, b, options, choice, monitor, learnt, make_loop).run(from, x);
      needed_levels = needed_levels || result.method != choice.method;
      return result;
    });
  }

  void note_new_operator() {
    layout = system->layout();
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
  bool has_given_cut;
  Simd simd = Simd::baseline;
  std::unique_ptr<DistributedSystem> system;
  Layout layout;  ///< A copy, so that references to it outlive a change of the system.
  Solve::Learnt learnt;
  bool needed_levels = false;  ///< `auto` has had to change to amg-cg.
};

Solver::Solver(MPI_Comm comm, const Matrix& matrix, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, [&](const Team& team, Simd simd) {
        return std::make_unique<MatrixSystem>(team, matrix, setup, simd);
      })) {}

Solver::Solver(MPI_Comm comm, const Grid& grid, const Box& box, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, [&](const Team& team, Simd simd) {
        return GridSystem::make(team, grid, box, setup, simd);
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
  DistributedSystem& system = *self_->system;
  team.guard([&] {
    check_vector(team, system, b, "b");
    check_length(team, system, x.size(), "x");
    if (!relaxation.from_zero) check_vector(team, system, x, "x");
    WorkVector source = system.op().work_vector();
    WorkVector iterate = system.op().work_vector();
    Relaxer relaxer(system.op(), *source, *iterate, relaxation);
    check_relaxation(team, relaxation);
    system.blocks().load_source(b, *source);
    if (!relaxation.from_zero) system.blocks().to_blocks(x, *iterate);
    relaxer.run();
    system.blocks().from_blocks(*iterate, x);
  });
}

void Solver::precondition(std::span<const double> r, std::span<double> z) {
  constexpr int kLeastExponent = -1000;
  const Team& team = self_->team;
  DistributedSystem& system = *self_->system;
  team.guard([&] {
    const bool is_geometric = system.is_grid() && system.geometric_outlook().obstacle.empty();
    const Levels levels = system.levels(is_geometric ? Method::mg_cg : Method::amg_cg);
    check_vector(team, system, r, "r");
    check_length(team, system, z.size(), "z");
    WorkVector values = levels.storage.op().work_vector();
    WorkVector result = levels.storage.op().work_vector();
    const int exponent = std::max(std::ilogb(system.largest_of(r)), kLeastExponent);
    const auto greatest = static_cast<int>(team.agree(0, exponent).greatest);
    levels.storage.load_source(r, *values);
    levels.multigrid.precondition(*values, greatest, *result);
    levels.storage.from_blocks(*result, z);
  });
}

void Solver::multiply(std::span<const double> x, std::span<double> y) {
  const Team& team = self_->team;
  DistributedSystem& system = *self_->system;
  team.guard([&] {
    check_vector(team, system, x, "x");
    check_length(team, system, y.size(), "y");
    WorkVector factor = system.op().work_vector();
    WorkVector product = system.op().work_vector();
    team.check();
    system.blocks().to_blocks(x, *factor);
    system.op().multiply(*factor, *product);
    system.blocks().from_blocks(*product, y);
    system.restore_product(y);
  });
}

std::vector<LevelLoad> Solver::plan_algebraic_levels(int ranks) {
  return self_->team.guard([&] {
    check_ranks(ranks);
    require_same(self_->team, ranks, "the numbers of ranks to plan for");
    self_->system->levels(Method::amg_cg);
    return self_->system->algebraic_loads(ranks);
  });
}

void Solver::update(const Matrix& matrix) {
  self_->team.guard([&] { self_->as<MatrixSystem>("a matrix").update(matrix); });
  self_->note_new_operator();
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
  self_->system =
      self_->team.guard([&] { return self_->as<GridSystem>("a grid").with_medium(medium); });
  self_->note_new_operator();
  self_->needed_levels = false;
}

void Solver::gradient(std::span<const double> u, std::span<double> vectors) {
  self_->team.guard(
      [&] { self_->as<GridSystem>("a grid").differentiate(Derivative::gradient, u, vectors); });
}

void Solver::flux(std::span<const double> u, std::span<double> vectors) {
  self_->team.guard(
      [&] { self_->as<GridSystem>("a grid").differentiate(Derivative::flux, u, vectors); });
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

}  // namespace asor
