#include "asor/solver.hpp"

#include "base/text.hpp"
#include "method/relaxation.hpp"
#include "solver/checks.hpp"
#include "solver/grid_problem.hpp"
#include "solver/matrix_problem.hpp"
#include "solver/solve.hpp"

namespace asor {

struct __attribute__((visibility("hidden"))) Solver::Implementation {
  template <class MakeProblem>
  Implementation(MPI_Comm comm, const Setup& setup, MakeProblem make) : team(comm) {
    team.guard([&] {
      check_setup(team, setup);
      simd = choose_simd(team, setup.simd);
      problem = make(team, simd);
    });
  }

  Result solve(const State* state, std::span<const double> b, std::span<double> x, Options options,
               const Monitor& monitor) {
    return team.guard([&] {
      check_vector(team, *problem, b, "b");
      check_length(team, *problem, x.size(), "x");
      if (state == nullptr) check_vector(team, *problem, x, "the starting x");
      check_options(team, options, monitor);
      options.method = resolve(options.method);
      return Solve(team, *problem, b, options, monitor, learnt[options.method]).run(state, x);
    });
  }

  template <class Kind>
  Kind& as(const char* kind) {
    auto* found = dynamic_cast<Kind*>(problem.get());
    if (found == nullptr) refuse("this solver was not built from ", kind);
    return *found;
  }

  Team team;
  Simd simd = Simd::baseline;
  std::unique_ptr<Problem> problem;
  std::map<Method, State> learnt;
};

Solver::Solver(MPI_Comm comm, const Matrix& matrix, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, [&](const Team& team, Simd simd) {
        return std::make_unique<MatrixProblem>(team, matrix, setup, simd);
      })) {}

Solver::Solver(MPI_Comm comm, const Grid& grid, const Box& box, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, [&](const Team& team, Simd simd) {
        return std::make_unique<GridProblem>(team, grid, box, setup, simd);
      })) {}

Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

Result Solver::solve(std::span<const double> b, std::span<double> x, const Options& options,
                     const Monitor& monitor) {
  return self_->solve(nullptr, b, x, options, monitor);
}

Result Solver::resume(const State& state, std::span<const double> b, std::span<double> x,
                      const Options& options, const Monitor& monitor) {
  return self_->solve(&state, b, x, options, monitor);
}

void Solver::relax(std::span<const double> b, std::span<double> x, const Relaxation& relaxation) {
  const Team& team = self_->team;
  Problem& problem = *self_->problem;
  team.guard([&] {
    check_vector(team, problem, b, "b");
    check_length(team, problem, x.size(), "x");
    if (!relaxation.from_zero) check_vector(team, problem, x, "x");
    check_relaxation(team, relaxation);
    Work source = problem.op().work_vector();
    Work iterate = problem.op().work_vector();
    problem.load_source(b, *source);
    if (!relaxation.from_zero) problem.to_blocks(x, *iterate);
    asor::relax({problem.op(), *source, *iterate}, relaxation);
    problem.from_blocks(*iterate, x);
  });
}

void Solver::update(const Matrix& matrix) {
  self_->team.guard([&] { self_->as<MatrixProblem>("a matrix").update(matrix); });
  self_->learnt.clear();  // A bound on the old spectrum would mislead every later solve.
}

void Solver::update(Side side, const Wall& wall) {
  self_->team.guard([&] { self_->as<GridProblem>("a grid").update(side, wall); });
}

const Layout& Solver::layout() const {
  return self_->problem->layout();
}

std::string_view Solver::simd() const {
  return name_of(self_->simd);
}

std::size_t Solver::local_size() const {
  return self_->problem->local_size();
}

}  // namespace asor
