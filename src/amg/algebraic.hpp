// Algebraic multigrid by smoothed aggregation, on any operator that can give its rows.
#pragma once

#include <deque>

#include "amg/coarsening.hpp"
#include "direct/factor.hpp"
#include "multigrid/multigrid.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {

/// A coarse level's matrix, in the storage of the sweeps, and its vectors.
struct CoarseLevel {
  CoarseLevel(const Team& team, const CsrView& rows, const IndexMap& map, CoarseBlocks made,
              Simd simd);

  CoarseBlocks blocks;
  Partition partition;
  Schedule schedule;
  SparseOperator A;
  WorkVector f = A.work_vector();
  WorkVector u = A.work_vector();
  std::int64_t transfer_bytes = 0;  ///< Of this rank's part of the P that leads to it.
};

/// A u = f. The finest level's vectors are those of each caller.
struct LevelEquation {
  BlockOperator& A;
  const Vector* f = nullptr;
  Vector* u = nullptr;
};

class AlgebraicMultigrid final : public Multigrid, Preconditioner {
 public:
  /// On the vectors of `A`. `block_rows` is that of Setup.
  AlgebraicMultigrid(const Team& team, BlockOperator& A, std::function<Modes()> modes,
                     std::int64_t block_rows, Simd simd)
      : team_(team), A_(A), modes_(std::move(modes)), block_rows_(block_rows), simd_(simd) {}

  [[nodiscard]] bool is_built() const override { return cycle_.coarsest != nullptr; }
  void build() override;
  [[nodiscard]] bool sees_all_modes() const override {
    return coarse_.empty() && factor_ && factor_->is_accurate();
  }

  std::unique_ptr<CgVectors> cg_vectors(RunState& run) override {
    return plain_cg_vectors(run, A_, *this);
  }
  void precondition(const Vector& r, int /*exponent*/, Vector& z) override { apply(r, z); }

  [[nodiscard]] Step step() const override { return Step::of_omega(1); }
  [[nodiscard]] std::vector<LevelSize> sizes() const override { return sizes_; }
  [[nodiscard]] bool only_sweeps() const override { return only_sweeps_; }

  [[nodiscard]] const std::deque<CoarseLevel>& coarse_levels() const { return coarse_; }
  /// Of the last level, if it is factored.
  [[nodiscard]] double factor_entries() const { return factor_entries_; }

 private:
  void apply(const Vector& r, Vector& z) override;
  std::unique_ptr<FineLevel> add_level(Coarsening step);
  /// Leaves `factor_` empty if it would have more entries or flops than these.
  void try_to_factor(FineLevel& level, double most_entries, double most_flops);

  const Team& team_;
  BlockOperator& A_;
  std::function<Modes()> modes_;
  std::int64_t block_rows_;
  Simd simd_;
  std::deque<CoarseLevel> coarse_;
  std::deque<LevelEquation> equations_;
  Cycle cycle_;
  std::vector<LevelSize> sizes_;
  std::optional<Factor> factor_;
  double factor_entries_ = 0;
  bool only_sweeps_ = false;
};

}  // namespace asor
