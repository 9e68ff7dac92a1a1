// What a problem tells amg-cg of the vectors that its matrix nearly annihilates. All is collective.
#pragma once

#include <optional>

#include "asor/solver.hpp"
#include "io/contents.hpp"
#include "study/settings.hpp"

namespace asor::study {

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
  [[nodiscard]] const std::optional<std::string>& note() const { return note_; }

 private:
  void read_vectors(const Team& team, const io::Origin& file, const io::Spread& spread);
  void hand_coordinates(const Team& team, Solver& solver, const io::Coordinates& coordinates);

  std::optional<io::Coordinates> coordinates_;
  bool came_with_matrix_ = false;
  std::optional<std::vector<double>> vectors_;
  std::uint64_t fingerprint_ = 0;
  std::optional<std::string> note_;
};

}  // namespace asor::study
