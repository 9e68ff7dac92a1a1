// How far a matrix has moved from the one that its levels were built for.
#pragma once

#include <optional>

#include "parallel/block_operator.hpp"

namespace asor {

/// Whether A is that of a network of conductances: no row has a negative sum, or positive couplings
/// that could cancel a strong one. Collective.
bool has_conductances(const Team& team, const LocalCsr& A);

/// It compares weights that A's energy is made of. For a network those are all its conductances,
/// which bound the change on every mode. For another matrix they are the diagonal, and the energy
/// of one smooth vector. All members are collective.
class Drift {
 public:
  /// Before A changes.
  Drift(const Team& team, BlockOperator& A, Preconditioner& M, bool of_network);

  /// The factor by which A has grown since, if all weights have grown by about that.
  [[nodiscard]] std::optional<double> common_factor() const;

 private:
  [[nodiscard]] Array<double> weights() const;

  const Team& team_;
  BlockOperator& A_;
  Array<Local> positions_;
  std::optional<Vector> smooth_;
  Array<double> weights_;
};

}  // namespace asor
