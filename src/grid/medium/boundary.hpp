// The values that drive a grid from its walls and its fixed cells, and what flows there. Vectors
// hold the rank's box.
#pragma once

#include <map>
#include <span>

#include "asor/result.hpp"
#include "base/numbers.hpp"
#include "grid/medium/cells.hpp"
#include "method/endings/error_test.hpp"

namespace asor {

class Boundary {
 public:
  /// It follows later changes to `walls`.
  Boundary(const Cells& cells, const std::array<Wall, kSides>& walls,
           const std::map<std::int64_t, double>& fixed);

  /// Adds the walls' and the fixed cells' share to a right-hand side.
  void add_to(std::span<double> b) const;
  /// Gives the cells that are not unknowns their fixed values, or NaN.
  void fill_in(std::span<double> u) const;

  /// A face between an unknown and a fixed cell.
  struct Contact {
    std::int64_t in_box;
    double conductance;
    std::size_t region;
  };

  [[nodiscard]] const Cells& cells() const { return cells_; }
  [[nodiscard]] const Wall& wall(std::size_t side) const { return walls_[side]; }
  /// The label and the value of each region.
  [[nodiscard]] const std::vector<std::pair<std::int64_t, double>>& fixed() const { return fixed_; }
  [[nodiscard]] const std::vector<Contact>& contacts() const { return contacts_; }

  [[nodiscard]] double value_at(const Triple& cell, std::size_t side) const {
    const Wall& wall = walls_[side];
    return wall.values.empty() ? wall.value : wall.values[index_in(layers_[side], cell)];
  }
  /// Of a wall's values on this rank.
  [[nodiscard]] Range range_at(std::size_t side) const;
  /// Whether the walls and the fixed cells hold u at more than one value. Collective.
  [[nodiscard]] bool drives_a_flow() const;
  /// What leaves an unknown through a wall, where it has the value u.
  [[nodiscard]] double outflow(const Triple& cell, std::size_t side, double u) const;

  /// Calls visit(cell, its index in the box) on the rank's unknowns at a wall that lets flux pass.
  template <class Visit>
  void for_each_at_wall(std::size_t side, Visit visit) const {
    const Wall& wall = walls_[side];
    const bool is_still =
        wall.condition == Condition::neumann && wall.value == 0 && wall.values.empty();
    if (is_still || wall.condition == Condition::periodic) return;
    for_each_cell(layers_[side], [&](const Triple& cell) {
      if (cells_.role(cells_.patch.index(cell)) == kUnknownCell)
        visit(cell, index_in(cells_.patch.own(), cell));
    });
  }

 private:
  const Cells& cells_;
  const std::array<Wall, kSides>& walls_;
  std::vector<std::pair<std::int64_t, double>> fixed_;
  std::vector<Contact> contacts_;
  std::array<Box, kSides> layers_;  // The rank's cells at each wall.
};

// In faces.cpp.
enum class Derivative { gradient, flux };

/// The mean of those on a cell's two faces, along each axis.
void differentiate(const Boundary& boundary, Derivative kind, std::span<const double> u,
                   std::span<double> vectors);

/// -k du/dn on the faces across an axis, of which the rank's box has one more than cells.
void face_flux(const Boundary& boundary, std::size_t axis, std::span<const double> u,
               std::span<double> fluxes);

/// Each unknown's source less all that leaves it: b - A u, but from differences of u.
Array<double> imbalance_of_cells(const Boundary& boundary, std::span<const double> f,
                                 std::span<const double> u);

/// The sum of conductance times (the step in u / drop)^2, over all faces.
double dissipation(const Boundary& boundary, std::span<const double> u, double drop);

// In readings.cpp.

/// Each holds the rank's box.
struct Solution {
  std::span<const double> f;
  std::span<const double> u;
  std::span<const double> change;  ///< If not empty, digits of u that a double has no room for.
};

/// Sets a result's fluxes and effective coefficient, and its notes on them. Those that `bounds`
/// leaves uncertain are NaN. Returns how many times smaller the error must be for none to be.
/// Collective.
double read_off(const Boundary& boundary, const Parts& parts, const Solution& solution,
                const std::optional<ErrorBounds>& bounds, Result& result);

}  // namespace asor
