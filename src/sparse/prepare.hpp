// Turns a system as a finite-element code leaves it into a symmetric one with a positive diagonal.
#pragma once

#include <optional>

#include "asor/options.hpp"
#include "asor/plan.hpp"
#include "sparse/csr_view.hpp"
#include "sparse/nodes.hpp"
#include "sparse/symmetry.hpp"

namespace asor {

/// Does to b what preparing did to A.
struct RhsChanges {
  [[nodiscard]] bool any() const { return pinned_rows.has_value() || negates; }
  /// Valid until the next call. Talks to neighbouring ranks only, and allocates nothing.
  std::span<const double> apply(std::span<const double> given);
  void refuse_load_on_unused(std::span<const double> given) const;
  /// The inverse of apply(), which takes a product with the prepared matrix to one with the given.
  void undo(std::span<double> changed);

  std::int64_t first_row = 0;
  std::vector<Triplet> pinned_columns;  ///< Each divided by its column's diagonal.
  std::optional<Scatter> pinned_rows;   ///< Fetches the row of each such entry's column
  std::vector<double> of_pinned_rows;   ///< into this.
  bool negates = false;
  std::vector<bool> negated;
  std::vector<std::size_t> unused;  ///< Rows that were zero.
  Array<double> b;
};

struct Prepared {
  /// Collective. Refuses a matrix that cannot be made so.
  Prepared(const Team& team, const Matrix& matrix, const Setup& setup, Simd simd);

  CsrView rows;
  MatrixStatistics statistics;
  RowSample sample;  ///< Before any scaling.
  Nodes nodes;
  std::int64_t unused_unknowns = 0;
  std::optional<Array<double>> root_of_diagonal;  ///< If it was scaled by that.
  RhsChanges rhs_changes;
  Layout layout;  ///< All but the blocks and stages.

 private:
  void scale_to_unit_diagonal(const Team& team);
  void choose_signs(const Team& team);
  void make_symmetric(const Team& team, bool at_any_cost);
  void judge_asymmetry(const Team& team, const Diagonal& diagonal, const Pair& worst,
                       bool at_any_cost);
  void negate_rows();
};

}  // namespace asor
