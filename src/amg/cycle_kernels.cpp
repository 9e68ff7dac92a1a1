#include "amg/cycle_kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "amg/cycle_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "amg/block_row-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// A node's rows of some triangles, times u.
template <std::size_t Size>
class NodeSum {
 public:
  HWY_INLINE NodeSum() {}  // NOLINT(*-equals-default): as for BlockRows.

  template <bool Forward>
  HWY_INLINE void add(const SplitMatrix::Triangle& triangle, Local node, const double* u) {
    constexpr std::ptrdiff_t kDistance = Forward ? 1024 : -1024;
    const std::size_t end = triangle.offsets[node + 1];
    for (std::size_t k = triangle.offsets[node]; k<end; k += Size> 1 ? 1 : kLength) {
      const float* values = &triangle.values[k * Size * Size];
      for (std::size_t done = 0; done < Size * Size; done += 16) prefetch(values + done, kDistance);
      if constexpr (Size == 1) {
        prefetch(&triangle.columns[k], kDistance);
        BlockRow<kLength> picked;
        picked.head = pick(typename BlockRow<kLength>::Tag(), u, &triangle.columns[k]);
        sums_[0].add(BlockRow<kLength>(values), picked);
      } else {
        const double* other = u + triangle.columns[k] * Size;
        for (std::size_t c = 0; c < Size; ++c)
          sums_[c % kChains].add(other[c], BlockRow<Size>(values + c * Size));
      }
    }
  }

  [[nodiscard]] HWY_INLINE std::array<double, Size> in_units(const double* units) {
    if constexpr (Size == 1) {
      return {units[0] * sums_[0].sum()};
    } else {
      for (std::size_t chain = 1; chain < kChains; ++chain) sums_[0].add(1.0, sums_[chain]);
      BlockRow<Size> scaled;
      scaled.add(BlockRow<Size>(units), sums_[0]);
      std::array<double, Size> values;
      scaled.store(values.data());
      return values;
    }
  }

 private:
  static constexpr std::size_t kLength = Size > 1 ? Size : std::min(SplitMatrix::kAtOnce, kLanes);
  static constexpr std::size_t kChains = std::min<std::size_t>(Size, 3);

  BlockRows<kChains, kLength> sums_;
};

template <std::size_t Size>
void sweep_forward(const SplitMatrix& A, Local first, Local end, const double* f, double* u) {
  for (Local node = first; node < end; ++node) {
    const std::size_t at = node * Size;
    NodeSum<Size> sum;
    sum.template add<true>(A.lower, node, u);
    const std::array<double, Size> others = sum.in_units(&A.units[at]);
    for (std::size_t r = 0; r < Size; ++r) {
      const double* own = &A.own[(at + r) * Size];
      double rest = f[at + r] - others[r];
      for (std::size_t c = 0; c < r; ++c) rest -= own[c] * u[at + c];
      u[at + r] = own[r] * rest;
    }
  }
}

template <std::size_t Size>
void sweep_residual(const SplitMatrix& A, Local first, Local end, const double* u, double* left) {
  for (Local node = first; node < end; ++node) {
    const std::size_t at = node * Size;
    NodeSum<Size> sum;
    sum.template add<true>(A.upper, node, u);
    const std::array<double, Size> others = sum.in_units(&A.units[at]);
    for (std::size_t r = 0; r < Size; ++r) {
      double rest = -others[r];
      for (std::size_t c = r + 1; c < Size; ++c) rest -= A.own[(at + r) * Size + c] * u[at + c];
      left[at + r] = rest;
    }
  }
}

template <std::size_t Size>
void sweep_backward(const SplitMatrix& A, Local first, Local end, const double* f, double* u) {
  for (Local node = end; node-- > first;) {
    const std::size_t at = node * Size;
    NodeSum<Size> sum;
    sum.template add<false>(A.lower, node, u);
    sum.template add<false>(A.upper, node, u);
    const std::array<double, Size> others = sum.in_units(&A.units[at]);
    for (std::size_t r = Size; r-- > 0;) {
      const double* own = &A.own[(at + r) * Size];
      double rest = f[at + r] - others[r];
      for (std::size_t c = 0; c < r; ++c) rest -= own[c] * u[at + c];
      for (std::size_t c = Size - 1; c > r; --c) rest -= own[c] * u[at + c];
      u[at + r] = own[r] * rest;
    }
  }
}

/// Calls use(position, column, value) on each entry of a P of single numbers. It reads a few before
/// it uses any, since some CPUs let no load pass a store whose address is still unknown.
template <class Use>
HWY_INLINE void for_each_weight(const Weights& P, Use use) {
  constexpr std::size_t kAtOnce = 6;
  const Local* positions = P.positions;
  std::size_t k = 0;
  for (; k + kAtOnce <= P.links.size(); k += kAtOnce) {
    std::array<std::size_t, kAtOnce> links;
    std::array<std::size_t, kAtOnce> rows;
#pragma GCC unroll 8
    for (std::size_t e = 0; e < kAtOnce; ++e) {
      links[e] = P.links[k + e];
      rows[e] = *positions;
      positions += links[e] % 2;
    }
    use(rows, links, P.values + k);
  }
  for (; k < P.links.size(); positions += P.links[k++] % 2)
    use(std::array<std::size_t, 1>{*positions}, std::array<std::size_t, 1>{P.links[k]},
        P.values + k);
}

void restrict_numbers(const Weights& P, const double* fine, double* coarse) {
  for_each_weight(P, [&]<std::size_t Count>(const std::array<std::size_t, Count>& rows,
                                            const auto& links, const float* values) {
    std::array<double, Count> terms;
    for (std::size_t e = 0; e < Count; ++e) terms[e] = values[e] * fine[rows[e]];
    for (std::size_t e = 0; e < Count; ++e) coarse[links[e] / 2] += terms[e];
  });
}

void interpolate_numbers(const Weights& P, const double* coarse, double* fine) {
  for_each_weight(P, [&]<std::size_t Count>(const std::array<std::size_t, Count>& rows,
                                            const auto& links, const float* values) {
    std::array<double, Count> terms;
    for (std::size_t e = 0; e < Count; ++e) terms[e] = values[e] * coarse[links[e] / 2];
    for (std::size_t e = 0; e < Count; ++e) fine[rows[e]] += terms[e];
  });
}

template <std::size_t Size, std::size_t Width>
void restrict_to(const Weights& P, const double* fine, double* coarse) {
  const float* values = P.values;
  const Local* positions = P.positions;
  for (const Local link : P.links) {
    prefetch(values, 1024);
    double* const to = coarse + link / 2 * Width;
    BlockRow<Width> sum(to);
    for (std::size_t r = 0; r < Size; ++r, values += Width)
      sum.add(fine[positions[r]], BlockRow<Width>(values));
    sum.store(to);
    positions += link % 2 * Size;
  }
}

template <std::size_t Size, std::size_t Width>
void interpolate(const Weights& P, const double* coarse, double* fine) {
  const float* values = P.values;
  const Local* positions = P.positions;
  BlockRows<Size, Width> sums;
  for (const Local link : P.links) {
    prefetch(values, 1024);
    const BlockRow<Width> from(coarse + link / 2 * Width);
    for (std::size_t r = 0; r < Size; ++r, values += Width)
      sums[r].add(BlockRow<Width>(values), from);
    if (link % 2 == 0) continue;
    for (BlockRow<Width>& sum : sums.rows) {
      fine[*positions++] += sum.sum();
      sum = BlockRow<Width>();
    }
  }
}

SweepKernels table_of_sweep_kernels(std::size_t node_size) {
  return with_width(node_size, [](auto size) {
    return SweepKernels{sweep_forward<size>, sweep_residual<size>, sweep_backward<size>};
  });
}

TransferKernels table_of_transfer_kernels(BlockShape shape) {
  if (shape.values() == 1) return {restrict_numbers, interpolate_numbers};
  return shape.visit([](auto size, auto width) {
    return TransferKernels{restrict_to<size, width>, interpolate<size, width>};
  });
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

SweepKernels sweep_kernels(Simd simd, std::size_t node_size) {
  return ASOR_FOR_SIMD(simd, table_of_sweep_kernels)(node_size);
}

TransferKernels transfer_kernels(Simd simd, BlockShape shape) {
  return ASOR_FOR_SIMD(simd, table_of_transfer_kernels)(shape);
}

}  // namespace asor
#endif
