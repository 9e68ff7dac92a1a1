// A prepared matrix in the storage of the sweeps: cut into blocks, which are dealt to the ranks.
#pragma once

#include "amg/algebraic.hpp"
#include "solver/system.hpp"

namespace asor {

/// All members are collective.
struct StoredMatrix {
  StoredMatrix(const Team& team, const CsrView& rows, std::int64_t nonzeros, Cut cut,
               Ordering ordering, Simd simd);

  /// With M, if the levels are built.
  [[nodiscard]] Form form() { return {A, *route, levels.get(), partition.fingerprint()}; }
  [[nodiscard]] std::vector<LevelLoad> plan_levels(const Team& team, int ranks) const;
  /// The rows as they were given, without their zeros. `starts` is where each rank's begin.
  [[nodiscard]] GlobalCsr given_rows(const Team& team, const Starts& starts);

  Partition partition;
  Schedule schedule;
  SparseOperator A;
  std::optional<Scatter> route;  ///< From the given rows.
  std::unique_ptr<AlgebraicMultigrid> levels;
};

}  // namespace asor
