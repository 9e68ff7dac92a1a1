// Shorthand for registers of doubles. Highway compiles this file once for each instruction set.
#if defined(ASOR_PARALLEL_LANES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_PARALLEL_LANES_INL
#undef ASOR_PARALLEL_LANES_INL
#else
#define ASOR_PARALLEL_LANES_INL
#endif

#include <hwy/highway.h>

#include <cstddef>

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

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
