// Where the cells of a grid lie in an operator's vectors.
#pragma once

#include <vector>

#include "grid/box.hpp"
#include "method/operator.hpp"

namespace asor {

class Placement {
 public:
  virtual ~Placement() = default;

  /// The boxes and cells below are in the axes that it gives.
  [[nodiscard]] virtual Turn turn() const = 0;
  /// The pieces of all ranks that meet a box. Those of one rank come in the order of own_pieces().
  [[nodiscard]] virtual std::vector<HeldBox> pieces_meeting(const Box& box) const = 0;
  [[nodiscard]] virtual std::vector<Box> own_pieces() const = 0;
  /// Of a cell in one of own_pieces().
  [[nodiscard]] virtual std::size_t position(std::size_t piece, const Triple& cell) const = 0;
  /// Cells this far apart along x follow each other in a vector.
  [[nodiscard]] virtual std::int64_t interleaving() const { return 1; }

  /// Over all cells. Collective.
  [[nodiscard]] virtual double mean(const Vector& v) const = 0;
};

}  // namespace asor
