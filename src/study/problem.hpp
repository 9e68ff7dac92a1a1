// A problem and its load cases, in memory, wherever they came from.
#pragma once

#include <memory>
#include <optional>

#include "asor/problem.hpp"
#include "asor/solver.hpp"
#include "io/contents.hpp"
#include "io/results.hpp"
#include "study/settings.hpp"

namespace asor::study {

// What a problem tells amg-cg of the vectors that its matrix nearly annihilates. All is collective.
class GivenModes {
 public:
  GivenModes() = default;
  /// Reads --coordinates or --near-null-space, or else the matrix file's /coordinates.
  GivenModes(const Team& team, const Settings& settings, const io::Spread& spread);

  /// Checks them against the matrix, and keeps no copy.
  void hand_to(const Team& team, Solver& solver);

  /// Of what the solver took; 0 if that was nothing.
  [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }
  /// Why the matrix file's /coordinates were ignored, if they were.
  [[nodiscard]] const std::optional<Note>& note() const { return note_; }

 private:
  void read_components(const Team& team, const io::Origin& file, const io::Spread& spread);
  void read_vectors(const Team& team, const io::Origin& file, const io::Spread& spread);
  void hand_coordinates(const Team& team, Solver& solver, const io::Coordinates& coordinates);

  std::optional<io::Coordinates> coordinates_;
  std::optional<std::vector<std::int64_t>> components_;
  bool came_with_matrix_ = false;
  std::optional<std::vector<double>> vectors_;
  std::uint64_t fingerprint_ = 0;
  std::optional<Note> note_;
};

struct Problem {
  /// On slabs. Collective.
  static Problem of_grid(const Team& team, Grid grid);
  /// `storage`, if there is any, owns the arrays that `matrix` views. Its columns must be in range.
  static Problem of_matrix(std::string name, const Matrix& matrix, io::Spread spread,
                           std::shared_ptr<const void> storage);

  [[nodiscard]] bool has_cells() const { return grid && grid->centring == Centring::cell; }
  /// Whether a grid was given k, s or labels.
  [[nodiscard]] bool has_medium() const;
  /// The grid as plan() takes it, whether or not its arrays are in memory.
  [[nodiscard]] Grid grid_to_plan() const;
  /// Frees the arrays of the matrix or of the medium, once a solver has copied them.
  void free_arrays();

  std::string name;
  std::string format{};       ///< Of its file.
  std::vector<Note> notes{};  ///< On how its file was read.
  io::Field field{};
  std::optional<Grid> grid{};
  Box box{};
  Matrix matrix{};
  std::shared_ptr<const void> storage{};  ///< Owns what `matrix`, or the grid's medium, views.
  GivenModes modes{};
  std::size_t medium_arrays = 0;  ///< How many it has, even before they are read or once freed.
  std::string sized_by = "--poisson";       ///< The option that gave a grid its size.
  std::array<std::string, 6> grid_files{};  ///< By side. Empty where a wall has a number.
};

struct LoadCases {
  void add(io::Vectors vectors, const std::string& source);
  /// The x that a case starts from.
  [[nodiscard]] std::vector<double> start(std::size_t index) const;

  io::Vectors rhs;
  std::vector<std::string> names;
  io::Vectors starts;  ///< None, one for all, or one for each.
};

/// A hash of the right-hand sides and the walls' values. Collective.
std::uint64_t fingerprint(const Team& team, const Problem& problem, const LoadCases& loads);

}  // namespace asor::study
