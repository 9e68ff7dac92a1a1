#include "grid/tiles/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/tiles/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "grid/tiles/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// The same couplings everywhere, and a diagonal that changes at the walls alone.
struct EvenTile {
  template <bool Forward, bool ThreeD, class Body>
  static HWY_INLINE void substitute(const Substitution& job, Body& body) {
    HWY_NAMESPACE::substitute<Forward, ThreeD>(job, body);
  }
  template <bool ThreeD, class Body>
  static HWY_INLINE void walk(const Tile& tile, std::size_t y, std::size_t z, Body& body) {
    walk_line(tile, tile.table(y, z), body);
  }
};

GridKernels table_of_grid_kernels() {
  return tile_kernels<EvenTile>();
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

GridKernels grid_kernels(Simd simd) {
  return ASOR_FOR_SIMD(simd, table_of_grid_kernels)();
}

}  // namespace asor
#endif
