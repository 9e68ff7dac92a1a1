#include "direct/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "direct/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "parallel/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// A panel's column takes this many registers. So kLanes columns take eight, which is enough
/// independent sums to keep two multipliers busy.
constexpr std::size_t kParts = kPanel / kLanes;
constexpr std::size_t kTile = kPanel * kPanel;

/// c_j -= the sum over t < depth of a's column t, times b(j, t). If `Fresh`, c starts from zero.
/// It makes `Count` columns of c, and stores the first `wanted`.
template <std::size_t Count, bool Fresh, class Factor>
HWY_INLINE void subtract_products(const double* HWY_RESTRICT a, std::size_t depth, Factor b,
                                  double* c, std::size_t stride, std::size_t wanted = Count) {
  V sums[Count * kParts];  // NOLINT(*-c-arrays): std::array would drop the registers' attributes.
#pragma GCC unroll 8
  for (V& sum : sums) sum = all(0);
#pragma GCC unroll 2
  for (std::size_t t = 0; t < depth; ++t) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Count * kParts; ++k)
      sums[k] =
          hn::NegMulAdd(load(a + t * kPanel + k % kParts * kLanes), all(b(k / kParts, t)), sums[k]);
  }
#pragma GCC unroll 8
  for (std::size_t k = 0; k < Count * kParts; ++k) {
    double* to = c + k / kParts * stride + k % kParts * kLanes;
    if (k / kParts < wanted) store(Fresh ? sums[k] : load(to) + sums[k], to);
  }
}

/// tile -= a b', for two panels.
template <bool Fresh>
HWY_INLINE void update_tile(const double* a, const double* b, std::size_t depth, double* tile,
                            std::size_t columns) {
  for (std::size_t first = 0; first < columns; first += kLanes) {
    const auto of_b = [b = b + first](std::size_t j, std::size_t t) { return b[t * kPanel + j]; };
    subtract_products<kLanes, Fresh>(a, depth, of_b, tile + first * kPanel, kPanel,
                                     columns - first);
  }
}

HWY_INLINE void scale_columns(const double* panel, const double* D, std::size_t depth, double* to) {
  for (std::size_t t = 0; t < depth; ++t) {
    for (std::size_t i = t * kPanel; i < (t + 1) * kPanel; i += kLanes)
      store(load(panel + i) * all(D[t]), to + i);
  }
}

/// Leaves zeros on and above the diagonal, and gives 1/D.
std::array<double, kPanel> factor_tile(const FrontJob& job, double* tile, std::size_t first,
                                       std::size_t columns) {
  std::array<double, kPanel> inverse{};
  for (std::size_t j = 0; j < columns; ++j) {
    double* column = tile + j * kPanel;
    double pivot = column[j];
    if (!(pivot > job.sound * job.D[first + j])) pivot = job.mend(first + j, pivot);
    inverse[j] = 1 / (job.D[first + j] = pivot);
    std::array<double, kPanel> scaled{};
    for (std::size_t i = 0; i < kPanel; ++i) scaled[i] = i > j ? column[i] * inverse[j] : 0;
    for (std::size_t k = j + 1; k < columns; ++k) {
      const V weight = all(column[k]);
      for (std::size_t i = 0; i < kPanel; i += kLanes)
        store(hn::NegMulAdd(load(&scaled[i]), weight, load(tile + k * kPanel + i)),
              tile + k * kPanel + i);
    }
    std::ranges::copy(scaled, column);
  }
  return inverse;
}

/// tile = tile L'^-1 D^-1, for the L and D of the tile on the diagonal above it.
HWY_INLINE void divide_tile(const double* L, const std::array<double, kPanel>& inverse,
                            std::size_t columns, double* tile) {
  for (std::size_t i = 0; i < kPanel; i += kLanes) {
    V done[kPanel];  // NOLINT(*-c-arrays)
#pragma GCC unroll 8
    for (std::size_t j = 0; j < kPanel; ++j) {
      if (j == columns) break;
      done[j] = load(tile + j * kPanel + i);
#pragma GCC unroll 8
      for (std::size_t k = 0; k < j; ++k)
        done[j] = hn::NegMulAdd(done[k], all(L[k * kPanel + j]), done[j]);
      store(done[j] * all(inverse[j]), tile + j * kPanel + i);
    }
  }
}

void eliminate(const FrontJob& job, std::size_t first) {
  const Front front = job.front;
  const std::size_t end = std::min<std::size_t>(front.columns, first + kColumnsAtOnce);
  const std::size_t pivot_panels = front.pivot_panels();
  const std::size_t panels = front.panels();
  const auto panel = [&](std::size_t p) { return job.L + front.start_of(p); };
  const auto width = [&](std::size_t q) { return std::min(kPanel, front.columns - q * kPanel); };

  // Within the block, each tile of columns first takes what those before it owe it.
  std::size_t q = first / kPanel;
  for (; q * kPanel < end; ++q) {
    const std::size_t depth = q * kPanel - first;
    scale_columns(panel(q) + first * kPanel, job.D + first, depth, job.scratch);
    std::array<double, kPanel> inverse{};
    for (std::size_t p = q; p < panels; ++p) {
      double* tile = panel(p) + q * kTile;
      if (depth > 0)
        update_tile<false>(panel(p) + first * kPanel, job.scratch, depth, tile, width(q));
      if (p == q) {
        inverse = factor_tile(job, tile, q * kPanel, width(q));
      } else {
        divide_tile(panel(q) + q * kTile, inverse, width(q), tile);
      }
    }
  }

  // Nearly all flops are here. Some panels of L D stay in the second cache, and one of L in the
  // first.
  const std::size_t depth = end - first;
  const std::size_t at_once = kFrontScratch / (depth * kPanel);
  for (std::size_t from = q; from < panels; from += at_once) {
    const std::size_t to = std::min(panels, from + at_once);
    const auto scaled = [&](std::size_t k) { return job.scratch + (k - from) * depth * kPanel; };
    for (q = from; q < to; ++q)
      scale_columns(panel(q) + first * kPanel, job.D + first, depth, scaled(q));
    for (std::size_t p = from; p < panels; ++p) {
      const double* a = panel(p) + first * kPanel;
      const std::size_t last = std::min(to, p + 1);
      for (q = from; q < std::min(last, pivot_panels); ++q)
        update_tile<false>(a, scaled(q), depth, panel(p) + q * kTile, width(q));
      for (; q < last; ++q) {
        double* tile =
            job.update + Front::in_triangle(p - pivot_panels) + (q - pivot_panels) * kTile;
        first == 0 ? update_tile<true>(a, scaled(q), depth, tile, kPanel)
                   : update_tile<false>(a, scaled(q), depth, tile, kPanel);
      }
    }
  }
}

void forward(const Front& front, const double* L, FrontVectors v) {
  for (std::size_t p = 0; p < front.panels(); ++p) {
    const double* panel = L + front.start_of(p);
    const std::size_t before = std::min<std::size_t>(p * kPanel, front.columns);
    for (std::size_t k = 0; k < v.count;) {
      double* x = v.values + k * v.stride;
      const auto of_x = [x, stride = v.stride](std::size_t j, std::size_t t) {
        return x[j * stride + t];
      };
      const bool are_many = k + kLanes <= v.count;
      are_many ? subtract_products<kLanes, false>(panel, before, of_x, x + p * kPanel, v.stride)
               : subtract_products<1, false>(panel, before, of_x, x + p * kPanel, v.stride);
      k += are_many ? kLanes : 1;
    }
    const std::size_t columns = std::min(kPanel, front.columns - before);
    for (std::size_t k = 0; columns > 1 && k < v.count; ++k) {
      double* x = v.values + k * v.stride + before;
      const double* tile = panel + before * kPanel;
      for (std::size_t i = 1; i < columns; ++i) {
        for (std::size_t j = 0; j < i; ++j) x[i] -= tile[j * kPanel + i] * x[j];
      }
    }
  }
}

// Each pivot has a register of sums, so that L is read as it lies.
void backward(const Front& front, const double* L, FrontVectors v, double* sums) {
  const std::size_t length = front.columns * kLanes;
  std::fill_n(sums, length * v.count, 0.0);
  for (std::size_t p = front.panels(); p-- > 0;) {
    const double* panel = L + front.start_of(p);
    const std::size_t before = std::min<std::size_t>(p * kPanel, front.columns);
    const std::size_t columns = std::min(kPanel, front.columns - before);
    for (std::size_t k = 0; k < v.count; ++k) {
      double* x = v.values + k * v.stride + p * kPanel;
      double* HWY_RESTRICT own = sums + k * length;
      for (std::size_t j = columns; j-- > 0;) {
        double value = x[j] - total(load(own + (before + j) * kLanes));
        for (std::size_t i = columns; --i > j;) value -= panel[(before + j) * kPanel + i] * x[i];
        x[j] = value;
      }
      V parts[kParts];  // NOLINT(*-c-arrays)
      for (std::size_t i = 0; i < kParts; ++i) parts[i] = load(x + i * kLanes);
      for (std::size_t t = before; t-- > 0;) {
        prefetch(panel + t * kPanel, -2 * kAhead);
        V sum = load(own + t * kLanes);
        for (std::size_t i = 0; i < kParts; ++i)
          sum = hn::MulAdd(load(panel + t * kPanel + i * kLanes), parts[i], sum);
        store(sum, own + t * kLanes);
      }
    }
  }
}

FrontKernels table_of_front_kernels() {
  return {eliminate, forward, backward};
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

FrontKernels front_kernels(Simd simd) {
  return ASOR_FOR_SIMD(simd, table_of_front_kernels)();
}

}  // namespace asor
#endif
