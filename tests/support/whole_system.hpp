// The solver's inner layers on a problem that rank 0 gives whole.
#pragma once

#include <memory>

#include "parallel/block_operator.hpp"
#include "solver/system.hpp"
#include "support/problems.hpp"

namespace test {

struct WholeSystem {
  WholeSystem(const Problem& problem, const asor::Setup& setup);

  [[nodiscard]] asor::BlockOperator& op() const {
    return dynamic_cast<asor::BlockOperator&>(system->form(asor::Method::sor).A);
  }
  /// Rank 0 holds all of a vector, and the others none.
  [[nodiscard]] Values mine(const Values& whole) const { return team.is_root() ? whole : Values(); }
  /// The entries of a vector in the order of the operator's rows on this rank. Collective.
  [[nodiscard]] asor::Array<double> by_rows(const Values& whole) const;
  /// The caller's row for each own row and ghost of the operator. Collective.
  [[nodiscard]] std::vector<int> callers_rows(const asor::IndexMap& numbering) const;

  asor::Team team{MPI_COMM_WORLD};
  std::unique_ptr<asor::System> system;
};

}  // namespace test
