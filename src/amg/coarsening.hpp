// One step of smoothed aggregation.
#pragma once

#include <optional>

#include "amg/aggregation.hpp"
#include "amg/products.hpp"

namespace asor {

// In interpolation.cpp.

// The interpolation before it is smoothed: the modes, cut up by the aggregates.
struct Tentative {
  /// Collective.
  Tentative(const FineLevel& level, Aggregates& aggregates);

  /// Of the rows and the ghosts. With modes, its columns are orthonormal, or zero where a mode
  /// depends on the others.
  LocalCsr T;
  Modes coarse_modes;  ///< T takes them to the level's.
};

// Smooths the tentative interpolation by one damped Jacobi step: P = (I - omega D^-1 A) T.

/// For the constant vector, along the strong couplings only. Local.
LocalCsr smooth_constants(const FineLevel& level, const Strength& strength,
                          const Aggregates& aggregates);

/// T must have the ghosts' rows. Collective.
LocalCsr smooth_modes(const FineLevel& level, const LocalCsr& T, Local aggregates);

struct Coarsening {
  IndexMap aggregates;  ///< The columns of P.
  LocalCsr P;           ///< With the other ranks' rows that of_P needs.
  BlockShape shape;
  Columns of_P;
  CoarseMatrix coarse;
  Modes modes;
  CoarseBlocks blocks;
  std::optional<Array<std::int64_t>> leaders{};  ///< As in FineLevel, if it only changes the basis.
};

/// Gives nothing, and keeps the level as it is, if the next would hardly be smaller. Else it uses
/// up the level's matrix. A block of the next level gets about `block_rows` rows. Collective.
std::optional<Coarsening> coarsen(FineLevel& level, std::int64_t block_rows);

// In clusters.cpp.

/// Whether more than a few couplings are tight enough to join a stiff cluster. Collective.
bool has_ties(const FineLevel& level);

/// As coarsen(), for single unknowns, but gives a level of the same size, on which a point sweep
/// relaxes each stiff cluster as a whole. Gives nothing if there are hardly any.
std::optional<Coarsening> decouple_clusters(FineLevel& level);

}  // namespace asor
