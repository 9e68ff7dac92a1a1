#include "amg/product_kernels.hpp"

#include "base/row_sum.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "amg/product_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "amg/block_row-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// A block that multiplies others from the right.
template <std::size_t Rows, std::size_t Width>
class RightFactor {
 public:
  HWY_INLINE explicit RightFactor(const double* values) {
    for (std::size_t k = 0; k < Rows; ++k) rows_[k] = BlockRow<Width>(values + k * Width);
  }

  /// to += left * this, where left(r, k) lies at r * RowStep + k * ColumnStep.
  template <std::size_t Count, std::size_t RowStep, std::size_t ColumnStep>
  HWY_INLINE void add_product(const double* HWY_RESTRICT left, double* HWY_RESTRICT to) const {
    for (std::size_t r = 0; r < Count; ++r) {
      BlockRow<Width> sum(to + r * Width);
      for (std::size_t k = 0; k < Rows; ++k) sum.add(left[r * RowStep + k * ColumnStep], rows_[k]);
      sum.store(to + r * Width);
    }
  }

 private:
  BlockRows<Rows, Width> rows_;
};

template <std::size_t Size>
void multiply_vector(const FineLevel& level, const double* x, double* y) {
  const LocalCsr& A = level.A;
  for (Local i = 0; i < A.count(); ++i) {
    BlockRows<Size, Size> sums;
    for (std::size_t k = A.begin(i), end = A.end(i); k < end; ++k) {
      const BlockRow<Size> of_node(x + A.columns[k] * Size);
      for (std::size_t r = 0; r < Size; ++r)
        sums[r].add(BlockRow<Size>(&A.values[(k * Size + r) * Size]), of_node);
    }
    for (std::size_t r = 0; r < Size; ++r) y[i * Size + r] = sums[r].sum();
  }
}

template <std::size_t Size, std::size_t Width>
void multiply(const FineLevel& level, const LocalCsr& T, Local aggregates, LocalCsr& AT) {
  const LocalCsr& A = level.A;
  RowSum<Size * Width> row(aggregates);
  Pacer pacer(level.team, "coarsening");
  for (Local i = 0; i < A.count(); ++i) {
    pacer.count(A.columns_of(i).size() * Size * Width);
    row.expect(A.columns_of(i).size());
    for (const Local J : T.columns_of(i)) row[J];
    for (std::size_t k = A.begin(i), end = level.is_long(i) ? k : A.end(i); k < end; ++k) {
      const Local j = A.columns[k];
      if (T.columns_of(j).empty()) continue;
      RightFactor<Size, Width>(&T.values[T.begin(j) * Size * Width])
          .template add_product<Size, Size, 1>(&A.values[k * Size * Size], row[T.columns_of(j)[0]]);
    }
    row.move_to(AT);
  }
}

/// As RowSum, for a sum of multiples of rows whose entries are single numbers. Such rows are short,
/// so it first lists all their terms, and then adds those in one long loop.
class TermSum {
 public:
  explicit TermSum(Local columns) : sums_(columns, 0.0) {}

  HWY_INLINE void add(double factor, const LocalCsr& M, Local row) {
    const std::size_t first = M.begin(row);
    const std::size_t length = M.end(row) - first;
    if (count_ + length + kAtOnce > columns_.size()) {
      columns_.resize(2 * (count_ + length + kAtOnce), 0);
      values_.resize(columns_.size());
    }
    const Local* const from_columns = M.columns.data() + first;
    const double* const from_values = M.values.data() + first;
    Local* const columns = columns_.data() + count_;
    double* const values = values_.data() + count_;
    count_ += length;
    if (first + length + kAtOnce > M.columns.size()) {
      std::copy_n(from_columns, length, columns);
      for (std::size_t k = 0; k < length; ++k) values[k] = factor * from_values[k];
      return;
    }
    for (std::size_t k = 0; k < length; k += kAtOnce) {
      std::memcpy(columns + k, from_columns + k, kAtOnce * sizeof(Local));
      for (std::size_t lane = k; lane < k + kAtOnce; lane += kLanes)
        store(all(factor) * load(from_values + lane), values + lane);
    }
  }

  /// Calls use(column, sum) in the order in which they were met, and starts a new row. A sum that
  /// has passed through zero comes a second time, as zero.
  template <class Use>
  HWY_INLINE void take(Use use) {
    Local* const columns = columns_.data();
    const double* const values = values_.data();
    double* const sums = sums_.data();
    std::size_t met = 0;
    Local next = count_ > 0 ? columns[0] : 0;
    for (std::size_t k = 0, end = std::exchange(count_, 0); k < end; ++k) {
      const Local column = std::exchange(next, columns[k + 1]);
      const double before = sums[column];
      sums[column] = before + values[k];
      columns[met] = column;
      met += std::bit_cast<std::uint64_t>(before) == 0 ? 1 : 0;
    }
    for (std::size_t k = 0; k < met; ++k) use(columns[k], std::exchange(sums[columns[k]], 0.0));
  }
  [[nodiscard]] std::size_t terms() const { return count_; }

 private:
  static constexpr std::size_t kAtOnce = 8;

  Array<double> sums_;
  Array<Local> columns_;
  Array<double> values_;
  std::size_t count_ = 0;
};

// Row I of P'A is made and used at once, so no product of two factors is ever stored.
void galerkin_of_numbers(const FineLevel& level, const TripleProduct& product, Local own_aggregates,
                         LocalCsr& lower) {
  const Local own = product.A.count();
  const LocalCsr& P = product.P;
  TermSum PA(product.nodes);
  TermSum row(static_cast<Local>(product.globals.size()));
  Pacer pacer(level.team, "coarsening");
  for (Local I = 0; I < own_aggregates; ++I) {
    for (const auto [i, entry] : product.of_P[I])
      PA.add(P.values[entry], i < own ? product.A : product.their_A, i < own ? i : i - own);
    PA.take([&](Local j, double value) { row.add(value, P, j < own ? j : j + product.shift); });
    pacer.count(row.terms());
    lower.make_room(std::min(row.terms(), product.globals.size()) + 2);
    Local* const columns = &lower.columns[lower.entries()];
    double* const values = &lower.values[lower.entries()];
    std::size_t length = 1;
    double diagonal = 0;
    row.take([&](Local J, double value) {
      diagonal += J == I ? value : 0;
      columns[length] = J;
      values[length] = value;
      length +=
          static_cast<int>(product.globals[J] < product.globals[I]) & static_cast<int>(value != 0);
    });
    columns[0] = I;
    values[0] = diagonal;
    lower.end_row(length);
  }
}

// The same in blocks. Row I of P'A is held as column I of A P, whose blocks have the longer rows.
template <std::size_t Size, std::size_t Width>
void galerkin(const FineLevel& level, const TripleProduct& product, Local own_aggregates,
              LocalCsr& lower) {
  const auto& [own_A, their_A, P, of_P, nodes, shift, globals] = product;
  const Local own = own_A.count();
  RowSum<Size * Width> AP(nodes);
  RowSum<Width * Width> row(static_cast<Local>(globals.size()));
  Pacer pacer(level.team, "coarsening");
  for (Local I = 0; I < own_aggregates; ++I) {
    for (const auto [i, entry] : of_P[I]) {
      const LocalCsr& A = i < own ? own_A : their_A;
      const Local at = i < own ? i : i - own;
      const RightFactor<Size, Width> p(&P.values[entry * Size * Width]);
      AP.expect(A.columns_of(at).size());
      for (std::size_t k = A.begin(at), end = A.end(at); k < end; ++k)
        p.template add_product<Size, 1, Size>(&A.values[k * Size * Size], AP[A.columns[k]]);
    }
    pacer.count(AP.size() * Size * Width);

    row.expect(1);
    row[I];
    for (std::size_t met = 0, count = AP.size(); met < count; ++met) {
      const Local j = AP.column(met) + (AP.column(met) < own ? 0 : shift);
      row.expect(P.columns_of(j).size());
      for (std::size_t e = P.begin(j), end = P.end(j); e < end; ++e) {
        if (globals[P.columns[e]] > globals[I]) continue;
        RightFactor<Size, Width>(&P.values[e * Size * Width])
            .template add_product<Width, 1, Width>(AP.values(met), row[P.columns[e]]);
      }
    }
    AP.start_row();
    row.move_to(lower);
  }
}

ProductKernels table_of_product_kernels(BlockShape shape) {
  return shape.visit([](auto size, auto width) {
    return ProductKernels{multiply_vector<size>, multiply<size, width>,
                          width > 1 ? galerkin<size, width> : galerkin_of_numbers};
  });
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

ProductKernels product_kernels(Simd simd, BlockShape shape) {
  return ASOR_FOR_SIMD(simd, table_of_product_kernels)(shape);
}

}  // namespace asor
#endif
