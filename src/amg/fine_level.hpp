// What coarsening needs to know of a level.
#pragma once

#include <algorithm>
#include <limits>

#include "parallel/block_operator.hpp"
#include "parallel/scatter.hpp"

namespace asor {

/// Vectors that A nearly annihilates. With none, it is the constant vector.
struct Modes {
  std::size_t count = 0;
  Array<double> values{};  ///< `count` for each of this rank's rows.
};

constexpr std::size_t kMostModes = 12;

/// Calls use(std::integral_constant) with the least width, of those compiled, that holds `count`.
template <class Use>
auto with_width(std::size_t count, Use use) {
  if (count <= 1) return use(std::integral_constant<std::size_t, 1>());
  if (count <= 2) return use(std::integral_constant<std::size_t, 2>());
  if (count <= 3) return use(std::integral_constant<std::size_t, 3>());
  if (count <= 6) return use(std::integral_constant<std::size_t, 6>());
  return use(std::integral_constant<std::size_t, kMostModes>());
}

struct FineLevel {
  /// Collective. Without `magnitudes`, it takes the diagonal.
  FineLevel(const Team& team, BlockOperator& op, LocalMatrix matrix, Modes modes,
            Array<double> magnitudes = {});

  /// Replaces A by diag(v) A diag(v), whose near-null vector is the constant.
  void scale(Array<double> v);
  /// Such a row would couple everything to everything if it were treated like the others.
  [[nodiscard]] bool is_long(Local row) const { return A.columns_of(row).size() > longest; }

  const Team& team;
  BlockOperator& op;
  IndexMap map;
  LocalCsr A;
  Modes modes;
  mutable Scatter scatter;
  std::int64_t nonzeros;
  std::size_t longest;
  Array<double> diagonal;
  /// The size of the terms that cancelled in each diagonal entry, which bounds its rounding error.
  Array<double> magnitudes;
  /// If it has clusters: for each row, the one of its cluster that is coupled to all that they are.
  bool has_clusters = false;
  Array<Local> leaders;
};

/// Of a magnitude. A diagonal entry or pivot below it is taken for zero.
constexpr double kNoise = 1e-15;

// Finds the near-null vector of a scalar problem whose rows and columns came already scaled.

/// Gives none if the constant serves. Collective.
Modes recover_scale(const FineLevel& level);

}  // namespace asor
