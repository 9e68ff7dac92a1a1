// A = L D L', for the coarsest level. It calls no BLAS, so that its bits are its own.
#pragma once

#include <span>
#include <vector>

#include "direct/elimination.hpp"

namespace asor {

class Factor {
 public:
  /// A pivot that vanishes is replaced by its diagonal entry. That ties one unknown of a floating
  /// body to 0, which leaves the solution for a balanced load as it is. `noise`, if given, bounds
  /// the errors that each row's diagonal has from rounding.
  explicit Factor(const Elimination& plan, std::span<const double> noise = {});

  /// If a pivot was clearly negative. The factor is then of no use.
  [[nodiscard]] bool is_indefinite() const { return indefinite_; }
  /// v = A^-1 v
  void solve(std::span<double> v);

 private:
  /// Consecutive columns of L that have the same rows, stored as a dense trapezoid by columns.
  struct Supernode {
    int first;
    int columns;
    int height;          // With its own columns' rows.
    std::size_t rows;    // In rows_.
    std::size_t values;  // In values_, with `height` for each column and D on the diagonal.
  };

  void find_supernodes(const Elimination& plan);
  void subtract_descendant(const Supernode& from, int first_row, int end_row, const Supernode& to);
  void eliminate_within(const Supernode& node, std::span<const double> diagonal,
                        std::span<const double> least_pivot);

  std::vector<int> order_;
  std::vector<Supernode> nodes_;
  std::vector<int> node_of_;
  std::vector<int> rows_;
  Array<double> values_;
  std::vector<int> slot_;  // Of each row, in the supernode at hand.
  std::vector<double> work_;
  std::vector<double> column_;
  bool indefinite_ = false;
};

}  // namespace asor
