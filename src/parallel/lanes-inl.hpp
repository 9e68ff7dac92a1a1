// Shorthand for registers of doubles. Highway compiles this file once for each instruction set.
#if defined(ASOR_PARALLEL_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_PARALLEL_LANES_INL
#undef ASOR_PARALLEL_LANES_INL
#else
#define ASOR_PARALLEL_LANES_INL
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Wide = hn::CappedTag<double, 8>;
using V = hn::Vec<Wide>;
constexpr Wide kWide;
constexpr std::size_t kLanes = hn::MaxLanes(kWide);

HWY_INLINE V load(const double* from) {
  return hn::LoadU(kWide, from);
}
HWY_INLINE void store(V value, double* to) {
  hn::StoreU(value, kWide, to);
}
HWY_INLINE V all(double value) {
  return hn::Set(kWide, value);
}
HWY_INLINE double total(V value) {
  return hn::GetLane(hn::SumOfLanes(kWide, value));
}

/// Scalar loads and shuffles: no slower than gather instructions, which some CPUs run in
/// microcode.
template <class Tag>
HWY_INLINE hn::Vec<Tag> pick(Tag tag, const double* from, const std::uint32_t* columns) {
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

using Shuffle = decltype(hn::SetTableIndices(kWide, static_cast<const std::int64_t*>(nullptr)));

/// Each lane takes lane source_of(lane).
template <class Map>
HWY_INLINE Shuffle shuffle_from(Map source_of) {
  alignas(64) std::array<std::int64_t, kLanes> source{};
  for (std::int64_t lane = 0; lane < std::ssize(source); ++lane) source[lane] = source_of(lane);
  return hn::SetTableIndices(kWide, source.data());
}

/// Each lane takes the one `Offset` further on, or the nearest that exists.
template <std::int64_t Offset>
class Shift {
  static constexpr std::int64_t source_of(std::int64_t lane) {
    return std::clamp<std::int64_t>(lane + Offset, 0, kLanes - 1);
  }

 public:
#if HWY_TARGET == HWY_AVX2
  // A table would take one of only 16 registers, and the kernels would spill their coefficients.
  HWY_INLINE V operator()(V v) const {
    constexpr int kSources =
        source_of(0) + 4 * source_of(1) + 16 * source_of(2) + 64 * source_of(3);
    return V{_mm256_permute4x64_pd(v.raw, kSources)};
  }
#else
  HWY_INLINE Shift() : table_(shuffle_from(source_of)) {}
  HWY_INLINE V operator()(V v) const { return hn::TableLookupLanes(v, table_); }

 private:
  Shuffle table_;
#endif
};

constexpr int kFirstCache = 3;
constexpr int kSecondCache = 2;

/// Asks for the memory `count` items on from `at`, which need not exist. The kernels' long chains
/// of arithmetic keep the CPU from running far enough ahead to hide a cache miss by itself.
template <int Into = kFirstCache, class T>
HWY_INLINE void prefetch(const T* at, std::ptrdiff_t count) {
  const std::uintptr_t address = reinterpret_cast<std::uintptr_t>(at) + count * sizeof(T);
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(address), 0, Into);
}

/// How far ahead to prefetch a vector, in doubles.
constexpr std::ptrdiff_t kAhead = 256;

template <bool Forward = true, class... Pointers>
HWY_INLINE void prefetch_ahead(std::size_t i, Pointers... vectors) {
  (prefetch(vectors + i, Forward ? kAhead : -kAhead), ...);
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
