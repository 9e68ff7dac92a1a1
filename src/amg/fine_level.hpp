// What coarsening needs to know of a level.
#pragma once

#include "amg/blocks.hpp"
#include "parallel/block_operator.hpp"
#include "parallel/scatter.hpp"
#include "parallel/simd.hpp"

namespace asor {

/// Vectors that A nearly annihilates. With none, it is the constant vector.
struct Modes {
  std::size_t count = 0;
  Array<double> values{};     ///< `count` for each of this rank's unknowns.
  std::size_t node_size = 1;  ///< So many consecutive unknowns are likely to share their couplings.
};

/// Its map and its matrix count nodes.
struct FineLevel {
  /// Collective. `stages` are those of the map's blocks. Without `magnitudes`, it takes the
  /// diagonal.
  FineLevel(const Team& team, Simd simd, LocalMatrix matrix, std::vector<int> stages, Modes modes,
            Array<double> magnitudes = {});

  /// Replaces A by diag(v) A diag(v), whose near-null vector is the constant. For single unknowns.
  void scale(Array<double> v);
  /// Such a row would couple everything to everything if it were treated like the others.
  [[nodiscard]] bool is_long(Local row) const { return A.columns_of(row).size() > longest; }
  [[nodiscard]] std::int64_t unknowns() const { return map.total() * static_cast<int>(node_size); }
  [[nodiscard]] BlockShape shape_of_P() const { return {node_size, width_for(modes.count)}; }
  /// D^-1/2, also of the ghosts. Collective.
  [[nodiscard]] Array<double> inverse_roots() const;
  /// A with a row for each unknown, and without zeros.
  [[nodiscard]] LocalMatrix by_unknowns() const;
  /// The global index of each one's node. Empty if a node has only one.
  [[nodiscard]] Array<int> nodes_of_unknowns() const;

  const Team& team;
  Simd simd;
  IndexMap map;
  LocalCsr A;
  std::size_t node_size;
  std::vector<int> stages;
  Modes modes;
  mutable Scatter scatter;
  std::int64_t nonzeros = 0;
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

/// Finds the near-null vector of a scalar problem whose rows and columns came already scaled. Gives
/// none if the constant serves. Collective.
Modes recover_scale(const FineLevel& level, BlockOperator& A);

}  // namespace asor
