// A system whose matrix the caller has given.
#pragma once

#include "amg/near_null_space.hpp"
#include "solver/stored_matrix.hpp"
#include "sparse/floating_rows.hpp"

namespace asor {

class MatrixSystem final : public System {
 public:
  MatrixSystem(const Team& team, const Matrix& matrix, Setup setup, Simd simd);

  /// Calls `note_change` once the matrix is the new one, which it stays if it is then interrupted.
  void update(const Matrix& matrix, const std::function<void()>& note_change);
  /// For changing it. All that rests on it will be built anew. Collective.
  NearNullSpace& near_null_space() {
    suit({}, false);
    forget_levels();
    bodies_.reset();
    stored_->factor.reset();
    return near_null_space_;
  }

  [[nodiscard]] Traits traits() const override;
  Form form(Method method) override;
  [[nodiscard]] bool has_built(Method method) const override { return stored_->has_built(method); }
  void forget_stale_levels() override {
    if (!stored_->levels || !stored_->levels->is_stale()) return;
    stored_->levels->forget();
    probed.erase(Method::amg_cg);
  }
  [[nodiscard]] std::vector<LevelLoad> plan_levels(int ranks) const override {
    return stored_->plan_levels(team_, ranks);
  }
  [[nodiscard]] std::size_t local_size() const override { return local_size_; }
  [[nodiscard]] std::string location_of(std::size_t index) const override;
  void number_entries(std::span<double> numbers) const override;
  void fill_in(std::span<double> x) const override;
  Rhs load(std::span<const double> given, const Options& options, const Form& form,
           Vector& b) override;
  void load_source(std::span<const double> given, const Form& form, Vector& b) override;
  void restore_product(std::span<double> y) override { rhs_changes_.undo(y); }
  bool improve_start(const Vector& b, Vector& x) override;
  void save_subdomains(State& state) const override;
  bool adopt_subdomains(const State& state) override;

  // In matrix_floating.cpp.
  void suit(const Options& options, bool checks_error) override;
  bool remove_constants(Vector& v) override;
  bool is_hopeless(const Vector& b, const Vector* x, const Options& options,
                   const ReferenceNorms& norms) override;
  std::optional<Fault> find_fault(const Vector& b, const Options& options,
                                  const ReferenceNorms& norms) override;

 private:
  void store(const CsrView& rows, std::int64_t nonzeros, Cut cut);
  void adopt(Prepared& prepared);
  void forget_levels() {
    stored_->levels.reset();
    if (stored_->factor) stored_->factor->forget_values();
    probed.clear();
  }
  Modes modes_by_block();
  Array<int> nodes_by_block();
  [[nodiscard]] SparseOperator& op() const { return stored_->A; }
  [[nodiscard]] int block_of(std::size_t row) const {
    return range_of(stored_->partition.starts(), stored_->partition.globals()[row]);
  }

  struct RowSums {
    bool all_vanish;        ///< To the precision of doubles.
    bool some_are_rounded;  ///< As small as the rounding of printed digits would leave them.
  };
  /// Collective at the first call.
  const RowSums& row_sums();
  /// Finds them at the first call, which is collective.
  FloatingRows& floating();
  bool has_free_bodies();
  /// The caller's number of each row.
  WorkVector row_numbers();
  void balance_rhs(const Options& options, const Form& form, Vector& b, Rhs& rhs);

  std::unique_ptr<StoredMatrix> stored_;
  std::uint64_t pattern_ = 0;  // Its hash.
  RhsChanges rhs_changes_;
  std::size_t local_size_ = 0;
  Traits traits_;
  NearNullSpace near_null_space_;
  std::unique_ptr<FloatingRows> floating_;
  std::unique_ptr<FreeBodies> bodies_;
  bool removes_motions_ = false;  // Of those.
  std::optional<RowSums> row_sums_;
  bool has_balanced_rows_ = false;  // The diagonal has been changed, so that they sum to zero.
};

}  // namespace asor
