// A problem as the caller has spread it, and the forms in which the methods take it.
#pragma once

#include <string>

#include "multigrid/multigrid.hpp"
#include "parallel/block_operator.hpp"
#include "solver/storage.hpp"

namespace asor {

/// A hierarchy, and the storage of the vectors that it works on.
struct Levels {
  Storage& storage;
  Multigrid& multigrid;
};

class DistributedSystem {
 public:
  virtual ~DistributedSystem() = default;

  [[nodiscard]] virtual const Layout& layout() const = 0;
  [[nodiscard]] virtual std::size_t local_size() const = 0;
  /// Names an entry of the caller's vectors, for a message.
  [[nodiscard]] virtual std::string place_of(std::size_t index) const = 0;
  [[nodiscard]] virtual bool is_grid() const = 0;

  /// For the methods that sweep block by block.
  virtual BlockOperator& op() = 0;
  virtual Storage& blocks() = 0;
  /// Takes a product with op() to one with the caller's A. Talks to neighbouring ranks only.
  virtual void restore_product(std::span<double> /*y*/) {}
  /// Those of a multigrid method. Builds them at the first call, which is collective.
  virtual Levels levels(Method method) = 0;
  /// Whether the nodes' coordinates would make better levels.
  [[nodiscard]] virtual bool wants_coordinates() const { return false; }
  /// The greatest diagonal entry over the least, among the rows that are not fixed.
  [[nodiscard]] virtual double contrast() const { return 1; }

  /// What this rank has spent on building levels.
  double level_seconds = 0;
};

}  // namespace asor
