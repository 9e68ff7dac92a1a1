// The methods' loops, and all that `auto` decides. It rents or buys: it starts with the method that
// is cheapest to try, and changes when what that would still cost exceeds another's whole. Costs
// come from counts that are the same on any ranks, and never from a clock.
#pragma once

#include "solver/system.hpp"

namespace asor {

struct Choice {
  Method method;
  std::string reason{};      ///< Empty if the caller named the method.
  bool is_on_trial = false;  ///< It gives way to a rival if it proves slow, or blind to some mode.

  /// Whether `converged` is a statement about x, and not about the residual alone.
  [[nodiscard]] bool checks_error() const;
};

/// In nanoseconds of one core, as tools/benchmark has fitted them.
struct Cost {
  [[nodiscard]] double of_solves(double count) const {
    return iteration * iterations * (count + probes);
  }

  double set_up;
  double iteration;
  double iterations;  ///< That a solve is likely to take.
  double probes;      ///< The solves that it takes to learn whether it can be trusted.
};

/// Some iterations, and the digits by which they lowered the residual.
struct Progress {
  double iterations;
  double digits;
};

class Chooser {
 public:
  /// For a matrix that is likely to have so many right-hand sides.
  Chooser(System& system, double solves) : system_(system), solves_(solves) {}

  [[nodiscard]] double solves() const { return solves_; }

  /// A caller `relies_on_sweeps` if it sets their steps or wants them in natural order. Local.
  [[nodiscard]] Choice first(const Options& options, bool relies_on_sweeps) const;
  /// What a method on trial would still cost, if that is enough to look at its rivals. It has made
  /// the iterations since `began`. Local.
  [[nodiscard]] std::optional<double> excess(Method method, const RunState& run, const Loop& loop,
                                             std::int64_t began) const;
  /// The best one that costs less, if there is any. To be sure, it may order A or build levels.
  /// Collective.
  std::optional<Method> rival(Method method, double remainder);
  /// Whether levels that were built for an earlier A have cost as much in extra iterations, with
  /// these, as new ones would. Local.
  [[nodiscard]] bool pays_to_rebuild(const Progress& progress) const;
  /// After a solve by amg-cg. Local.
  void note_wear(const Progress& progress, bool is_stale);
  /// The iterations that a probe may take, before a rival is the cheaper way.
  [[nodiscard]] std::int64_t patience(Method method) const;
  /// For a run of amg-cg that has been slow: why, and what would help.
  [[nodiscard]] std::string advice() const;

 private:
  [[nodiscard]] Cost cost_of(Method method) const;
  [[nodiscard]] Cost cost_of_levels() const;
  [[nodiscard]] double wasted_with(const Progress& progress) const;
  [[nodiscard]] Cost cost_of_factor(double entries, double flops) const;
  [[nodiscard]] double price_of_ordering() const;
  [[nodiscard]] double width_of_mesh() const;
  [[nodiscard]] double whole(Method method) const;
  /// Of the methods that may follow this one.
  [[nodiscard]] double least_whole_after(Method method) const;

  System& system_;
  double solves_;
  Traits traits_ = system_.traits();
  double unknowns_ = static_cast<double>(system_.layout().unknowns);
  double nonzeros_ = static_cast<double>(system_.layout().nonzeros);
};

/// The method whose cycle Solver::precondition() applies by default.
Method preconditioner_for(const System& system);

std::unique_ptr<Loop> make_loop(RunState& run, const Form& form);

}  // namespace asor
