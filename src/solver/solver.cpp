// A Solver hands each call to its Members: to one, or to one on each of its threads.
#include "asor/solver.hpp"

#include <cstdlib>
#include <deque>

#include "base/crew.hpp"
#include "base/limits.hpp"
#include "plan/plan.hpp"
#include "solver/grid_system.hpp"
#include "solver/matrix_system.hpp"
#include "solver/member.hpp"

namespace asor {
namespace {

void check_ranks(int ranks) {
  if (ranks < 1) refuse("--ranks must be at least 1");
}

/// `shares` is how many threads the problem has enough work for. Values out of range count as 1,
/// and are refused later.
int count_threads(const Setup& setup, double shares) {
  if (setup.threads != 0)
    return setup.threads > 0 && setup.threads <= kMostThreads ? static_cast<int>(setup.threads) : 1;
  if (shares < 2 || setup.ordering == Ordering::natural) return 1;
  const char* const wish = std::getenv("OMP_NUM_THREADS");
  const double wished = wish != nullptr ? std::strtod(wish, nullptr) : 0;
  return static_cast<int>(
      std::min({shares, wished >= 1 ? wished : kMostThreads, 1.0 * usable_cores()}));
}

double shares_of(const Matrix& matrix) {
  constexpr double kEntriesAThread = 1.5e5;
  return static_cast<double>(matrix.values.size()) / kEntriesAThread;
}

double shares_of(const Grid& grid) {
  constexpr double kCellsAThread = 5e4;
  double shares = 1 / kCellsAThread;
  for (const std::int64_t cells : grid.size) shares *= static_cast<double>(cells);
  return shares;
}

}  // namespace

struct __attribute__((visibility("hidden"))) Solver::Implementation {
  Implementation(MPI_Comm comm, const Setup& setup, double shares)
      : is_cancelled(setup.is_cancelled) {
    std::unique_ptr<Transport> ranks = comm == MPI_COMM_SELF ? nullptr : mpi_transport(comm);
    if (const int threads = ranks && ranks->size() > 1 ? 1 : count_threads(setup, shares);
        threads > 1) {
      for (std::unique_ptr<Transport>& transport : crew.emplace(threads).transports())
        members.emplace_back(std::move(transport));
    } else {
      members.emplace_back(std::move(ranks));
    }
  }

  [[nodiscard]] int threads() const { return static_cast<int>(members.size()); }
  [[nodiscard]] int thread_of(const Member& member) const { return crew ? member.team.rank() : 0; }

  /// Calls task(member) on each, within its guard. Returns what the caller's own gives.
  template <class Task>
  auto each(Task task) {
    const auto guarded = [&](Member& member) {
      return member.team.guard([&] { return task(member); });
    };
    if (!crew) return guarded(members.front());
    using Value = decltype(task(members.front()));
    if constexpr (std::is_void_v<Value>) {
      crew->run([&](int thread) { guarded(members[thread]); });
    } else {
      Value first;
      crew->run([&](int thread) {
        Value value = guarded(members[thread]);
        if (thread == 0) first = std::move(value);
      });
      return first;
    }
  }

  /// The same for a task that Setup::is_cancelled may stop.
  template <class Task>
  void set_up_each(Task task) {
    is_stopping = false;
    each([&](Member& member) {
      const auto watching = member.team.watch([&](std::string_view /*step*/, double /*share*/) {
        if (&member == &members.front() && is_cancelled && is_cancelled()) is_stopping = true;
        return is_stopping.load();
      });
      task(member);
    });
  }

  /// The caller's thread alone calls back, with the whole of each array. The others hear of a stop
  /// at once, since in a set-up they may not meet it for long.
  Monitor monitor_for(Member& member, const Monitor& callers, std::span<const double> x,
                      std::vector<State>& saved) {
    const bool is_caller = member.team.is_root();
    Monitor own{.watch = [&, is_caller](const Iteration& iteration) {
      if (!is_caller)
        return is_stopping && !iteration.set_up.empty() ? Request::save_and_stop : Request::none;
      const Request request = callers.watch ? callers.watch(iteration) : Request::none;
      if (request == Request::save_and_stop) is_stopping = true;
      return request;
    }};
    if (callers.advise)
      own.advise = [&, is_caller](const Iteration& k) {
        return is_caller ? callers.advise(k) : Advice();
      };
    if (callers.show_x) {
      own.show_x = [&, is_caller, x](std::span<const double> /*part*/) {
        if (is_caller) callers.show_x(x);
      };
    }
    if (callers.save) {
      own.save = [&, is_caller](State part) {
        saved[member.team.rank()] = std::move(part);
        member.team.check();
        if (is_caller) callers.save(joined(saved));
      };
    }
    return own;
  }

  Result solve(const State* state, State* spent, std::span<const double> b, std::span<double> x,
               const Options& options, const Monitor& monitor) {
    if (!crew)
      return each(
          [&](Member& member) { return member.solve(state, spent, b, x, options, monitor); });
    is_stopping = false;
    std::vector<State> saved(members.size());
    return each([&](Member& member) {
      State part = state != nullptr ? member.share.of(*state) : State();
      if (spent != nullptr) member.team.check();
      if (spent != nullptr && member.team.is_root()) *spent = {};
      State* const from = state != nullptr ? &part : nullptr;
      return member.solve(from, from, member.share.of(b, "b"), member.share.of(x, "x"), options,
                          monitor_for(member, monitor, x, saved));
    });
  }

  void differentiate(Derivative kind, std::span<const double> u, std::span<double> vectors) {
    each([&](Member& member) {
      const GridSystem& system = member.as<GridSystem>("a grid");
      system.differentiate(
          kind, member.share.of(u, "u"),
          member.share.of(vectors, "the array for the vectors", system.dimensions()));
    });
  }

  std::function<bool()> is_cancelled;
  std::atomic<bool> is_stopping = false;
  std::optional<Crew> crew;
  std::deque<Member> members;  ///< The first is the caller's.
};

Solver::Solver(MPI_Comm comm, const Matrix& matrix, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, shares_of(matrix))) {
  self_->set_up_each([&](Member& member) {
    member.set_up(setup, [&] {
      member.share = {matrix, self_->thread_of(member), threads()};
      Array<std::int64_t> offsets;
      return std::make_unique<MatrixSystem>(member.team, member.share.of(matrix, offsets), setup,
                                            member.simd);
    });
  });
}

Solver::Solver(MPI_Comm comm, const Grid& grid, const Box& box, const Setup& setup)
    : self_(std::make_unique<Implementation>(comm, setup, shares_of(grid))) {
  self_->set_up_each([&](Member& member) {
    member.set_up(setup, [&] {
      member.share = {grid, box, self_->thread_of(member), threads()};
      return std::make_unique<GridSystem>(member.team, member.share.of(grid), member.share.box(),
                                          setup, member.simd);
    });
  });
}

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
  return self_->members.front().choice_for(options, monitor).method;
}

void Solver::expect(std::span<const std::span<const double>> b, const Options& options) {
  self_->each([&](Member& member) { member.expect(b, options); });
}

void Solver::relax(std::span<const double> b, std::span<double> x, const Relaxation& relaxation) {
  self_->each([&](Member& member) {
    member.relax(member.share.of(b, "b"), member.share.of(x, "x"), relaxation);
  });
}

void Solver::precondition(std::span<const double> r, std::span<double> z, Method method) {
  self_->set_up_each([&](Member& member) {
    member.precondition(member.share.of(r, "r"), member.share.of(z, "z"), method);
  });
}

void Solver::precondition_again(std::span<const double> r, std::span<double> z) {
  const auto task = [&](Member& member) {
    member.precondition_again(member.share.of(r, "r"), member.share.of(z, "z"));
  };
  self_->crew ? self_->each(task) : task(self_->members.front());
}

std::vector<LevelSize> Solver::levels() const {
  return self_->members.front().last_preconditioner().M->sizes();
}

void Solver::multiply(std::span<const double> x, std::span<double> y) {
  self_->each(
      [&](Member& member) { member.multiply(member.share.of(x, "x"), member.share.of(y, "y")); });
}

std::vector<LevelLoad> Solver::plan_algebraic_levels(int ranks) {
  return self_->each([&](Member& member) {
    check_ranks(ranks);
    member.team.require_same(ranks, "the numbers of ranks to plan for");
    member.system->built_form(Method::amg_cg);
    return member.system->plan_levels(ranks);
  });
}

LevelLoad Solver::plan_factor(int ranks) {
  return self_->each([&](Member& member) {
    check_ranks(ranks);
    return asor::plan_factor(
        dynamic_cast<Cholesky&>(*member.system->form(Method::cholesky).M).plan(), ranks);
  });
}

void Solver::set_components(Indices components) {
  self_->each([&](Member& member) {
    NearNullSpace& modes = member.as<MatrixSystem>("a matrix").near_null_space();
    modes.set_components(member.team, member.share.of_integers(components, "--components"));
  });
}

void Solver::set_coordinates(std::span<const double> coordinates, int dimensions) {
  self_->each([&](Member& member) {
    NearNullSpace& modes = member.as<MatrixSystem>("a matrix").near_null_space();
    modes.set_coordinates(member.team, member.share.of_nodes(coordinates, dimensions), dimensions);
  });
}

void Solver::set_near_null_space(std::span<const double> vectors) {
  self_->each([&](Member& member) {
    NearNullSpace& modes = member.as<MatrixSystem>("a matrix").near_null_space();
    Array<double> copy;
    modes.set_vectors(member.team, member.share.of_each(vectors, copy));
  });
}

void Solver::update(const Matrix& matrix) {
  self_->set_up_each([&](Member& member) {
    Array<std::int64_t> offsets;
    member.update(member.share.of(matrix, offsets));
  });
}

void Solver::update(Side side, const Wall& wall) {
  self_->each([&](Member& member) {
    member.as<GridSystem>("a grid").update(side, member.share.of(side, wall));
  });
}

void Solver::update_medium(const Medium& medium) {
  self_->set_up_each([&](Member& member) { member.update(member.share.of(medium)); });
}

void Solver::gradient(std::span<const double> u, std::span<double> vectors) {
  self_->differentiate(Derivative::gradient, u, vectors);
}

void Solver::flux(std::span<const double> u, std::span<double> vectors) {
  self_->differentiate(Derivative::flux, u, vectors);
}

void Solver::face_flux(std::span<const double> u, int axis, std::span<double> fluxes) {
  self_->each([&](Member& member) {
    const GridSystem& system = member.as<GridSystem>("a grid");
    member.share.fill_faces(axis, fluxes, [&](std::span<double> own) {
      system.face_flux(member.share.of(u, "u"), axis, own);
    });
  });
}

const Layout& Solver::layout() const {
  return self_->members.front().layout;
}

std::string_view Solver::simd() const {
  return name_of(self_->members.front().simd);
}

int Solver::threads() const {
  return self_->threads();
}

double Solver::level_seconds() const {
  return self_->members.front().system->level_seconds;
}

std::size_t Solver::local_size() const {
  const Member& first = self_->members.front();
  return self_->crew ? first.share.total() : first.system->local_size();
}

Plan plan(const Grid& grid, const Setup& setup, int ranks) {
  check_ranks(ranks);
  return plan_grid(grid, setup, ranks);
}

Plan plan(MPI_Comm comm, const Matrix& matrix, const Setup& setup, int ranks) {
  const Team team(comm);
  return team.guard([&] {
    Member::check_setup(team, setup);
    check_ranks(ranks);
    return plan_matrix(team, matrix, setup, ranks);
  });
}

}  // namespace asor
