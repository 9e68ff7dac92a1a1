// A level's equation on one Frame, as the kernels read it.
#pragma once

#include <array>
#include <vector>

#include "base/memory.hpp"
#include "grid/levels/frame.hpp"
#include "grid/levels/level_stencil.hpp"

namespace asor {

/// An axis's part of a cell's equation, as numbers or as registers. A neighbour that the frame
/// lacks has no coupling, and the padding of a line has nothing but a diagonal.
template <class Value>
struct Terms {
  Value lower;
  Value upper;
  Value wall;
  Value diagonal;
  Value share;  ///< Of its parent.
  Value live;   ///< 1, or 0 for padding.
};

template <class Real>
struct Coefficients {
  Coefficients(const LevelStencil& stencil, const Frame& frame);

  [[nodiscard]] const Terms<Real>& along_y(std::int64_t y) const {
    return across[0][y - frame.box.first[1]];
  }
  [[nodiscard]] const Terms<Real>& along_z(std::int64_t z) const {
    return across[1][z - frame.box.first[2]];
  }

  Frame frame;
  bool three_d;
  /// In each half line, the places from inner_first to inner_end have the same terms along x.
  std::ptrdiff_t inner_first;
  std::ptrdiff_t inner_end;
  Terms<Real> inner;
  std::array<Terms<Array<Real>>, 2> ends;  ///< The other places, of the even and the odd half.
  std::array<std::vector<Terms<Real>>, 2> across;
};

}  // namespace asor
