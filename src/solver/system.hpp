// A problem as the caller has spread it, and the forms in which the methods take it. There are two
// kinds: MatrixSystem and GridSystem. Every member that takes a Vector is collective.
#pragma once

#include "asor/plan.hpp"
#include "method/endings/error_test.hpp"
#include "multigrid/multigrid.hpp"
#include "parallel/scatter.hpp"
#include "parallel/simd.hpp"

namespace asor {

/// A as one method needs it, joined to the caller's distribution. It refers into its System.
struct Form {
  /// These two talk to neighbouring ranks only, and allocate nothing.
  void scatter(std::span<const double> given, Vector& v) const {
    route.forward((mask ? mask(given) : given).data(), v.data());
    A.arrange(v);
  }
  /// Leaves v as it found it.
  void gather(Vector& v, std::span<double> given) const {
    if (mask) std::ranges::fill(given, 0.0);
    const bool has_moved = A.restore_order(v);
    route.reverse(v.data(), given.data());
    if (has_moved) A.arrange(v);
  }
  /// Null if A has no blocks to sweep.
  [[nodiscard]] SplitOperator* swept() const { return dynamic_cast<SplitOperator*>(&A); }

  Operator& A;
  Scatter& route;  ///< From the caller's vectors to those of A.
  Multigrid* M = nullptr;
  std::uint64_t subdomains = 0;  ///< Their hash, if what the method saves depends on them.
  /// If some of the caller's entries are no unknowns: gives a copy with zeros there.
  std::function<std::span<const double>(std::span<const double>)> mask{};
};

/// What came of loading a right-hand side.
struct Rhs {
  ReferenceNorms norms;
  bool needs_no_start = false;  ///< All unknowns that are not fixed are zero.
  std::vector<Note> notes;
};

/// What `auto` goes by, beside the Layout.
struct Traits {
  bool is_grid = false;
  double layers = 0;  ///< About how many steps lead from one end of the mesh to the other.

  // Of a matrix.
  double contrast = 1;  ///< Greatest diagonal entry over least, in the rows that are not fixed.
  double share_of_positives = 0;  ///< Off the diagonal, among its non-zeros.
  /// The steps over which a point load fades, as the rows' sums tell. A mass term makes it short.
  double screening = HUGE_VAL;
  double share_of_ties = 0;  ///< Of its rows, with a coupling of over half the diagonal.
  double node_size = 1;
  double modes = 1;
  bool lacks_rotations = false;  ///< It looks like a solid, and has no coordinates.

  // Of a grid. The last two are those of MediumStatistics.
  double cells = 0;
  bool has_medium = false;
  double share_of_jumps = 0;
  double spread_of_shapes = 1;
};

class System {
 public:
  virtual ~System() = default;

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] virtual Traits traits() const = 0;
  /// The first call for a method may make its A, and is collective. Its M may not be built yet.
  virtual Form form(Method method) = 0;
  /// The same, and builds M.
  Form built_form(Method method);
  /// For amg_cg and cholesky.
  [[nodiscard]] virtual bool has_built(Method method) const = 0;
  /// Drops levels that were built for an earlier A. Local.
  virtual void forget_stale_levels() {}
  /// Before a solve with these options, and before its form. Collective.
  virtual void suit(const Options& /*options*/, bool /*checks_error*/) {}
  /// Of the algebraic levels, once they are built, on so many ranks. Collective.
  [[nodiscard]] virtual std::vector<LevelLoad> plan_levels(int ranks) const = 0;

  // The caller's vectors.
  [[nodiscard]] virtual std::size_t local_size() const = 0;
  /// Names an entry, for a message.
  [[nodiscard]] virtual std::string location_of(std::size_t index) const = 0;
  /// Whether an entry belongs to no unknown.
  [[nodiscard]] virtual bool ignores(std::size_t /*index*/) const { return false; }
  /// Gives each entry a number that does not depend on the ranks.
  virtual void number_entries(std::span<double> numbers) const = 0;
  /// Sets the entries of x that belong to no unknown.
  virtual void fill_in(std::span<double> x) const = 0;
  /// These two are local.
  void check_length(std::size_t length, std::string_view name) const;
  void check_vector(std::span<const double> values, std::string_view name) const;

  // Right-hand sides.
  /// The whole b, scaled.
  virtual Rhs load(std::span<const double> given, const Options& options, const Form& form,
                   Vector& b) = 0;
  /// A b without any share of the walls, unscaled.
  virtual void load_source(std::span<const double> given, const Form& form, Vector& b) {
    form.scatter(given, b);
  }
  /// Scales b, and gives its norm.
  Rhs scale(const Form& form, Vector& b) const;
  /// Takes a product with a form's A to one with the caller's. Talks to neighbouring ranks only.
  virtual void restore_product(std::span<double> /*y*/) {}
  /// Improves a start that is not yet the solution. Returns whether it changed x.
  virtual bool improve_start(const Vector& /*b*/, Vector& /*x*/) { return false; }

  // Checkpoints. Both are collective.
  virtual void save_subdomains(State& state) const = 0;
  /// Changes to those of a State, if it has them. Returns whether that is a change.
  virtual bool adopt_subdomains(const State& state) = 0;

  // Trusting the answer.
  /// Bounds the amplification of the modes that CG may not meet, if that is known without a probe.
  [[nodiscard]] virtual double amplification_bound(Method /*method*/) const { return HUGE_VAL; }
  /// Takes out of v the constants of floating parts that the operator does not know of. Returns
  /// whether A is known to have no other null vectors.
  virtual bool remove_constants(Vector& /*v*/) { return true; }
  struct Fault {
    std::string cause;  ///< With its remedy.
    bool disproves_definiteness;
  };
  /// Whether A x = b has no solution but one that rounding errors in A have made up. Before the
  /// solve there is no x to tell by.
  virtual bool is_hopeless(const Vector& /*b*/, const Vector* /*x*/, const Options& /*options*/,
                           const ReferenceNorms& /*norms*/) {
    return false;
  }
  /// What is wrong with a system that could not be solved, if it can tell.
  virtual std::optional<Fault> find_fault(const Vector& /*b*/, const Options& /*options*/,
                                          const ReferenceNorms& /*norms*/) {
    return std::nullopt;
  }

  /// Gives the result the fluxes of x + `change`, which may be empty. A flux that `bounds` leaves
  /// uncertain is NaN. Returns how many times smaller the error must be for none to be. Collective.
  virtual double read_fluxes(std::span<const double> /*b*/, std::span<const double> /*x*/,
                             std::span<const double> /*change*/,
                             const std::optional<ErrorBounds>& /*bounds*/,
                             Result& /*result*/) const {
    return 0;
  }
  /// For those that have fluxes: b - A x from differences, so that no offset rounds it. Collective.
  [[nodiscard]] virtual Array<double> exact_residual(std::span<const double> /*b*/,
                                                     std::span<const double> /*x*/) const {
    return {};
  }

  bool factor_does_not_fit = false;  ///< In the memory that there is.
  double level_seconds = 0;          ///< What this rank has spent on building forms.
  /// In iterations of amg-cg.
  struct Wear {
    double pace = 0;    ///< For each digit, when the levels were new; 0 if that is unknown.
    double wasted = 0;  ///< Beyond those, since A has changed.
  } wear;
  struct Probed {
    Conditioning conditioning;
    bool was_cut_short;
  };
  /// What probes have found of the present A and levels.
  std::map<Method, Probed> probed;

 protected:
  System(const Team& team, Setup setup, Simd simd)
      : team_(team), setup_(std::move(setup)), simd_(simd) {}

  /// Whether the norm of a part of the scaled b that no x can match leaves the tolerance in reach.
  static bool is_balanced(double imbalance, const Options& options, const ReferenceNorms& norms);
  /// The policy for b on floating parts, where A x sums to zero. `project(evenly)` takes the
  /// imbalance out of b: if the user asks for that, or if it is within the tolerance. Returns
  /// whether it did so. `where` tells more of it, for the note.
  static bool balance(double imbalance, const std::string& where, const Options& options,
                      const std::function<void(bool)>& project, const Form& form, const Vector& b,
                      Rhs& rhs);
  /// A State's scalars of these names, if all ranks have the same ones, and if it is of this
  /// version and this ordering. Collective.
  [[nodiscard]] std::optional<std::vector<std::int64_t>> counts_in(
      const State& state, const std::vector<std::string>& names) const;

  const Team& team_;
  Setup setup_;
  Simd simd_;
  Layout layout_;
};

/// A State has the Ordering of its subdomains in this scalar.
inline const std::string kOrdering = "ordering";

}  // namespace asor
