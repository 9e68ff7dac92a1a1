#pragma once

#include <memory>

#include "amg/algebraic.hpp"
#include "amg/near_null_space.hpp"
#include "solver/redistribution.hpp"
#include "solver/system.hpp"
#include "sparse/floating_rows.hpp"
#include "sparse/prepare.hpp"
#include "sparse/sparse_operator.hpp"

namespace asor {

class MatrixSystem final : public DistributedSystem, public Storage {
 public:
  MatrixSystem(const Team& team, const Matrix& matrix, Setup setup, Simd simd);

  void update(const Matrix& matrix);
  /// For changing it. The levels will be built anew.
  NearNullSpace& near_null_space() {
    forget_levels();
    return near_null_space_;
  }

  void suit(const Options& options, bool checks_error) override;
  void number_entries(std::span<double> numbers) const override;
  void fill_in(std::span<double> x) const override;
  SparseOperator& op() override { return blocks_->op; }
  Storage& blocks() override { return *this; }
  void restore_product(std::span<double> y) override { rhs_changes_.undo(y); }
  Levels levels(Method method) override;
  [[nodiscard]] std::vector<LevelLoad> algebraic_loads(int ranks) const override;
  [[nodiscard]] bool wants_coordinates() const override {
    return near_null_space_.lacks_rotations();
  }
  [[nodiscard]] double contrast() const override { return contrast_; }
  [[nodiscard]] double layers() const override { return layers_; }
  [[nodiscard]] bool is_grid() const override { return false; }
  [[nodiscard]] const Layout& layout() const override { return layout_; }
  [[nodiscard]] std::uint64_t cut_fingerprint() const override;
  [[nodiscard]] std::size_t local_size() const override { return local_size_; }
  [[nodiscard]] std::string place_of(std::size_t index) const override;
  void to_blocks(std::span<const double> caller, Vector& blocks) override;
  void from_blocks(Vector& blocks, std::span<double> caller) override;
  void load_source(std::span<const double> caller, Vector& b) override;
  LoadedRhs load_rhs(std::span<const double> caller, const Options& options, Vector& b) override;
  bool improve_start(const Vector& b, Vector& x) override;
  bool remove_constants(Vector& v) override;
  bool is_hopeless(const Vector& b, const Vector* x, const Options& options,
                   const Yardstick& yardstick) override;
  std::optional<Fault> find_fault(const Vector& b, const Options& options,
                                  const Yardstick& yardstick) override;

 private:
  /// All that depends on the pattern alone, and the operator.
  struct Blocks {
    Blocks(const Team& team, const Prepared& prepared, Indices given, const Setup& setup,
           Simd simd);

    std::uint64_t pattern;
    Partition partition;
    Schedule schedule;
    SparseOperator op;
    Redistribution redistribution;
  };

  void adopt(Prepared& prepared);
  void forget_levels() {
    levels_.reset();
    sights.clear();
  }
  Modes modes_by_block();
  struct RowSums {
    bool all_vanish;        ///< To the precision of doubles.
    bool some_are_rounded;  ///< As small as the rounding of printed digits would leave them.
  };
  /// Collective at the first call.
  const RowSums& row_sums();
  /// Finds them at the first call, which is collective.
  FloatingRows& floating();
  void balance(const Options& options, Vector& b, LoadedRhs& loaded);

  const Team& team_;
  Setup setup_;
  Simd simd_;
  std::unique_ptr<Blocks> blocks_;
  RhsChanges rhs_changes_;
  Layout layout_;
  std::size_t local_size_ = 0;
  double contrast_ = 1;
  double layers_ = 0;
  NearNullSpace near_null_space_;
  std::unique_ptr<AlgebraicMultigrid> levels_;
  std::unique_ptr<FloatingRows> floating_;
  std::optional<RowSums> row_sums_;
  bool has_balanced_rows_ = false;  // The diagonal has been changed, so that they sum to zero.
};

}  // namespace asor
