// One box of a level for each rank. The boxes are products of intervals along the axes, so a rank
// finds its partners by itself.
#pragma once

#include <array>
#include <vector>

#include "grid/box.hpp"

namespace asor {

/// Sums are taken over runs of this many cells along x, and then added exactly. No rank's box ends
/// inside a run, so the sums do not depend on the ranks.
constexpr std::int64_t kRunOfSum = 256;

class Decomposition {
 public:
  /// Tiles a grid for at most this many ranks, so that the slowest has the least to do. Cuts fall
  /// between multiples of `grain`.
  Decomposition(const Triple& size, int ranks, const Triple& grain = {kRunOfSum, 1, 1});

  /// Empty for a rank that has none.
  [[nodiscard]] Box box_of(int rank) const;
  /// The ranks whose boxes meet this one, with the overlaps.
  [[nodiscard]] std::vector<HeldBox> meeting(const Box& box) const;
  /// The parts of a rank's box that lie in others' boxes after one of the `moves`, times `sign`.
  /// Both ends list them in the order of the moves.
  [[nodiscard]] std::vector<HeldBox> shared_with(const Decomposition& others, int rank,
                                                 const std::vector<Triple>& moves, int sign) const;
  [[nodiscard]] const Triple& size() const { return size_; }
  /// How many have a box.
  [[nodiscard]] int ranks() const;
  /// The rank whose box is the largest once it is grown.
  [[nodiscard]] int busiest(std::int64_t depth) const;

  [[nodiscard]] Decomposition grown(std::int64_t depth, const Wraps& wraps = {}) const;
  /// Of a grid that is no smaller: the last boxes take the new cells.
  [[nodiscard]] Decomposition extended_to(const Triple& size) const;
  /// With so many more layers on the high sides of every box.
  [[nodiscard]] Decomposition with_next(const Triple& layers) const;
  /// On the next level: the cells that have a child in the box. Such boxes may overlap.
  [[nodiscard]] Decomposition parents(const HalvedAxes& halved) const;
  /// On the next level: the cells whose first child is in the box.
  [[nodiscard]] Decomposition heirs(const HalvedAxes& halved) const;
  /// Joins neighbouring boxes until they have this many cells on average, or one is left.
  [[nodiscard]] Decomposition merged(std::int64_t cells) const;

 private:
  struct Interval {
    int place;  // Among the ranks along the axis.
    std::int64_t first;
    std::int64_t end;
  };

  [[nodiscard]] Decomposition halve(const HalvedAxes& halved, std::int64_t round_first) const;
  [[nodiscard]] int rank_at(int x, int y, int z) const {
    return x + places_[0] * (y + places_[1] * z);
  }

  Triple size_;
  std::array<int, kAxes> places_;
  std::array<std::vector<Interval>, kAxes> intervals_;  // Ascending, and none is empty.
};

}  // namespace asor
