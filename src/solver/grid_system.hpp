// A system on a grid. A *uniform* one is even, has k = 1 and Dirichlet or Neumann walls, and needs
// no arrays for A. Any other has a *medium*. Each form is built when a method first needs it: tiles
// for the sweeps, boxes for geometric levels and for a medium's split ones, and a stored matrix for
// a medium's factor.
#pragma once

#include "grid/levels/geometric.hpp"
#include "grid/medium/boundary.hpp"
#include "grid/medium/statistics.hpp"
#include "grid/tiles/poisson_operator.hpp"
#include "parallel/parts.hpp"
#include "solver/stored_matrix.hpp"

namespace asor {

/// All members are collective, but for the accessors.
class GridSystem final : public System {
 public:
  GridSystem(const Team& team, const Grid& grid, const Box& box, Setup setup, Simd simd);

  /// The same grid and walls.
  [[nodiscard]] std::unique_ptr<GridSystem> with_medium(const Medium& medium) const;
  void update(Side side, const Wall& wall);
  [[nodiscard]] std::size_t dimensions() const { return stencil_.dimensions; }
  void differentiate(Derivative kind, std::span<const double> u, std::span<double> vectors) const;

  void face_flux(std::span<const double> u, int axis, std::span<double> fluxes) const;

  [[nodiscard]] Traits traits() const override;
  [[nodiscard]] std::size_t local_size() const override { return volume(box()); }
  [[nodiscard]] std::string location_of(std::size_t index) const override;
  [[nodiscard]] bool ignores(std::size_t index) const override {
    return cells_.role(cells_.patch.index(cell_in(box(), static_cast<std::int64_t>(index)))) !=
           kUnknownCell;
  }
  void number_entries(std::span<double> numbers) const override;
  void fill_in(std::span<double> x) const override { boundary_.fill_in(x); }
  double read_fluxes(std::span<const double> b, std::span<const double> x,
                     std::span<const double> change, const std::optional<ErrorBounds>& bounds,
                     Result& result) const override;
  [[nodiscard]] Array<double> exact_residual(std::span<const double> b,
                                             std::span<const double> x) const override {
    return imbalance_of_cells(boundary_, b, x);
  }
  [[nodiscard]] double amplification_bound(Method method) const override;

  // In grid_forms.cpp.
  Form form(Method method) override;
  [[nodiscard]] bool has_built(Method method) const override {
    if (!medium_) return tiles_->from_rows.has_built(method);
    return method == Method::amg_cg ? split_->levels && split_->levels->M->is_built()
                                    : assembled_ && assembled_->has_built(method);
  }
  [[nodiscard]] std::vector<LevelLoad> plan_levels(int ranks) const override;
  void save_subdomains(State& state) const override;
  bool adopt_subdomains(const State& state) override;

  // In grid_rhs.cpp.
  Rhs load(std::span<const double> f, const Options& options, const Form& form, Vector& b) override;

 private:
  [[nodiscard]] const Box& box() const { return cells_.patch.own(); }

  struct Boxes {
    Hierarchy hierarchy;
    std::optional<Geometric> levels{};
    std::optional<Scatter> route{};
  };

  [[nodiscard]] Hierarchy plan_split(int ranks) const;
  Form form_on(Boxes& boxes);
  /// Between an operator's cells and the parts of the callers' boxes that lie in `region`.
  [[nodiscard]] Scatter route_to(const Placement& placement, const Box& region) const;
  void cut_tiles(const Tiling& tiling);
  void build_tiles();
  void build_assembled();
  /// Gives a new form's operator the null space, and the form its mask.
  Form complete(Form form);

  /// A copy with zeros where there is no unknown, unless it has those already.
  std::span<const double> mask(std::span<const double> given);

  void add_walls(const Form& form, Vector& b);
  /// Leaves f V in the scratch, and gives the share of |f| V and of the walls' inflow that falls on
  /// no unknown. Refuses a load of which nothing is left.
  double weigh_source(std::span<const double> f);
  void balance_rhs(const Options& options, const Form& form, Vector& b, Rhs& rhs);

  Grid outline_;                               // Without its medium.
  std::array<bool, kSides> walls_are_zero_{};  // On all ranks.
  Stencil stencil_;
  Geometry geometry_;
  Cells cells_;
  Parts parts_;
  Boundary boundary_;
  std::optional<MediumStatistics> medium_;
  std::optional<FloatingParts> floating_;  // In a medium.
  Array<double> scratch_;  // For a vector of the rank's box. It is kept if the iteration needs it.

  struct Tiles {
    Tiling tiling;
    Schedule schedule;
    std::unique_ptr<PoissonOperator> A{};
    std::optional<Scatter> route{};
    FromRows from_rows{};  // If it is uniform.
  };
  std::unique_ptr<Tiles> tiles_;
  std::optional<Boxes> geometric_;
  std::optional<Boxes> split_;  // In a medium.
  std::unique_ptr<StoredMatrix> assembled_;
  std::map<std::pair<const Operator*, std::size_t>, Scatter> routes_of_walls_;  // By side.
  std::vector<double> wall_values_;  // Kept, so that later solves allocate nothing.
};

}  // namespace asor
