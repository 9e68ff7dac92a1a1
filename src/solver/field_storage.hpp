// Joins the operators of a grid with a medium to the callers' boxes.
#pragma once

#include <optional>

#include "grid/medium/boundary.hpp"
#include "grid/medium/floating.hpp"
#include "grid/placement.hpp"
#include "solver/redistribution.hpp"
#include "solver/storage.hpp"

namespace asor {

/// What the storages of one grid share.
struct GivenMedium {
  const Cells& cells;
  const Boundary& boundary;
  const Layout& layout;
  std::optional<FloatingParts> floating{};
  Array<double>
      scratch{};  ///< For a vector of the rank's box. It is kept if the iteration needs it.
};

/// Right-hand sides and null spaces are dealt with on the callers' boxes, so an operator only has
/// to move vectors.
class FieldStorage : public Storage {
 public:
  void to_blocks(std::span<const double> caller, Vector& blocks) final;
  void load_source(std::span<const double> caller, Vector& b) final { to_blocks(caller, b); }
  LoadedRhs load_rhs(std::span<const double> caller, const Options& options, Vector& b) final;

 protected:
  explicit FieldStorage(GivenMedium& given) : given_(given) {}

  /// Of a vector that is 0 wherever a cell is not an unknown.
  virtual void move_in(std::span<const double> caller, Vector& blocks) = 0;
  /// Call it once op() exists.
  void teach_null_space();

 private:
  /// Leaves f V in the scratch, and gives the share of |f| V and of the walls' inflow that falls on
  /// no unknown. Refuses a load of which nothing is left.
  double weigh_source(std::span<const double> f);
  void balance(const Options& options, Vector& b, LoadedRhs& loaded);

  GivenMedium& given_;
};

/// For an operator that has a place for every cell.
class PlacedStorage final : public FieldStorage {
 public:
  /// The operator sees the grid's axes turned. Collective.
  PlacedStorage(GivenMedium& given, const Turn& turn, Operator& op, Placement& placement,
                std::uint64_t cut_fingerprint);

  Operator& op() override { return op_; }
  [[nodiscard]] std::uint64_t cut_fingerprint() const override { return cut_fingerprint_; }
  void from_blocks(Vector& blocks, std::span<double> caller) override {
    redistribution_.from_blocks(blocks, caller);
  }

 private:
  void move_in(std::span<const double> caller, Vector& blocks) override {
    redistribution_.to_blocks(caller, blocks);
    placement_.share_borders(blocks);
  }

  Operator& op_;
  Placement& placement_;
  std::uint64_t cut_fingerprint_;
  Redistribution redistribution_;
};

}  // namespace asor
