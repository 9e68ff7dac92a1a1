// What a kernel and a walk over a block's rows say to each other.
// Highway compiles this file once for each instruction set.
//
// A kernel is a body, whose members take a T of rows at a time. One that solves with D/omega + L,
// or its transpose, has `kSolves`, `omega` and
//   source(row, D): the right-hand side;
//   accept(row, D, omega / D, solution), which stores the solution in the walk's `source`.
// One that multiplies has accept(row, D, the row's entry of L source).
#if defined(ASOR_SPARSE_WALK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_SPARSE_WALK_INL
#undef ASOR_SPARSE_WALK_INL
#else
#define ASOR_SPARSE_WALK_INL
#endif

#include <hwy/highway.h>

#include <cmath>
#include <type_traits>

#include "parallel/lanes-inl.hpp"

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

/// What the two walkers share.
template <Walk How, class Body>
struct Walker {
  static constexpr bool kForward = How != Walk::scatter;
  static constexpr bool kScatters = How != Walk::gather;
  static constexpr bool kAbsolute = How == Walk::absolute_product;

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

  Body& body;
  const double* source;
  double* target;
  bool streamed;  ///< The block comes from memory, not the cache, so prefetching pays.
};

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
