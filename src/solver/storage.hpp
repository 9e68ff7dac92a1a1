// An operator, joined to the caller's distribution. Every member that takes a Vector is collective.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "asor/plan.hpp"
#include "base/team.hpp"
#include "method/endings/residual_test.hpp"

namespace asor {

/// How b was loaded.
struct LoadedRhs {
  Yardstick yardstick;
  bool needs_no_start = false;  ///< All unknowns that are not fixed are zero.
  std::vector<std::string> notes;
};

class Storage {
 public:
  virtual ~Storage() = default;

  virtual Operator& op() = 0;
  /// A hash of the blocks and their order, if the vectors that a method carries depend on them.
  [[nodiscard]] virtual std::uint64_t cut_fingerprint() const = 0;

  /// These three talk to neighbouring ranks only, and allocate nothing.
  virtual void to_blocks(std::span<const double> caller, Vector& blocks) = 0;
  /// Leaves `blocks` as it found it.
  virtual void from_blocks(Vector& blocks, std::span<double> caller) = 0;
  /// The b of the operator's system, without any share of the walls, unscaled.
  virtual void load_source(std::span<const double> caller, Vector& b) = 0;

  /// The whole b of the operator's system, scaled.
  virtual LoadedRhs load_rhs(std::span<const double> caller, const Options& options, Vector& b) = 0;
  /// The same for a residual, whose solution is a change to x. The walls have no share in it.
  LoadedRhs load_residual(const Team& team, const Layout& layout, std::span<const double> caller,
                          Vector& b) {
    load_source(caller, b);
    return scale_rhs(team, layout, b);
  }
  /// Takes out of v the constants of floating parts that the operator does not know of. Returns
  /// whether A is known to have no other null vectors.
  virtual bool remove_constants(Vector& /*v*/) { return true; }
  /// Improves a start that is not yet the solution. Returns whether it changed x.
  virtual bool improve_start(const Vector& /*b*/, Vector& /*x*/) { return false; }

  struct Fault {
    std::string cause;  ///< With its remedy.
    bool disproves_definiteness;
  };
  /// Whether A x = b has no solution but one that rounding errors in A have made up. Before the
  /// solve there is no x to tell by.
  virtual bool is_hopeless(const Vector& /*b*/, const Vector* /*x*/, const Options& /*options*/,
                           const Yardstick& /*yardstick*/) {
    return false;
  }
  /// What is wrong with a system that could not be solved, if it can tell.
  virtual std::optional<Fault> find_fault(const Vector& /*b*/, const Options& /*options*/,
                                          const Yardstick& /*yardstick*/) {
    return std::nullopt;
  }

 protected:
  /// Scales b, and gives its norm.
  LoadedRhs scale_rhs(const Team& team, const Layout& layout, Vector& b);
  /// Whether the norm of a part of the scaled b that no x can match leaves the tolerance in reach.
  static bool is_balanced(double imbalance, const Options& options, const Yardstick& yardstick);
  /// After an imbalance of this size has been removed from b at the user's wish.
  void note_balancing(const Vector& b, const std::string& size, LoadedRhs& loaded);
};

/// Of a cut and an ordering.
std::uint64_t hash_cut(const std::vector<std::int64_t>& cut, Ordering ordering);

}  // namespace asor
