// Finds out how well a method's preconditioner sees the modes of A. The method runs on A v = 0 from
// a seeded random v, which has all the modes and is its own error. So nothing can hide.
#pragma once

#include <optional>

#include "method/endings/error_test.hpp"
#include "solver/catalogue.hpp"
#include "solver/state.hpp"

namespace asor {

/// All members are collective.
class Probe {
 public:
  Probe(const Team& team, DistributedSystem& system, Method method);

  /// Makes one iteration, and gives the result once v has died or can get no smaller.
  std::optional<Sight> iterate();
  /// The result for a v that is still alive.
  Sight give_up();
  [[nodiscard]] std::int64_t iterations() const { return course_.iterations(); }

  /// Adds what it carries to a run's State, under names of its own.
  void save(State& state) const;
  static bool is_saved_in(const State& state);
  void load(const State& state);

 private:
  /// Gives v its first values, and returns the norm of its residual.
  Yardstick start_at_random(DistributedSystem& system);
  /// v'Dv
  double size();
  /// Whether v has settled in the null space of A.
  bool is_null(double size);

  const Team& team_;
  Storage& storage_;
  Operator& A_ = storage_.op();
  SplitOperator* swept_ = dynamic_cast<SplitOperator*>(&A_);
  Options options_;
  WorkVector zero_ = A_.work_vector();
  WorkVector v_ = A_.work_vector();
  std::optional<WorkVector> diagonal_;  // Without sweeps, its greatest entry stands in for it.
  double greatest_diagonal_;
  double first_size_ = 0;
  Course course_;
  std::unique_ptr<Loop> loop_;
  StateKeeper keeper_;

  std::int64_t& next_null_test_ = course_.carried.count("next_null_test", 0);
  // When v was last found in the null space; 0 if never.
  double& size_at_null_ = course_.carried.scalar("size_at_null", 0);
  double& amplification_at_null_ = course_.carried.scalar("amplification_at_null", 0);
  /// Whether A is known to be definite, but for the constants of its floating parts.
  std::int64_t& is_definite_ =
      course_.carried.count("is_definite", A_.spectrum().semidefinite ? 1 : 0);
};

}  // namespace asor
