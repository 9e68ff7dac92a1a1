// Cuts a grid into tiles, numbered like its unknowns: x runs fastest.
#pragma once

#include <array>
#include <optional>

#include "base/share.hpp"
#include "grid/stencil.hpp"
#include "parallel/block_graph.hpp"

namespace asor {

/// Its boxes and sides are in the axes of turn().
class Tiling final : public BlockGraph {
 public:
  Tiling(const Stencil& stencil, const Setup& setup);

  [[nodiscard]] int blocks() const override {
    return static_cast<int>(tiles_[0] * tiles_[1] * tiles_[2]);
  }
  [[nodiscard]] std::int64_t unknowns(int block) const override;
  [[nodiscard]] std::int64_t cost(int block) const override { return unknowns(block); }
  [[nodiscard]] std::int64_t bytes(int /*block*/) const override { return 0; }
  [[nodiscard]] std::vector<Link> links(int block) const override;
  [[nodiscard]] std::vector<int> compact_order() const override;

  /// Tiles along each of the caller's axes.
  [[nodiscard]] const std::vector<std::int64_t>& cut() const { return cut_; }
  [[nodiscard]] const Turn& turn() const { return turn_; }
  [[nodiscard]] Box box(int block) const;
  /// The tile across a side; nothing at a wall.
  [[nodiscard]] std::optional<int> neighbour(int block, std::size_t side) const;
  /// In ascending order.
  [[nodiscard]] std::vector<int> blocks_meeting(const Box& box) const;

  /// The distance between a tile's lines in a vector: whole registers.
  static std::int64_t stride(const Box& tile);

 private:
  [[nodiscard]] Triple place(int block) const;
  [[nodiscard]] int number(const Triple& place) const;

  Turn turn_;
  Wraps wraps_;
  std::vector<std::int64_t> cut_;
  Triple tiles_{1, 1, 1};
  std::array<Starts, kAxes> starts_;
};

}  // namespace asor
