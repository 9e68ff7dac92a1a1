// A prepared matrix in the storage of the sweeps: cut into blocks, which are dealt to the ranks.
#pragma once

#include "amg/algebraic.hpp"
#include "direct/cholesky.hpp"
#include "solver/system.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {

/// What is made from the rows of an operator, each when a method first asks for it.
struct FromRows {
  /// Null for a method that only sweeps.
  Multigrid* preconditioner(
      Method method, const Team& team, BlockOperator& A, const Setup& setup, Simd simd,
      const std::function<Modes()>& modes = [] { return Modes(); },
      const std::function<Array<int>()>& nodes = [] { return Array<int>(); });
  [[nodiscard]] bool has_built(Method method) const {
    return method == Method::cholesky ? factor && factor->is_built() : levels && levels->is_built();
  }

  std::unique_ptr<AlgebraicMultigrid> levels{};
  std::unique_ptr<Cholesky> factor{};
};

/// All members are collective.
struct StoredMatrix : FromRows {
  StoredMatrix(const Team& team, const CsrView& rows, std::int64_t nonzeros, Cut cut,
               Ordering ordering, Simd simd);

  StoredMatrix(StoredMatrix&&) = delete;
  ~StoredMatrix() { levels.reset(); }  // They have vectors on loan from A.

  [[nodiscard]] Form form() { return {A, *route, nullptr, partition.fingerprint()}; }
  [[nodiscard]] std::vector<LevelLoad> plan_levels(const Team& team, int ranks) const;
  /// The rows as they were given, without their zeros. `starts` is where each rank's begin.
  [[nodiscard]] GlobalCsr given_rows(const Team& team, const Starts& starts);

  Partition partition;
  Schedule schedule;
  SparseOperator A;
  std::optional<Scatter> route;  ///< From the given rows.
};

}  // namespace asor
