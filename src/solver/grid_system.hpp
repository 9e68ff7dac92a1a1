#pragma once

#include <array>
#include <optional>

#include "grid/poisson_operator.hpp"
#include "solver/redistribution.hpp"
#include "solver/system.hpp"

namespace asor {

class GridSystem final : public DistributedSystem {
 public:
  GridSystem(const Team& team, const Grid& grid, const Box& box, const Setup& setup, Simd simd);

  void update(Side side, const Wall& wall);

  BlockOperator& op() override { return op_; }
  [[nodiscard]] const Layout& layout() const override { return layout_; }
  [[nodiscard]] std::uint64_t cut_fingerprint() const override { return cut_fingerprint_; }
  [[nodiscard]] std::size_t local_size() const override;
  [[nodiscard]] std::string place_of(std::size_t index) const override;
  void to_blocks(std::span<const double> caller, Vector& blocks) override {
    redistribution_.to_blocks(caller, blocks);
  }
  void from_blocks(Vector& blocks, std::span<double> caller) override {
    redistribution_.from_blocks(blocks, caller);
  }
  LoadedRhs load_rhs(std::span<const double> caller, const Options& options, Vector& b) override;

 private:
  /// Between the tiles and the parts of the callers' boxes that lie in `region`.
  [[nodiscard]] Redistribution plan_redistribution(const Box& region) const;
  [[nodiscard]] Box layer_at(std::size_t side) const;
  void balance(const Options& options, Vector& b, LoadedRhs& loaded);

  struct WallShare {
    Condition condition = Condition::dirichlet;
    std::vector<double> values;  // What it adds to b in this rank's box.
    std::optional<Redistribution>
        redistribution;  // Planned when the wall first has a value other than zero.
  };

  const Team& team_;
  Stencil stencil_;
  std::vector<Box> boxes_;
  Tiling tiling_;
  Schedule schedule_;
  PoissonOperator op_;
  Redistribution redistribution_;
  std::array<WallShare, kSides> walls_;
  Layout layout_;
  std::uint64_t cut_fingerprint_;
};

}  // namespace asor
