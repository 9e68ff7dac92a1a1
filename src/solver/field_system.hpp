// A grid whose equations differ from cell to cell, or wrap round. Each of its three forms is built
// when a method first needs it: tiles for the sweeps, boxes for geometric levels, and a stored
// matrix for algebraic ones.
#pragma once

#include <memory>

#include "grid/field_levels/field_operator.hpp"
#include "grid/medium/survey.hpp"
#include "grid/poisson_operator.hpp"
#include "solver/assembled_storage.hpp"
#include "solver/grid_system.hpp"

namespace asor {

class FieldSystem final : public GridSystem {
 public:
  FieldSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup, Simd simd);

  [[nodiscard]] const Layout& layout() const override { return survey_.layout; }
  [[nodiscard]] double largest_of(std::span<const double> values) const override;
  BlockOperator& op() override { return tiles().op; }
  Storage& blocks() override { return tiles().storage; }
  Levels levels(Method method) override;
  [[nodiscard]] std::vector<LevelLoad> algebraic_loads(int ranks) const override;
  [[nodiscard]] Outlook geometric_outlook() const override;
  [[nodiscard]] double amplification_bound(Method method) const override;

 private:
  struct Tiles {
    explicit Tiles(FieldSystem& grid);

    PoissonOperator op;
    PlacedStorage storage;
  };
  struct Geometric {
    explicit Geometric(FieldSystem& grid);

    FieldOperator op;
    std::unique_ptr<Multigrid> multigrid;
    PlacedStorage storage;
  };

  Tiles& tiles();

  MediumSurvey survey_;
  GivenMedium given_;
  FieldHierarchy hierarchy_;
  Tiling tiling_;
  Schedule schedule_;
  std::unique_ptr<Tiles> tiles_;
  std::unique_ptr<Geometric> geometric_;
  std::unique_ptr<AssembledStorage> algebraic_;
};

Plan plan_field_grid(const Grid& grid, const Stencil& stencil, const Setup& setup, int ranks);

}  // namespace asor
