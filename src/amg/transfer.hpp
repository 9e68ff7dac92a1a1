// Carries vectors between two levels by P and its transpose. Talks to neighbouring ranks only.
#pragma once

#include "amg/coarsening.hpp"
#include "amg/cycle_kernels.hpp"

namespace asor {

class Transfer {
 public:
  /// Takes P from the step. The positions are those of each level's unknowns in a Vector.
  /// Collective.
  Transfer(const Team& team, Simd simd, Coarsening& step, const Array<Local>& fine_positions,
           Array<Local> coarse_positions);

  /// Of the part of P that belongs to this rank's rows.
  static std::int64_t bytes_for(const Coarsening& step);

  /// f = P' r
  void restrict_to(const Vector& r, Vector& f);
  /// u += factor P e
  void add_interpolated(double factor, const Vector& e, Vector& u);

 private:
  /// A coarse sum takes its terms in the order of these.
  struct Stretch {
    Weights weights;
    bool own;  ///< Its positions are in a Vector, or else in their_rows_.
  };

  TransferKernels kernels_;
  Array<Local> links_;
  Array<float> values_;
  Array<Local> positions_;
  std::vector<Stretch> stretches_;
  Array<Local> coarse_positions_;
  Array<double> their_rows_;
  Array<double> coarse_;  // In local numbers, with the ghosts.
  Scatter fetch_rows_;
  Scatter fetch_coarse_;
};

}  // namespace asor
