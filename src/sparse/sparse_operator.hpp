// A stored matrix on this rank's blocks.
#pragma once

#include "parallel/block_operator.hpp"
#include "sparse/kernels.hpp"

namespace asor {

class SparseOperator final : public BlockOperator {
 public:
  /// Has no entries until fill().
  SparseOperator(const Team& team, const Partition& partition, const Schedule& schedule, Simd simd);

  /// Takes the entries, or new ones on the same pattern. Collective.
  void fill(const Partition& partition, BlockGatherer& rows);
  /// The same, from rows such as rows() gives.
  void fill(const Partition& partition, const LocalMatrix& matrix);

  [[nodiscard]] Spectrum spectrum() const override { return {semidefinite_}; }
  /// For a matrix that is semidefinite by construction, as a grid's is.
  void assume_semidefinite() { semidefinite_ = true; }
  /// What the diagonal lost when it was rounded to doubles. The precise products add it back.
  void set_diagonal_remainder(Vector remainder) { diagonal_remainder_ = std::move(remainder); }
  /// For a null space that is inexact. Local.
  void set_inexact_null_space(const std::function<void(Vector&)>& project) {
    projected_ = std::move(*work_vector());
    known_null_space = {project, project, true};
  }

  void multiply(const Vector& x, Vector& y) override;
  Partial<ResidualSums> residual(const Vector& b, const Vector& x, Vector* r) override;
  [[nodiscard]] double residual_noise() const override;
  Partial<ResidualSums> precise_residual(const Vector& b, const Vector& x, Vector* r) override;
  std::optional<double> precise_curvature(const Vector& p) override;
  std::unique_ptr<Sweeper> sweeper(const Vector& b, Vector& x) override;
  void solve_lower(double omega, Vector& v) override { solve(Pass::forward, omega, v); }
  void solve_upper(double omega, Vector& v) override { solve(Pass::backward, omega, v); }
  [[nodiscard]] Partial<ResidualSums> squares(const Vector& r) const override;
  void multiply_by_diagonal(Vector& v) const override;
  void divide_by_diagonal(Vector& v) const override;
  void sweep_from_zero(const Vector& f, Vector& u, Vector& r) override;
  void sweep_backward(const Vector& f, Vector& u, Vector& spare) override;
  LocalMatrix rows() override { return rows_by_node(1); }
  LocalMatrix rows_by_node(std::size_t size) override;
  [[nodiscard]] Array<Local> positions() const override;

  /// In the whole matrix.
  [[nodiscard]] std::int64_t fixed_rows() const { return fixed_rows_; }
  /// Of the rows that are not fixed. Collective.
  [[nodiscard]] Range free_diagonals() const;
  /// x += r / D on the fixed rows.
  void relax_fixed_rows(const Vector& r, Vector& x) const;

  /// Reorders each block from the order of the global indices to that of the kernels, and back.
  void arrange(Vector& v) override;
  bool restore_order(Vector& v) override;

 private:
  class BlockSweeper;

  void fill(const Partition& partition,
            const std::function<std::span<const Piece>(int)>& pieces_of);
  Partial<ResidualSums> form(const Vector* b, Product product, double omega, const Vector& x,
                             Vector* y) override;
  Partial<DirectionSums> new_direction(double omega, double beta, const Vectors& cg) override;
  Partial<AdvanceSums> advance(double omega, double alpha, const Vectors& cg, Vector& x) override;
  void solve(Pass pass, double omega, Vector& v);
  /// Calls compute(where to store it), and projects the result if the null space is inexact.
  template <class Compute>
  Partial<ResidualSums> in_range(Vector* r, Compute compute);
  /// Calls use(block, its part of b - A x).
  template <class Use>
  void subtract_precisely(const Vector* b, const Vector& x, Use use);

  /// Large blocks outgrow the cache, so a pass of CG touches as little scratch as it can.
  struct Opening {
    double* in = nullptr;  ///< A vector's part that serves as the scratch.
    Couplings::Gap but{};  ///< Rows that the kernel needs no zeros in.
    bool absolute = false;
  };

  /// Starts a block's scratch from its couplings to the blocks that come first in a pass.
  BlockJob begin(std::size_t block, double omega, const Couplings& couplings,
                 const Halo::Buffer& buffer, const Opening& opening);
  [[nodiscard]] const Borders& borders(std::size_t block) const { return blocks_[block].borders; }
  [[nodiscard]] ResidualSums squares_in(std::size_t block, const double* r) const;
  void publish(std::size_t block, const double* values, Pass pass, Halo::Buffer& buffer) const;
  [[nodiscard]] std::size_t length(std::size_t block) const { return blocks_[block].rows; }

  SparseKernels kernels_;
  Arena arena_{0};
  std::vector<SparseBlock> blocks_;
  Array<double> scratch_;
  Array<double> low_parts_;  // Of precise sums, which alone touch it.
  Vector diagonal_remainder_;
  Vector projected_;         // A residual, if the null space is inexact.
  Halo::Buffer changes_;     // The sweeper's.
  std::size_t entries_ = 0;  // In this rank's rows, as they were given.
  std::int64_t fixed_rows_ = 0;
  std::int64_t longest_row_ = 0;
  bool streamed_ = false;
  bool semidefinite_ = false;
};

}  // namespace asor
