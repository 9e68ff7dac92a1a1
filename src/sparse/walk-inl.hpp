// Visits the rows of a Triangle L, slice by slice and node by node.
// Highway compiles this file once for each instruction set.
#if defined(ASOR_SPARSE_WALK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_SPARSE_WALK_INL
#undef ASOR_SPARSE_WALK_INL
#else
#define ASOR_SPARSE_WALK_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <cmath>
#include <type_traits>

#include "parallel/lanes-inl.hpp"
#include "sparse/triangle.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

// A kernel is written once, for T = V on a slice and T = double on a row of a node.
template <class T>
HWY_INLINE T get(const double* from) {
  if constexpr (std::is_same_v<T, double>) {
    return *from;
  } else {
    return load(from);
  }
}
template <class T>
HWY_INLINE T splat(double value) {
  if constexpr (std::is_same_v<T, double>) {
    return value;
  } else {
    return all(value);
  }
}
HWY_INLINE void store(double value, double* to) {
  *to = value;
}
HWY_INLINE V mul_add(V a, V b, V c) {
  return hn::MulAdd(a, b, c);
}
HWY_INLINE V mul_sub(V a, V b, V from) {
  return hn::NegMulAdd(a, b, from);
}
HWY_INLINE double mul_add(double a, double b, double c) {
  return HWY_NATIVE_FMA != 0 ? __builtin_fma(a, b, c) : a * b + c;
}
HWY_INLINE double mul_sub(double a, double b, double from) {
  return mul_add(-a, b, from);
}
HWY_INLINE V magnitude(V value) {
  return hn::Abs(value);
}
HWY_INLINE double magnitude(double value) {
  return std::abs(value);
}

struct Dot {
  HWY_INLINE void add(V a, V b) { wide = mul_add(a, b, wide); }
  HWY_INLINE void add(double a, double b) { narrow = mul_add(a, b, narrow); }
  [[nodiscard]] HWY_INLINE double value() const { return total(wide) + narrow; }

  V wide = all(0);
  double narrow = 0;
};

enum class Walk {
  gather,            ///< Forward. Each row gets its entry of L source.
  scatter,           ///< Backward. After a row is visited, its share of L' source leaves `target`.
  gather_scatter,    ///< Forward, and both.
  absolute_product,  ///< The same, with |L| and |source|.
};

/// Calls body.visit(row, gathered) for a T of rows at a time. The body may write `source` at them.
template <Walk How, class Body>
class Walker {
 public:
  HWY_INLINE Walker(Body& body, const double* source, double* target, bool streamed)
      : body_(body), source_(source), target_(target), streamed_(streamed) {}

  HWY_INLINE void over(const Triangle& triangle) {
    At at{0, triangle.values, triangle.columns};
    if constexpr (kForward) {
      for (const Panel panel : triangle.panels) {
        visit(panel, at);
        at = at.moved(panel, panel.count);
      }
    } else {
      at = {triangle.rows, triangle.values_end, triangle.columns_end};
      for (std::size_t left = triangle.panels.size(); left > 0; --left) {
        const Panel panel = triangle.panels[left - 1];
        at = at.moved(panel, -std::ptrdiff_t{panel.count});
        visit(panel, at);
      }
    }
  }

 private:
  static constexpr bool kForward = How != Walk::scatter;
  static constexpr bool kScatters = How != Walk::gather;
  static constexpr bool kAbsolute = How == Walk::absolute_product;

  struct At {
    [[nodiscard]] HWY_INLINE At moved(const Panel& panel, std::ptrdiff_t count) const {
      return {row + count * panel.rows,
              values + count * static_cast<std::ptrdiff_t>(panel.values_each()),
              columns + count * static_cast<std::ptrdiff_t>(panel.columns_each())};
    }

    std::size_t row;
    const double* values;
    const std::uint32_t* columns;
  };

  template <class T>
  static HWY_INLINE T read(const double* from) {
    return kAbsolute ? magnitude(get<T>(from)) : get<T>(from);
  }

  template <class T>
  static HWY_INLINE void prefetch_entries(const T* entries, std::size_t count) {
    constexpr std::ptrdiff_t kDistance = 4096 / sizeof(T);
    for (std::size_t k = 0; k < count; k += 64 / sizeof(T))
      prefetch(entries + k, kForward ? kDistance : -kDistance);
  }

  HWY_INLINE void visit(const Panel& panel, const At& at) {
    if (panel.kind == Panel::Kind::banded) return visit_slices<true>(panel, at);
    if (panel.kind == Panel::Kind::indexed) return visit_slices<false>(panel, at);
    static_assert(kLargestNode == 4);
    if (panel.rows == 1) return visit_nodes<1>(panel, at);
    if (panel.rows == 2) return visit_nodes<2>(panel, at);
    if (panel.rows == 3) return visit_nodes<3>(panel, at);
    visit_nodes<4>(panel, at);
  }

  template <bool Banded>
  HWY_INLINE void visit_slices(const Panel& panel, const At& first) {
    constexpr std::size_t kColumnsInSlot = Banded ? 1 : kLanes;
    const std::size_t width = panel.width;
    for (std::size_t done = 0; done < panel.count; ++done) {
      const std::size_t slice = kForward ? done : panel.count - 1 - done;
      if (streamed_) {
        prefetch_entries(first.values + slice * width * kLanes, width * kLanes);
        prefetch_entries(first.columns + slice * width * kColumnsInSlot, width * kColumnsInSlot);
        body_.prefetch_vectors(first.row + slice * kLanes);
      }
      V sum = all(0);
      for (std::size_t slot = slice * width; kForward && slot < (slice + 1) * width; ++slot) {
        sum = mul_add(read<V>(first.values + slot * kLanes),
                      fetch<Banded>(first.columns + slot * kColumnsInSlot), sum);
      }
      body_.visit(first.row + slice * kLanes, sum);
      if constexpr (kScatters && !Banded) scatter_slice(first.moved(panel, slice), width);
    }
    if constexpr (kScatters && Banded) scatter_bands(panel, first);
  }

  /// Lane by lane, since two may share a column.
  HWY_INLINE void scatter_slice(const At& at, std::size_t width) const {
    const V source = read<V>(source_ + at.row);
    for (std::size_t k = 0; k < width * kLanes; k += kLanes) {
      alignas(64) std::array<double, kLanes> products;
      store(read<V>(at.values + k) * source, products.data());
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        target_[at.columns[k + lane]] -= products[lane];
    }
  }

  /// Band by band, since a load that partly overlaps the store just before it would stall.
  HWY_INLINE void scatter_bands(const Panel& panel, const At& first) const {
    for (std::size_t band = 0; band < panel.width; ++band) {
      for (std::size_t slice = 0, slot = band; slice < panel.count; ++slice, slot += panel.width) {
        double* target = target_ + first.columns[slot];
        store(mul_sub(read<V>(first.values + slot * kLanes),
                      read<V>(source_ + first.row + slice * kLanes), load(target)),
              target);
      }
    }
  }

  template <bool Banded>
  HWY_INLINE V fetch(const std::uint32_t* columns) const {
    if constexpr (Banded) return read<V>(source_ + *columns);
    const V values = pick(kWide, source_, columns);
    return kAbsolute ? magnitude(values) : values;
  }

  /// Scalar loads and shuffles: no slower than gather instructions, which some CPUs run in
  /// microcode.
  template <class Tag>
  static HWY_INLINE hn::Vec<Tag> pick(Tag tag, const double* from, const std::uint32_t* columns) {
    constexpr std::size_t kCount = hn::MaxLanes(Tag());
    if constexpr (kCount == 1) {
      return hn::LoadU(tag, from + columns[0]);
    } else {
#if HWY_TARGET != HWY_SCALAR
      const hn::Half<Tag> half;
      return hn::Combine(tag, pick(half, from, columns + kCount / 2), pick(half, from, columns));
#endif
    }
  }

  template <std::size_t Rows>
  HWY_INLINE void visit_nodes(const Panel& panel, const At& first) {
    const std::size_t width = panel.width;
    for (std::size_t done = 0; done < panel.count; ++done) {
      const std::size_t node = kForward ? done : panel.count - 1 - done;
      const At at{first.row + node * Rows,
                  first.values + node * (width * Rows + Rows * (Rows - 1) / 2),
                  first.columns + node * width};
      if (streamed_) {
        prefetch_entries(at.values, width * Rows);
        prefetch_entries(at.columns, width);
      }
      std::array<double, kLargestNode> sums{};
      if constexpr (kForward) sums = gather_node<Rows>(at, width);
      std::array<double, Rows> source{};
#pragma GCC unroll 4
      for (std::size_t step = 0; step < Rows; ++step) {
        const std::size_t row = kForward ? step : Rows - 1 - step;
        const double* own = at.values + width * Rows + row * (row - 1) / 2;
        for (std::size_t k = 0; kForward && k < row; ++k)
          sums[row] = mul_add(read<double>(own + k), source[k], sums[row]);
        body_.visit(at.row + row, sums[row]);
        source[row] = read<double>(source_ + at.row + row);
        for (std::size_t k = 0; kScatters && k < row; ++k) {
          target_[at.row + k] = mul_sub(read<double>(own + k), source[row], target_[at.row + k]);
        }
      }
      if constexpr (kScatters) scatter_node(at, width, source);
    }
  }

  template <std::size_t Rows>
  HWY_INLINE std::array<double, kLargestNode> gather_node(const At& at, std::size_t width) const {
    // One lane for each row; lanes beyond them read the next slot's values and are ignored.
    using Tag = hn::CappedTag<double, Rows == 3 ? 4 : Rows>;
    constexpr Tag kTag;
    constexpr std::size_t kStep = hn::MaxLanes(kTag);
    std::array<double, kLargestNode> sums{};
    for (std::size_t row = 0; row < Rows; row += kStep) {
      auto even = hn::Zero(kTag);
      auto odd = hn::Zero(kTag);
      std::size_t slot = width % 2;
      if (slot == 1) odd = add_slot(kTag, at.values + row, at.columns[0], odd);
      for (; slot < width; slot += 2) {
        even = add_slot(kTag, at.values + slot * Rows + row, at.columns[slot], even);
        odd = add_slot(kTag, at.values + (slot + 1) * Rows + row, at.columns[slot + 1], odd);
      }
      hn::StoreU(even + odd, kTag, &sums[row]);
    }
    return sums;
  }

  template <class Tag>
  HWY_INLINE hn::Vec<Tag> add_slot(Tag tag, const double* values, std::uint32_t column,
                                   hn::Vec<Tag> sum) const {
    const auto entries = hn::LoadU(tag, values);
    return hn::MulAdd(kAbsolute ? hn::Abs(entries) : entries,
                      hn::Set(tag, read<double>(source_ + column)), sum);
  }

  template <std::size_t Rows>
  HWY_INLINE void scatter_node(const At& at, std::size_t width,
                               const std::array<double, Rows>& source) const {
#pragma GCC unroll 2
    for (std::size_t slot = 0; slot < width; ++slot) {
      double value = target_[at.columns[slot]];
      for (std::size_t row = 0; row < Rows; ++row) {
        value = mul_sub(read<double>(at.values + slot * Rows + row), source[row], value);
      }
      target_[at.columns[slot]] = value;
    }
  }

  Body& body_;
  const double* source_;
  double* target_;
  bool streamed_;
};

template <Walk How, class Body>
HWY_INLINE void walk(const Triangle& triangle, bool streamed, Body& body, const double* source,
                     double* target = nullptr) {
  Walker<How, Body>(body, source, target, streamed).over(triangle);
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
