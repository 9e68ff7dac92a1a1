// What one rank or one thread holds of a Solver.
#pragma once

#include "asor/solver.hpp"
#include "base/text.hpp"
#include "solver/solve.hpp"
#include "solver/thread_share.hpp"

namespace asor {

/// Its functions run within the team's guard, and all but expect() take this member's part of
/// every array.
struct Member {
  explicit Member(std::unique_ptr<Transport> transport) : team(std::move(transport)) {}

  template <class MakeSystem>
  void set_up(const Setup& setup, MakeSystem make) {
    check_setup(team, setup);
    ordering = setup.ordering;
    simd = choose_simd(team, setup.simd);
    system = make();
    layout = system->layout();
  }

  /// Local.
  [[nodiscard]] Choice choice_for(Options options, const Monitor& monitor,
                                  const State* state = nullptr) const;
  /// From the State, if there is one. It may be `spent` as it is read.
  Result solve(const State* state, State* spent, std::span<const double> b, std::span<double> x,
               Options options, const Monitor& monitor);
  void expect(std::span<const std::span<const double>> b, const Options& options) const;
  void relax(std::span<const double> b, std::span<double> x, const Relaxation& relaxation) const;
  void precondition(std::span<const double> r, std::span<double> z, Method method);
  void precondition_again(std::span<const double> r, std::span<double> z) const;
  /// Refuses unless precondition() has built it for a matrix. Local.
  [[nodiscard]] Form last_preconditioner() const;
  void multiply(std::span<const double> x, std::span<double> y) const;
  void update(const Matrix& matrix);
  void update(const Medium& medium);

  template <class Kind>
  Kind& as(const char* kind) {
    auto* found = dynamic_cast<Kind*>(system.get());
    if (found == nullptr) refuse("this solver was not built from ", kind);
    return *found;
  }

  static void check_setup(const Team& team, const Setup& setup);

  Team team;
  Share share;
  Ordering ordering = Ordering::coloured;
  Simd simd = Simd::baseline;
  std::unique_ptr<System> system;
  Layout layout;  ///< A copy, so that references to it outlive a change of the system.

 private:
  [[nodiscard]] Chooser chooser(const Options& options, const State* state = nullptr) const;
  void note_new_operator();

  Solve::Learnt learnt_;
  Method preconditioner_ = Method::automatic;  // The last that precondition() has built.
  Method last_choice_ = Method::automatic;     // With which `auto` last ended,
  std::int64_t solves_ = 0;                    // and how often it has run on this A.
};

}  // namespace asor
