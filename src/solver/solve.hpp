// One solve: loads the vectors, drives a method, serves the monitor, and reports.
#pragma once

#include <optional>

#include "method/iteration.hpp"
#include "solver/problem.hpp"

namespace asor {

class Solve {
 public:
  /// `options.method` must be resolved. `learnt` is what earlier solves by it left, and is updated.
  Solve(const Team& team, Problem& problem, std::span<const double> b, const Options& options,
        const Monitor& monitor, State& learnt);

  /// Starts from `state` if there is one, and else from x.
  Result run(const State* state, std::span<double> x);

 private:
  bool start_from(std::span<const double> x, bool solved_counts);
  void start_from(const State& state);
  Status iterate();
  bool consult(const Iteration& report);
  void check_callbacks() const;
  void archive(Archive& archive);
  void save();
  void store_x(std::span<double> x);
  Result result(Status status);

  const Team& team_;
  Problem& problem_;
  const Monitor& monitor_;
  State& learnt_;
  Work b_;
  Work x_;
  LoadedRhs rhs_;
  Run run_;
  std::unique_ptr<IterativeMethod> method_;
  std::optional<std::int64_t> resumed_from_;
  std::exception_ptr callback_failure_;
};

}  // namespace asor
