// The stencil's work on one tile. Vectors point at the tile's first unknown.
#pragma once

#include <array>
#include <compare>
#include <cstddef>

#include "grid/stencil.hpp"
#include "parallel/block_operator.hpp"
#include "parallel/simd.hpp"

namespace asor {

// In line_table.cpp.
using LaneValues = std::array<double, kWidest>;

/// What the unknowns in one register need. Everything is zero in the padding.
struct alignas(64) RegisterTable {
  LaneValues diagonal{};
  LaneValues inverse{};    ///< 1 / diagonal
  LaneValues to_left{};    ///< The coupling to the unknown before, if that is in the tile.
  LaneValues to_right{};   ///< The same for the unknown after.
  LaneValues west_face{};  ///< The coupling, in the lane of the line's first unknown.
  LaneValues east_face{};  ///< The same for its last.

  LaneValues gain{};                  ///< omega / diagonal
  std::array<LaneValues, 3> shift{};  ///< Products of 1, 2 and 4 consecutive a.
  LaneValues carry{};                 ///< The product of a up to each lane.
  LaneValues through{};               ///< The product of all a, in every lane.
};

/// All that tells one line's coefficients from another's.
struct LineShape {
  std::size_t length;
  double coupling;
  double first_diagonal;
  double inner_diagonal;
  double last_diagonal;

  auto operator<=>(const LineShape&) const = default;
};

class LineTable {
 public:
  LineTable(const LineShape& shape, std::size_t lanes);

  /// Prepares the scan for an omega and a direction, unless it is prepared.
  void prepare(double omega, bool forward);

  /// The first register in memory, any inner one, and the last, which may also be the first.
  using Registers = std::array<RegisterTable, 3>;
  [[nodiscard]] const Registers& registers(bool forward) const { return tables_[forward ? 0 : 1]; }

 private:
  std::array<Registers, 2> tables_{};
  std::array<double, 2> omega_{};
  std::size_t lanes_;
};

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
