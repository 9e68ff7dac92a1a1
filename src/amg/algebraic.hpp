// Algebraic multigrid by smoothed aggregation, on any operator that can give its rows.
#pragma once

#include <deque>

#include "amg/coarsening.hpp"
#include "amg/drift.hpp"
#include "direct/factor.hpp"
#include "multigrid/multigrid.hpp"
#include "sparse/partition.hpp"

namespace asor {

/// A u = f, and r for the residual. The finest level's f and u are those of each caller.
struct LevelEquation {
  Smoother* A = nullptr;
  const Vector* f = nullptr;
  Vector* u = nullptr;
  Vector r{};
};

struct CoarseLevel {
  /// Collective.
  CoarseLevel(const Team& team, Coarsening& step);

  CoarseBlocks blocks;
  Partition partition;
  Schedule schedule;
  std::int64_t transfer_bytes;  ///< Of this rank's part of the P that leads to it.
  std::unique_ptr<Smoother> A;
  Vector f;
  Vector u;
};

class AlgebraicMultigrid final : public Multigrid, Preconditioner {
 public:
  /// On the vectors of `A`. `block_rows` is that of Setup. It is `below_floats` if its
  /// right-hand sides come from a level that has those.
  AlgebraicMultigrid(const Team& team, BlockOperator& A, std::function<Modes()> modes,
                     std::int64_t block_rows, Simd simd, bool below_floats = false)
      : team_(team),
        A_(A),
        modes_(std::move(modes)),
        block_rows_(block_rows),
        simd_(simd),
        below_floats_(below_floats) {}

  [[nodiscard]] bool is_built() const override { return cycle_.coarsest != nullptr; }
  void build() override;
  /// Calls `change`, which gives A new values on the same pattern. The coarse levels are kept if A
  /// is still near what they were built for. Collective.
  void update(const std::function<void()>& change);
  [[nodiscard]] bool is_stale() const override { return drift_.has_value(); }
  /// After this it must be built again.
  void forget();
  [[nodiscard]] bool sees_all_modes() const override { return sees_all_modes_; }

  std::unique_ptr<CgVectors> cg_vectors(RunState& run) override {
    return plain_cg_vectors(run, A_, *this);
  }
  void precondition(const Vector& r, int /*exponent*/, Vector& z) override { apply(r, z); }

  [[nodiscard]] Step step() const override { return Step::of_omega(1); }
  [[nodiscard]] std::vector<LevelSize> sizes() const override { return sizes_; }
  [[nodiscard]] bool only_sweeps() const override {
    return is_built() && coarse_.empty() && !factor_;
  }

  [[nodiscard]] const std::deque<CoarseLevel>& coarse_levels() const { return coarse_; }
  /// Of the last level, if it is factored.
  [[nodiscard]] double factor_entries() const { return factor_entries_; }

 private:
  void apply(const Vector& r, Vector& z) override;
  std::unique_ptr<FineLevel> finest_level(Modes modes, bool by_node);
  /// The step from the finest level, if its stiff clusters need one of their own.
  std::optional<Coarsening> first_step(std::unique_ptr<FineLevel>& level);
  std::unique_ptr<FineLevel> add_level(Coarsening step);
  /// Leaves `factor_` empty if it would have more entries or flops than these.
  void try_to_factor(FineLevel& level, double most_entries, double most_flops);

  const Team& team_;
  BlockOperator& A_;
  std::function<Modes()> modes_;
  std::int64_t block_rows_;
  Simd simd_;
  bool below_floats_;
  std::deque<CoarseLevel> coarse_;
  std::deque<LevelEquation> equations_;
  Cycle cycle_;
  std::vector<LevelSize> sizes_;
  std::optional<Factor> factor_;
  double factor_entries_ = 0;
  bool sees_all_modes_ = false;
  std::optional<Drift> drift_;
  double gain_ = 1;  // Of the finest level's correction. It makes up for the drift.
};

}  // namespace asor
