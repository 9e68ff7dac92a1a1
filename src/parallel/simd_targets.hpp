// Limits the instruction sets that Highway compiles to those of enum Simd. Include it before any of
// Highway's headers. Registers without a fixed size (SVE, RVV) cannot be members of the kernels.
#pragma once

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
