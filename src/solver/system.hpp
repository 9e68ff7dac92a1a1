// A problem as the caller has spread it, and the forms in which the methods take it.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "method/doubt.hpp"
#include "method/endings/error_test.hpp"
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
  /// Whether an entry of the caller's vectors belongs to no unknown.
  [[nodiscard]] virtual bool ignores(std::size_t /*index*/) const { return false; }
  /// The largest magnitude among the other entries.
  [[nodiscard]] virtual double largest_of(std::span<const double> values) const {
    return largest_magnitude(values);
  }
  /// Before a solve with these options, and before its levels. Collective.
  virtual void suit(const Options& /*options*/, bool /*checks_error*/) {}
  /// Gives each entry of a caller's vector a number that does not depend on the ranks.
  virtual void number_entries(std::span<double> numbers) const = 0;
  /// Sets the entries of x that belong to no unknown.
  virtual void fill_in(std::span<double> x) const = 0;

  /// Gives the result the fluxes of x + `change`, which may be empty. A flux that `doubt` leaves
  /// uncertain is NaN. Returns how many times smaller the error must be for none to be. Collective.
  virtual double read_fluxes(std::span<const double> /*b*/, std::span<const double> /*x*/,
                             std::span<const double> /*change*/,
                             const std::optional<Doubt>& /*doubt*/, Result& /*result*/) const {
    return 0;
  }
  /// For those that have fluxes: b - A x from differences, so that no offset rounds it. Collective.
  [[nodiscard]] virtual Array<double> exact_residual(std::span<const double> /*b*/,
                                                     std::span<const double> /*x*/) const {
    return {};
  }

  /// For the methods that sweep block by block. The first call of either is collective.
  virtual BlockOperator& op() = 0;
  virtual Storage& blocks() = 0;
  /// Takes a product with op() to one with the caller's A. Talks to neighbouring ranks only.
  virtual void restore_product(std::span<double> /*y*/) {}
  /// Those of a multigrid method. Builds them at the first call, which is collective.
  virtual Levels levels(Method method) = 0;
  /// Of the algebraic levels, once they are built, on so many ranks. Collective.
  [[nodiscard]] virtual std::vector<LevelLoad> algebraic_loads(int ranks) const = 0;
  /// Whether the nodes' coordinates would make better levels.
  [[nodiscard]] virtual bool wants_coordinates() const { return false; }
  /// How well geometric levels are likely to suit a grid.
  struct Outlook {
    std::string obstacle{};  ///< Why they would be slow, if there is a sign of that.
    /// If they may prove slow even so: about how many of their iterations algebraic ones would
    /// cost.
    std::optional<double> worth_of_algebraic{};
  };
  [[nodiscard]] virtual Outlook geometric_outlook() const { return {}; }
  /// On the amplification of the modes that CG may not meet, as far as it is known without a probe.
  [[nodiscard]] virtual double amplification_bound(Method /*method*/) const { return HUGE_VAL; }
  /// The greatest diagonal entry over the least, among the rows that are not fixed.
  [[nodiscard]] virtual double contrast() const { return 1; }
  /// The steps across a matrix's mesh, if its numbering follows that. 0 for a grid.
  [[nodiscard]] virtual double layers() const { return 0; }

  /// What this rank has spent on building levels.
  double level_seconds = 0;

  struct Probed {
    Sight sight;
    bool was_cut_short;
  };
  /// What probes have found of the present A and levels.
  std::map<Method, Probed> sights;
};

}  // namespace asor
