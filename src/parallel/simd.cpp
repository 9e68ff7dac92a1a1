#include "parallel/simd.hpp"

#include <hwy/targets.h>

#include <algorithm>
#include <array>

#include "asor/options.hpp"
#include "base/text.hpp"

namespace asor {

std::string_view name_of(Simd simd) {
  constexpr std::array names{"avx512", "avx2", "sse4", HWY_ARCH_ARM_A64 != 0 ? "neon" : "baseline"};
  return names.at(static_cast<std::size_t>(simd));
}

std::vector<Simd> available_simd() {
  const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  std::vector<Simd> sets;
  if ((usable & HWY_AVX3) != 0) sets.push_back(Simd::avx512);
  if ((usable & HWY_AVX2) != 0) sets.push_back(Simd::avx2);
  if ((usable & HWY_SSE4) != 0) sets.push_back(Simd::sse4);
  sets.push_back(Simd::baseline);
  return sets;
}

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const Simd simd : available_simd()) names.emplace_back(name_of(simd));
  return names;
}

Simd choose_simd(const Team& team, std::string_view name) {
  const std::vector<Simd> sets = available_simd();
  Simd wanted = sets.front();
  if (!name.empty()) {
    const auto found =
        std::ranges::find_if(sets, [&](Simd simd) { return name_of(simd) == lower_case(name); });
    if (found == sets.end()) {
      refuse("--simd '", name, "' is not available: this machine has ",
             join(instruction_sets(), ", "));
    }
    wanted = *found;
  }
  return static_cast<Simd>(team.max(static_cast<std::int64_t>(wanted)));
}

}  // namespace asor
