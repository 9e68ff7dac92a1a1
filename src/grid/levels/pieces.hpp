// Splits each box of 2 x 2 x 2 cells into its strongly connected *pieces*, which are the unknowns
// of the next level. A wall or a seal so never runs through one.
#pragma once

#include "grid/levels/conductances.hpp"

namespace asor {

/// Pieces are numbered tile by tile, and a tile that has any is a block of their matrix.
struct BoxPieces {
  static constexpr Local kNoPiece = UINT32_MAX;

  /// A cell that is not in the largest piece of its box.
  struct Stray {
    Local place;  ///< In its line of the frame.
    Local piece;
  };

  /// Of the rank's boxes, with x fastest. The pieces have their local indices.
  Array<Local> largest;
  Array<Stray> strays;
  Array<std::size_t> first_stray;  ///< Of each of the rank's lines.
  /// P' A P, where P copies a piece's value to its cells.
  LocalMatrix matrix;
  std::vector<int> colours;   ///< Of its blocks,
  std::vector<Triple> tiles;  ///< and their first cells.
};

/// Collective.
template <class Real>
BoxPieces find_pieces(const Team& team, const Conductances<Real>& A, const Triple& tile);

}  // namespace asor
