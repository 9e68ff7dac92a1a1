#pragma once

#include <memory>

#include "grid/levels/box_operator.hpp"
#include "grid/poisson_operator.hpp"
#include "solver/grid_storage.hpp"
#include "solver/system.hpp"

namespace asor {

class GridSystem final : public DistributedSystem {
 public:
  GridSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup, Simd simd);

  void update(Side side, const Wall& wall);

  [[nodiscard]] const Layout& layout() const override { return given_.layout; }
  [[nodiscard]] std::size_t local_size() const override;
  [[nodiscard]] std::string place_of(std::size_t index) const override;
  [[nodiscard]] bool is_grid() const override { return true; }
  BlockOperator& op() override { return op_; }
  Storage& blocks() override { return tiles_; }
  Levels levels(Method method) override;

 private:
  struct Geometric {
    Geometric(const Team& team, const GivenGrid& given, const Hierarchy& hierarchy, Simd simd);

    BoxOperator op;
    std::unique_ptr<Multigrid> multigrid;
    GridStorage storage;
  };

  const Team& team_;
  Simd simd_;
  std::int64_t block_rows_;
  GivenGrid given_;
  Hierarchy hierarchy_;
  Tiling tiling_;
  Schedule schedule_;
  PoissonOperator op_;
  GridStorage tiles_;
  std::unique_ptr<Geometric> geometric_;
  std::unique_ptr<Multigrid> algebraic_;
};

}  // namespace asor
