// Carries vectors between two levels by P and its transpose. Talks to neighbouring ranks only.
#pragma once

#include "amg/coarsening.hpp"

namespace asor {

class Transfer {
 public:
  /// Takes P from the step. The positions are those of each level's rows in a Vector. Collective.
  Transfer(const Team& team, Coarsening& step, const Array<Local>& fine_positions,
           Array<Local> coarse_positions);

  /// Of the part of P that belongs to this rank's rows.
  static std::int64_t bytes_for(const Coarsening& step);

  /// f = P' r
  void restrict_to(const Vector& r, Vector& f);
  /// u += P e
  void add_interpolated(const Vector& e, Vector& u);

 private:
  /// The entries of some rows. A coarse sum takes its terms in the order of these.
  struct Stretch {
    std::size_t first;
    std::size_t end;
    bool own;
  };

  std::size_t width_;
  std::vector<Stretch> stretches_;
  // Each entry of P by itself: rows are too short and uneven for a loop of their own.
  Array<Local> rows_;  // In a Vector, or in their_rows_.
  Array<Local> columns_;
  Array<double> values_;
  Array<Local> coarse_positions_;
  Array<double> their_rows_;
  Array<double> coarse_;  // In local numbers, with the ghosts.
  Scatter fetch_rows_;
  Scatter fetch_coarse_;
};

}  // namespace asor
