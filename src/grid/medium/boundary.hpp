// The values that drive a grid from its walls and its fixed cells, and what flows there. Vectors
// hold the rank's box.
#pragma once

#include <map>
#include <optional>
#include <span>

#include "asor/result.hpp"
#include "grid/medium/parts.hpp"

namespace asor {

enum class Derivative { gradient, flux };

class Boundary {
 public:
  /// It follows later changes to `walls`.
  Boundary(const Cells& cells, const std::array<Wall, kSides>& walls,
           const std::map<std::int64_t, double>& fixed);

  /// Adds the walls' and the fixed cells' share to a right-hand side.
  void add_to(std::span<double> b) const;
  /// Gives the cells that are not unknowns their fixed values, or NaN.
  void fill_in(std::span<double> u) const;
  /// Sets a result's fluxes and effective coefficient. Collective.
  void read_off(const Parts& parts, std::span<const double> f, std::span<const double> u,
                Result& result) const;
  /// The mean of those on a cell's two faces, along each axis. Collective.
  void differentiate(Derivative kind, std::span<const double> u, std::span<double> vectors) const;

 private:
  /// A face between an unknown and a fixed cell.
  struct Contact {
    std::int64_t in_box;
    double conductance;
    std::size_t region;
  };

  /// What leaves an unknown through a wall, where it has the value u.
  [[nodiscard]] double outflow(const Triple& cell, std::size_t side, double u) const;
  /// Calls visit(cell, its index in the box) on the rank's unknowns at a wall that lets flux pass.
  template <class Visit>
  void for_each_at_wall(std::size_t side, Visit visit) const;
  /// The axis whose two Dirichlet walls alone drive u. Collective.
  [[nodiscard]] std::optional<std::size_t> driven_axis(std::span<const double> f) const;

  const Cells& cells_;
  const std::array<Wall, kSides>& walls_;
  std::vector<std::pair<std::int64_t, double>> fixed_;
  std::vector<Contact> contacts_;
  std::array<Box, kSides> layers_;  // The rank's cells at each wall.
};

}  // namespace asor
