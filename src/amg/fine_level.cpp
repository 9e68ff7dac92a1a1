#include "amg/fine_level.hpp"

#include <utility>

namespace asor {

FineLevel::FineLevel(const Team& team, BlockOperator& op, LocalMatrix matrix, Modes modes,
                     Array<double> magnitudes)
    : team(team),
      op(op),
      numbering(std::move(matrix.numbering)),
      A(std::move(matrix.rows)),
      modes(std::move(modes)),
      ghosts(team, numbering),
      nonzeros(team.sum(static_cast<std::int64_t>(A.entries()))),
      longest(100 + 10 * nonzeros / numbering.total()),
      diagonal(numbering.own()),
      magnitudes(std::move(magnitudes)) {
  for (Local i = 0; i < numbering.own(); ++i) {
    std::size_t k = A.begin(i);
    while (A.columns[k] != i) ++k;
    diagonal[i] = A.values[k];
  }
  if (this->magnitudes.empty()) this->magnitudes = diagonal;
}

void FineLevel::scale(Array<double> v) {
  ghosts.fill(v);
  for (Local i = 0; i < numbering.own(); ++i) {
    for (std::size_t k = A.begin(i); k < A.end(i); ++k) A.values[k] *= v[i] * v[A.columns[k]];
    diagonal[i] *= v[i] * v[i];
    magnitudes[i] *= v[i] * v[i];
  }
}

}  // namespace asor
