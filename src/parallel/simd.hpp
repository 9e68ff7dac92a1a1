// Chooses the instruction set of the kernels at run time.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "base/team.hpp"

// Limits the instruction sets that Highway compiles to those of enum Simd. Include it before any of
// Highway's headers. Registers without a fixed size (SVE, RVV) cannot be members of the kernels.
#define ASOR_X86_TARGETS (HWY_AVX3 | HWY_AVX2 | HWY_SSE4)
#define ASOR_FALLBACK_TARGETS (HWY_SCALAR | HWY_EMU128)

#if defined(__x86_64__)
#define HWY_DISABLED_TARGETS (~(ASOR_X86_TARGETS | ASOR_FALLBACK_TARGETS))
#else
#define HWY_COMPILE_ONLY_STATIC
#if defined(__aarch64__)
#define HWY_DISABLED_TARGETS (HWY_NEON - 1)  // Better targets have lower bits.
#else
#define HWY_DISABLED_TARGETS (~ASOR_FALLBACK_TARGETS)
#endif
#endif

namespace asor {

/// Best first. The baseline is what the compiler targets: NEON on Arm, no more than SSE2 on x86-64.
enum class Simd { avx512, avx2, sse4, baseline };

std::string_view name_of(Simd simd);

/// What this build has and this CPU runs, best first.
std::vector<Simd> available_simd();

/// The one named or, if the name is empty, the best that all ranks share.
Simd choose_simd(const Team& team, std::string_view name);

/// For a file that Highway compiles once for each target: `name`'s version for `simd`.
#define ASOR_FOR_SIMD(simd, name)                                          \
  std::array<decltype(&HWY_STATIC_DISPATCH(name)), 4>{                     \
      HWY_CHOOSE_AVX3(name), HWY_CHOOSE_AVX2(name), HWY_CHOOSE_SSE4(name), \
      &HWY_STATIC_DISPATCH(name)}                                          \
      .at(static_cast<std::size_t>(simd))

}  // namespace asor
