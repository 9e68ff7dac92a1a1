// A = L D L' by the multifrontal method, for a whole system or a coarsest level. Each front is made
// by one rank, which adds its children's updates in the tree's order, so the bits ignore the ranks.
#pragma once

#include "direct/kernels.hpp"
#include "parallel/scatter.hpp"

namespace asor {

/// Where a rank keeps what its fronts hand to their parents: two stacks, which children and parents
/// take in turn, and beyond them whatever must outlast a phase.
struct Handover {
  Handover(const Elimination& plan, const FrontSchedule& schedule, int rank,
           std::size_t (*size_of)(const Front&));

  std::vector<std::size_t> starts;
  std::size_t length = 0;
};

/// The memory that a rank needs to make its part of a factor.
double factor_bytes(const Elimination& plan, const FrontSchedule& schedule, int rank);

/// All members are collective.
class Factor {
 public:
  /// `positions` are those of A's rows in the vectors of solve(). A pivot that vanishes, or is
  /// negative, is replaced by its diagonal entry. That ties one unknown of a floating body to 0,
  /// which leaves the solution for a balanced load as it is. `noise`, if given, bounds the error
  /// that each row's diagonal has from rounding.
  Factor(const Team& team, std::shared_ptr<const Elimination> plan, LocalMatrix A,
         const Array<Local>& positions, const Array<double>& noise, Simd simd);

  /// A pivot is the energy of a vector, and so has the noise of all that vector's rows. This
  /// replaces those that are lost in it, which would magnify any error in r. The arguments are as
  /// above.
  void replace_noisy_pivots(const IndexMap& map, const Array<Local>& positions,
                            const Array<double>& noise);

  /// Whether every pivot kept many digits, so that this is nearly the inverse of A on all modes.
  [[nodiscard]] bool is_accurate() const { return is_accurate_; }
  /// The first pivot that was clearly negative, if there was one.
  [[nodiscard]] std::optional<int> negative_pivot() const { return negative_pivot_; }
  /// Sets v = L'^-1 e for that pivot. Then v'Av is at most the pivot, but for rounding.
  void direction_of(int pivot, double* v);

  /// z = A^-1 r, where z may be r. Talks to the ranks concerned only, and allocates nothing.
  void solve(const double* r, double* z) { solve({&r, 1}, {&z, 1}); }
  /// The same for several vectors in one pass, after make_room().
  void solve(std::span<const double* const> r, std::span<double* const> z);
  void make_room(std::size_t vectors);

 private:
  class Maker;
  struct Phase {
    std::vector<int> fronts;
    std::vector<int> sent;      // Those of them whose parents are another rank's,
    std::vector<int> received;  // and other ranks' children of this rank's fronts.
  };

  void plan_phases();
  void plan_routes(const IndexMap& map, const Array<Local>& positions);
  /// Passes `width` times size_of() each to the parents' owners, or back.
  void hand_over(const Phase& phase, const Handover& places, std::size_t (*size_of)(const Front&),
                 double* store, std::size_t width, bool upward);
  void take_in(const double* r, double* by_pivot);
  void forward(std::size_t count);
  void backward(std::span<double* const> z);
  [[nodiscard]] double* x(std::size_t vector) { return &x_[vector * plan_->pivot_of.size()]; }

  const Team& team_;
  std::shared_ptr<const Elimination> plan_;
  FrontSchedule schedule_;
  FrontKernels kernels_;
  std::vector<Phase> phases_;
  std::vector<int> last_child_;  // Of each front, and the child before each.
  std::vector<int> sibling_;
  std::vector<std::size_t> starts_;  // Of each front in L_.
  Array<double> L_;
  Array<double> D_;  // By pivot, like x_. A rank touches only those that it needs.
  bool is_accurate_ = true;
  std::optional<int> negative_pivot_;

  std::vector<std::pair<Local, int>> own_rows_;  // The position and the pivot of those that stay.
  std::optional<Scatter> route_;                 // For the others.
  Handover places_;
  std::size_t tallest_ = 0;
  Array<double> x_;
  Array<double> updates_;
  Array<double> work_;
  Array<double> sums_;
  Messages messages_;
};

}  // namespace asor
