#include "grid/levels/kernels.hpp"

#include <tuple>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/levels/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "grid/levels/cg_kernels-inl.hpp"
#include "grid/levels/cycle_kernels-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

template <class Real>
void fill(LevelKernels<Real>& table) {
  table = {relax<Real>,         restrict_residual<Real>, add_correction<Real>, dot<Real>,
           new_direction<Real>, curvature<Real>,         advance<Real>,        apply<Real>,
           range_of<Real>};
}

std::tuple<LevelKernels<float>, LevelKernels<double>> tables_of_level_kernels() {
  std::tuple<LevelKernels<float>, LevelKernels<double>> tables{};
  fill(std::get<0>(tables));
  fill(std::get<1>(tables));
  return tables;
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

template <class Real>
LevelKernels<Real> level_kernels(Simd simd) {
  return std::get<LevelKernels<Real>>(ASOR_FOR_SIMD(simd, tables_of_level_kernels)());
}

template LevelKernels<float> level_kernels(Simd simd);
template LevelKernels<double> level_kernels(Simd simd);

}  // namespace asor
#endif
