// Chooses a matrix's blocks, from the matrix and the options alone.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/share.hpp"
#include "sparse/prepare.hpp"

namespace asor {

// A mesh is cut into slabs, and each slab into strips. Only neighbouring slabs are coupled, and in
// a slab only neighbouring strips, so four colours are enough.
struct Strips {
  std::vector<int> of_rows;  ///< Each of this rank's rows' strip, counted slab by slab.
  std::vector<int> colours;  ///< Of each strip, unless it turns out to be too thin.
  double layers = 0;  ///< The steps from one end of the mesh to the other, if they were counted.
};

/// Runs of rows this many times thicker than the band need no strips.
constexpr double kThickRun = 4;

/// The steps from coupled row to coupled row that cross a mesh.
struct Extent {
  double along;   ///< From the first slab to the last.
  double across;  ///< From a slab's first strip to its last.
};

struct Shape {
  /// The share of the couplings that it cuts, up to a factor.
  [[nodiscard]] double cut(const Extent& mesh) const {
    return (slabs - 1) / mesh.along + (strips - 1) / mesh.across;
  }
  /// Even and odd strips, of even and odd slabs.
  [[nodiscard]] std::vector<int> colours() const {
    std::vector<int> all(static_cast<std::size_t>(slabs) * strips);
    for (int strip = 0; strip < slabs * strips; ++strip)
      all[strip] = strip / strips % 2 * 2 + strip % 2;
    return all;
  }

  int slabs;
  int strips;  ///< In each slab.
};

/// With about `wanted` strips. Both counts are even, so that all colours have equally many.
inline Shape best_shape(std::int64_t wanted, const Extent& mesh) {
  constexpr double kThinnestSlab = 3;
  const auto with_slabs = [&](std::int64_t slabs) {
    return Shape{static_cast<int>(slabs), static_cast<int>(2 * count_parts(wanted, 2 * slabs))};
  };
  Shape best = with_slabs(2);
  for (std::int64_t slabs = 4;
       2 * slabs <= wanted && kThinnestSlab * static_cast<double>(slabs) <= mesh.along;
       slabs *= 2) {
    if (with_slabs(slabs).cut(mesh) <= best.cut(mesh)) best = with_slabs(slabs);
  }
  return best;
}

// In lattice.cpp.

/// Into about `wanted` strips. Gives nothing if it is no such matrix, or if its lines are too few
/// to be shared evenly. Collective.
std::optional<Strips> cut_lattice(const Team& team, const Prepared& matrix, std::int64_t wanted);

// In mesh.cpp.

/// Into about `wanted` strips, or half as many slabs if those are thick enough. Gives nothing for a
/// graph that is no mesh, in which all rows are a few steps apart, or that is a very long chain.
/// Collective.
std::optional<Strips> cut_mesh(const Team& team, const Prepared& matrix, std::int64_t wanted);

constexpr std::int64_t kMostBlocks = 1 << 22;

struct Cut {
  enum class Kind { rows, strips, given };

  Kind kind;
  std::int64_t runs = 0;  ///< Of rows, for that kind.
  Strips blocks{};        ///< For the others.
  int node_size = 1;      ///< A run has whole nodes of so many rows.
};

/// The ranks that the default blocks should keep busy: a node of 64 from about 10^6 rows on. It is
/// a power of two, which the usual numbers of ranks divide.
std::int64_t ranks_to_fill(std::int64_t unknowns);

/// Into about `wanted` strips, if it is a lattice or a mesh. Collective.
std::optional<Strips> cut_into_strips(const Team& team, const Prepared& matrix,
                                      std::int64_t wanted);

/// `given` holds the block of each of this rank's rows, or is empty on all ranks. Collective.
Cut choose_cut(const Team& team, const Prepared& matrix, Indices given, const Setup& setup);

}  // namespace asor
