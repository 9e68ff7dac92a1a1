// One solve: loads the vectors, drives a loop, serves the monitor, and reports.
#pragma once

#include <functional>
#include <optional>

#include "method/course.hpp"
#include "solver/callbacks.hpp"
#include "solver/choice.hpp"
#include "solver/state.hpp"
#include "solver/system.hpp"

namespace asor {

class Solve {
 public:
  using MakeLoop = std::function<std::unique_ptr<Loop>(Course&, DistributedSystem&)>;

  /// What earlier solves by each method left for the next.
  using Learnt = std::map<Method, Scalars>;

  Solve(const Team& team, DistributedSystem& system, std::span<const double> b,
        const Options& options, const Choice& choice, const Monitor& monitor, Learnt& learnt,
        MakeLoop make_loop);

  /// Starts from the State if there is one, and else from x.
  Result run(const std::optional<Resumption>& from, std::span<double> x);

 private:
  /// b and x in one storage.
  struct Loaded {
    Loaded(Storage& storage, std::span<const double> given_b, const Options& options);

    Storage& storage;
    WorkVector b;
    WorkVector x;
    LoadedRhs rhs;
  };

  void take_up(const Choice& choice);
  bool start_from(std::span<const double> x, bool solved_counts);
  void start_from(const Resumption& from);
  Status iterate(std::span<double> x);
  void change_method_if_slow();
  /// b has the same scale there, which depends on the problem alone.
  std::unique_ptr<Loaded> moved_to(Storage& storage);
  void follow(const Advice& advice);
  Status conclude(Status status);
  void save();
  void store_x(std::span<double> x);
  Result result(Status status);

  const Team& team_;
  DistributedSystem& system_;
  Options options_;  // With the method of the choice.
  Choice choice_{};
  Learnt& learnt_;
  MakeLoop make_loop_;
  std::span<const double> given_b_;
  std::unique_ptr<Loaded> on_;
  Callbacks callbacks_;
  std::unique_ptr<Course> course_;
  std::unique_ptr<Loop> loop_;
  std::optional<StateKeeper> keeper_;
  std::optional<std::int64_t> resumed_from_;
  std::optional<double> error_estimate_;
};

}  // namespace asor
