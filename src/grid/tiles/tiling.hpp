// Cuts a grid into tiles, numbered like its unknowns: x runs fastest.
#pragma once

#include <array>
#include <optional>

#include "base/share.hpp"
#include "grid/stencil.hpp"
#include "parallel/schedule.hpp"

namespace asor {

/// Its boxes and sides are in the axes of turn().
class Tiling final : public BlockGraph {
 public:
  /// Into tiles of about `block_rows` cells; 0 chooses.
  Tiling(const Stencil& stencil, std::int64_t block_rows);
  /// With so many along each of the caller's axes.
  Tiling(const Stencil& stencil, const Triple& counts);

  [[nodiscard]] int blocks() const override {
    return static_cast<int>(tiles_[0] * tiles_[1] * tiles_[2]);
  }
  [[nodiscard]] std::int64_t unknowns(int block) const override;
  [[nodiscard]] std::int64_t cost(int block) const override { return unknowns(block); }
  [[nodiscard]] std::int64_t bytes(int /*block*/) const override { return 0; }
  [[nodiscard]] std::vector<Link> links(int block) const override;
  [[nodiscard]] std::vector<int> compact_order() const override;

  /// Tiles along each of the caller's axes.
  [[nodiscard]] Triple counts() const { return turn_.inverse()(tiles_); }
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
  Triple tiles_;
  std::array<Starts, kAxes> starts_;
};

}  // namespace asor
