// An even and uniform grid with Dirichlet and Neumann walls, whose kernels need no arrays for A.
#pragma once

#include <memory>

#include "amg/algebraic.hpp"
#include "grid/levels/box_operator.hpp"
#include "grid/poisson_operator.hpp"
#include "solver/grid_storage.hpp"
#include "solver/grid_system.hpp"

namespace asor {

class PlainGridSystem final : public GridSystem {
 public:
  PlainGridSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup,
                  Simd simd);

  void update(Side side, const Wall& wall) override;

  [[nodiscard]] const Layout& layout() const override { return given_.layout; }
  BlockOperator& op() override { return op_; }
  Storage& blocks() override { return tiles_; }
  Levels levels(Method method) override;
  [[nodiscard]] std::vector<LevelLoad> algebraic_loads(int ranks) const override;
  /// A uniform grid has no pocket in which a mode could hide from the levels.
  [[nodiscard]] double amplification_bound(Method method) const override {
    return method == Method::ssor_cg ? HUGE_VAL : 1;
  }

 private:
  struct Geometric {
    Geometric(const Team& team, const GivenGrid& given, const Hierarchy& hierarchy, Simd simd);

    BoxOperator op;
    std::unique_ptr<Multigrid> multigrid;
    GridStorage storage;
  };

  GivenGrid given_;
  Hierarchy hierarchy_;
  Tiling tiling_;
  Schedule schedule_;
  PoissonOperator op_;
  GridStorage tiles_;
  std::unique_ptr<Geometric> geometric_;
  std::unique_ptr<AlgebraicMultigrid> algebraic_;
};

Plan plan_plain_grid(const Stencil& stencil, const Setup& setup, int ranks);

}  // namespace asor
