// The finite volumes of a grid with materials, assembled face by face as the manual defines them.
#pragma once

#include <string>

#include "asor/result.hpp"
#include "support/reference.hpp"

namespace test {

enum class Role { unknown, fixed, dead, isolated };

/// Vectors have an entry for every cell. So has A a row, which is empty unless it is an unknown's.
class PlainSystem {
 public:
  /// The grid's arrays cover all cells, and must outlive the system.
  explicit PlainSystem(asor::Grid grid);

  [[nodiscard]] double k(int cell, std::size_t axis) const;
  [[nodiscard]] double fixed_value(int cell) const;
  /// With `other` at the cells that are not unknowns.
  [[nodiscard]] Values masked(Values values, double other = 0) const;
  [[nodiscard]] Values rhs(const Values& f) const;
  /// f, less a constant on each floating part, so that there is a solution.
  [[nodiscard]] Values balanced(Values f) const;
  [[nodiscard]] double relative_residual(const Values& f, const Values& u) const;
  [[nodiscard]] std::vector<asor::Flux> fluxes(const Values& u) const;
  /// The sum of (f - s u) V.
  [[nodiscard]] double production(const Values& f, const Values& u) const;

  Sparse A;
  std::vector<Role> roles;
  std::vector<int> unknowns;
  std::vector<std::vector<int>> floating_parts;  ///< Empty if any part is held.
  Values volumes;
  double mean_volume = 0;

 private:
  /// A face through which conductance (u - value) - inflow leaves a cell, and no cell gains it.
  struct Outlet {
    int cell;
    std::string name;
    double conductance = 0;
    double value = 0;
    double inflow = 0;
  };

  [[nodiscard]] Role role_of(int cell) const;
  [[nodiscard]] double area(int cell, std::size_t axis) const;
  [[nodiscard]] double resistance(int cell, std::size_t axis) const;
  void add_face(int cell, std::size_t axis, int neighbour);
  void add_wall(int cell, std::size_t side, int in_wall);
  void add_outlet(const Outlet& outlet);
  [[nodiscard]] std::vector<std::vector<int>> connected_parts() const;
  void set_aside_isolated_pores();

  asor::Grid grid_;
  std::vector<Outlet> outlets_;
};

}  // namespace test
