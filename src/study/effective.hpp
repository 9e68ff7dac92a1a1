// `asor effective`: what a sample of a medium is like as a whole.
#pragma once

#include "study/summary.hpp"

namespace asor::study {

/// What a medium is made of, by volume.
struct Composition {
  /// Collective. If the labels are `unexplained`, it asks for --materials when one is not known.
  Composition(const Team& team, const Problem& problem, bool unexplained);

  double porosity = 0;
  /// Of k along each axis: its mean, and its least and greatest value but 0.
  std::array<double, 3> mean{};
  std::array<double, 3> least{};
  std::array<double, 3> greatest{};
};

struct Effective {
  struct Along {
    std::size_t axis;
    std::optional<double> coefficient{};
    std::optional<double> connected_porosity{};
    std::int64_t iterations = 0;
  };

  [[nodiscard]] std::optional<double> tortuosity(const Along& along) const;
  [[nodiscard]] std::optional<double> formation_factor(const Along& along) const;

  Problem problem;
  Composition composition;
  std::vector<Along> axes{};
  std::vector<std::vector<double>> tensor{};  ///< If it is periodic.
  Status status = Status::converged;          ///< Of the solve that fared worst,
  std::string message{};                      ///< and what that says.
  std::vector<JsonObject> runs{};
  std::string output{};
  double seconds = 0;
};

/// Reads the sample, solves along each axis, and writes any output. Collective.
Effective find_effective(const Context& context, const Settings& given);

std::string for_people(const Effective& found);
std::string as_json(const Effective& found);

// In periodic_cell.cpp.

/// A sample that repeats along every axis. Under a unit mean gradient along an axis, the potential
/// is that coordinate plus a periodic u. All members are collective.
class PeriodicCell {
 public:
  explicit PeriodicCell(Study& study) : study_(study) {}

  /// The f whose solution is that u.
  std::vector<double> source(std::size_t axis);
  /// From the u of each axis.
  std::vector<std::vector<double>> tensor(const std::vector<std::span<const double>>& solutions,
                                          const Composition& composition);

 private:
  std::vector<double> k_on_faces(std::size_t axis);
  /// Calls visit(the cell's index, its low face's, the cell) on the rank's cells, line by line.
  template <class Visit>
  void for_each_low_face(std::size_t axis, Visit visit) const;
  [[nodiscard]] double distance(std::size_t axis, std::int64_t index) const;

  Study& study_;
  const Problem& problem_ = study_.problem();
  const Grid& grid_ = *problem_.grid;
};

// In composition.cpp.

/// Of a cell, which may be one beyond either end of a periodic axis. 1 along z in 2D.
double width_of_cell(const Grid& grid, std::size_t axis, std::int64_t index);

/// Adds up sums over the ranks' lines, `count` for each, in an order that ignores the ranks.
/// Collective.
std::vector<double> sum_over_lines(const Team& team, const std::vector<double>& by_line,
                                   std::size_t count);

}  // namespace asor::study
