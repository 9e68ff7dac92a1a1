// What all grids share: the callers' boxes, the cells, the walls, and what is read off a solution.
#pragma once

#include <memory>

#include "grid/medium/faces.hpp"
#include "grid/medium/readings.hpp"
#include "grid/stencil.hpp"
#include "parallel/simd.hpp"
#include "solver/system.hpp"

namespace asor {

class GridSystem : public DistributedSystem {
 public:
  static constexpr int kSweepVectors = 2;  // b and x.

  /// Of the kind that the grid needs. Collective, like all that follows but for the accessors.
  static std::unique_ptr<GridSystem> make(const Team& team, const Grid& grid, const Box& box,
                                          const Setup& setup, Simd simd);
  /// The same grid and walls.
  [[nodiscard]] std::unique_ptr<GridSystem> with_medium(const Medium& medium) const;

  virtual void update(Side side, const Wall& wall);
  void differentiate(Derivative kind, std::span<const double> u, std::span<double> vectors) const;

  [[nodiscard]] std::size_t local_size() const override { return volume(box()); }
  [[nodiscard]] std::string place_of(std::size_t index) const override;
  [[nodiscard]] bool is_grid() const override { return true; }
  [[nodiscard]] bool ignores(std::size_t index) const override {
    return cells_.role(cells_.patch.index(cell_in(box(), static_cast<std::int64_t>(index)))) !=
           kUnknownCell;
  }
  void number_entries(std::span<double> numbers) const override;
  void fill_in(std::span<double> x) const override { boundary_.fill_in(x); }
  double read_fluxes(std::span<const double> b, std::span<const double> x,
                     std::span<const double> change, const std::optional<Doubt>& doubt,
                     Result& result) const override;
  [[nodiscard]] Array<double> exact_residual(std::span<const double> b,
                                             std::span<const double> x) const override {
    return imbalance_of_cells(boundary_, b, x);
  }

 protected:
  /// Leaves the walls' values to update().
  GridSystem(const Team& team, const Grid& grid, const Box& box, Setup setup, Simd simd,
             bool takes_medium = false);

  [[nodiscard]] const Box& box() const { return cells_.patch.own(); }

  const Team& team_;
  Setup setup_;
  Simd simd_;
  Stencil stencil_;
  Grid outline_;  ///< Without its medium.
  Geometry geometry_;
  Cells cells_;
  Parts parts_;
  Boundary boundary_;
};

}  // namespace asor
