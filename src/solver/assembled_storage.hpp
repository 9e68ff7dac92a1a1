// A medium's unknowns as the rows of a stored matrix, for algebraic levels. In a porous sample they
// are a small share of the cells.
#pragma once

#include "solver/field_storage.hpp"
#include "solver/matrix_system.hpp"

namespace asor {

class AssembledStorage final : public FieldStorage {
 public:
  /// Collective.
  AssembledStorage(GivenMedium& given, Setup setup, Simd simd);

  Operator& op() override { return matrix_->op(); }
  [[nodiscard]] std::uint64_t cut_fingerprint() const override {
    return matrix_->cut_fingerprint();
  }
  void from_blocks(Vector& blocks, std::span<double> caller) override;
  Multigrid& multigrid() { return matrix_->levels(Method::amg_cg).multigrid; }
  [[nodiscard]] const MatrixSystem& matrix() const { return *matrix_; }

 private:
  void move_in(std::span<const double> caller, Vector& blocks) override;

  Redistribution to_rows_;
  Array<double> by_row_;
  std::unique_ptr<MatrixSystem> matrix_;
};

}  // namespace asor
