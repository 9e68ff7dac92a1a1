// The stencil's work on one tile. Vectors point at the tile's first unknown.
#pragma once

#include <array>

#include "grid/line_table.hpp"
#include "grid/stencil.hpp"
#include "parallel/simd.hpp"

namespace asor {

/// Values on the six sides of a tile; null where there are none. An x face holds one value for each
/// line, and the others hold whole lines.
using Faces = std::array<const double*, kSides>;

/// A tile's equations where they differ from cell to cell. A cell that is not an unknown has zeros.
struct TileFields {
  const double* diagonal;
  /// The coupling to the cell before, along each axis. Along x, it is 0 for a line's first cell.
  std::array<const double*, kAxes> lower;
  Faces across;  ///< The couplings across both x faces and the two other high faces.
};

struct Tile {
  std::size_t nx;
  std::size_t ny;
  std::size_t nz;
  std::size_t stride;
  bool three_d;
  double coupling_y;
  double coupling_z;
  /// For the first, an inner and the last plane; in each, for the first, an inner and the last
  /// line.
  std::array<std::array<const LineTable*, 3>, 3> tables;
  TileFields fields{};  ///< For field_kernels(), in place of the couplings and tables.

  [[nodiscard]] std::size_t offset(std::size_t y, std::size_t z) const {
    return (z * ny + y) * stride;
  }
  [[nodiscard]] const LineTable& table(std::size_t y, std::size_t z) const {
    const auto kind = [](std::size_t index, std::size_t count) -> std::size_t {
      if (index == 0) return 0;
      return index + 1 < count ? 1 : 2;
    };
    return *tables[kind(z, nz)][kind(y, ny)];
  }
};

/// One substitution on a tile.
struct Substitution {
  const Tile& tile;
  double omega;
  Faces inflow;                         ///< The solution on neighbours that came first.
  std::array<double*, kSides> outflow;  ///< Where to publish it for the others.
  double* scratch;                      ///< A line, and then a plane (in 2D, another line).
  const double* zeros;                  ///< A plane (in 2D, a line).
};

struct GridKernels {
  std::size_t lanes;
  /// `around` holds the neighbours' x.
  SweepSums (*sweep)(const Substitution&, const Faces& around, const double* b, double* x);
  void (*solve_lower)(const Substitution&, double* v);
  void (*solve_upper)(const Substitution&, double* v);
  EisenstatPasses::DirectionSums (*new_direction)(const Substitution&, double beta,
                                                  const double* r_hat, double* p_hat, double* p);
  EisenstatPasses::AdvanceSums (*advance)(const Substitution&, double alpha, const double* p_hat,
                                          const double* p, double* r_hat, double* x);
  /// As BlockOperator::form(). Reads the neighbours' x from `inflow`, and gives y'y.
  double (*subtract)(const Substitution&, Product, const double* b, const double* x, double* y);
  void (*multiply_by_diagonal)(const Tile&, double* v);
  void (*divide_by_diagonal)(const Tile&, double* v);
  /// face += changes, up to a whole register.
  void (*add_face)(const double* changes, std::size_t count, double* face);
};

GridKernels grid_kernels(Simd simd);
GridKernels field_kernels(Simd simd);

}  // namespace asor
