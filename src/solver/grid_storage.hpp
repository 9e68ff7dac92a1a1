// Joins one of a plain grid's operators to the callers' boxes and walls.
#pragma once

#include <array>
#include <optional>

#include "grid/placement.hpp"
#include "grid/stencil.hpp"
#include "solver/redistribution.hpp"
#include "solver/storage.hpp"

namespace asor {

/// A plain grid as the callers gave it.
struct GivenGrid {
  struct WallShare {
    std::vector<double> values;  ///< What it adds to b in this rank's box.
    bool is_zero = true;         ///< On all ranks.
  };

  const Stencil& stencil;
  const std::vector<Box>& boxes;
  Layout layout{};
  std::array<WallShare, kSides> walls{};
};

class GridStorage final : public Storage {
 public:
  /// The operator sees the grid's axes turned. Collective.
  GridStorage(const Team& team, const GivenGrid& grid, Turn turn, Operator& op,
              PlainPlacement& placement, std::uint64_t cut_fingerprint);

  Operator& op() override { return op_; }
  [[nodiscard]] std::uint64_t cut_fingerprint() const override { return cut_fingerprint_; }
  void to_blocks(std::span<const double> caller, Vector& blocks) override {
    redistribution_.to_blocks(caller, blocks);
    placement_.share_borders(blocks);
  }
  void from_blocks(Vector& blocks, std::span<double> caller) override {
    redistribution_.from_blocks(blocks, caller);
  }
  void load_source(std::span<const double> caller, Vector& b) override {
    redistribution_.to_blocks(caller, b);
  }
  LoadedRhs load_rhs(std::span<const double> caller, const Options& options, Vector& b) override;

 private:
  void balance(const Options& options, Vector& b, LoadedRhs& loaded);

  const Team& team_;
  const GivenGrid& grid_;
  Turn turn_;
  Operator& op_;
  PlainPlacement& placement_;
  std::uint64_t cut_fingerprint_;
  Redistribution redistribution_;
  std::array<std::optional<Redistribution>, kSides> walls_;  // Planned when first needed.
};

}  // namespace asor
