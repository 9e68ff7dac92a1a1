#include "grid/medium/floating.hpp"

namespace asor {
namespace {

// An ExactSum for each of a million pores would not fit, so these sums are in fixed point. They
// keep 84 bits below the largest term, and have room for 2^35 terms.
constexpr std::size_t kDigits = 3;
constexpr double kBase = 0x1p28;

}  // namespace

template <class Visit>
void FloatingParts::for_each_member(Visit visit) const {
  cells_.patch.for_each_own([&](const Triple& cell, std::int64_t /*at*/, std::int64_t in_box) {
    const std::int32_t part = parts_.of_cell.empty() ? 0 : parts_.of_cell[in_box];
    if (part >= 0) visit(part, cell, in_box);
  });
}

template <class Term>
const std::vector<double>& FloatingParts::sums_of(Term term) {
  const Team& team = cells_.patch.team();
  std::array largest{1e-300};
  for_each_member([&](std::size_t /*part*/, const Triple& cell, std::int64_t in_box) {
    const double size = std::abs(term(cell, in_box));
    if (!(size <= largest[0])) largest[0] = std::isnan(size) ? HUGE_VAL : size;
  });
  team.max_unchecked(largest);
  std::ranges::fill(sums_, 0.0);
  if (!(largest[0] < 1e307)) return sums_;  // The residual will tell of it.

  const double unit = std::ldexp(1.0, std::ilogb(largest[0]) + 1);
  const double inverse = 1 / unit;
  std::ranges::fill(digits_, 0);
  for_each_member([&](std::size_t part, const Triple& cell, std::int64_t in_box) {
    double rest = term(cell, in_box) * inverse;
    for (std::size_t k = 0; k < kDigits; ++k) {
      const auto digit = static_cast<std::int64_t>(rest *= kBase);
      digits_[kDigits * part + k] += digit;
      rest -= static_cast<double>(digit);
    }
  });
  team.sum_unchecked(digits_);
  for (std::size_t part = 0; part < sums_.size(); ++part) {
    for (std::size_t k = 0; k < kDigits; ++k)
      sums_[part] = sums_[part] * kBase + static_cast<double>(digits_[kDigits * part + k]);
    sums_[part] = sums_[part] / (kBase * kBase * kBase) * unit;
  }
  return sums_;
}

FloatingParts::FloatingParts(const Cells& cells, const Parts& parts)
    : cells_(cells),
      parts_(parts),
      digits_(kDigits * parts.floating.size()),
      sums_(parts.floating.size()),
      counts_(sums_.size()),
      volumes_(sums_.size()) {
  cells.patch.team().check();
  counts_ = sums_of([](const Triple& /*cell*/, std::int64_t /*in_box*/) { return 1.0; });
  volumes_ = sums_of(
      [&](const Triple& cell, std::int64_t /*in_box*/) { return cells.geometry.volume_of(cell); });
}

void FloatingParts::centre(std::span<double> u) {
  const std::vector<double>& sums = sums_of([&](const Triple& cell, std::int64_t in_box) {
    return cells_.geometry.volume_of(cell) * u[in_box];
  });
  for_each_member([&](std::size_t part, const Triple& /*cell*/, std::int64_t in_box) {
    u[in_box] -= sums[part] / volumes_[part];
  });
}

FloatingParts::Imbalance FloatingParts::imbalance(std::span<const double> b) {
  const std::vector<double>& sums =
      sums_of([&](const Triple& /*cell*/, std::int64_t in_box) { return b[in_box]; });
  const auto share = [&](std::size_t part) {
    return std::abs(sums[part]) / std::sqrt(counts_[part]);
  };
  double norm = 0;
  std::size_t worst = 0;
  for (std::size_t part = 0; part < sums.size(); ++part) {
    norm = std::hypot(norm, share(part));
    if (share(part) > share(worst)) worst = part;
  }
  return {norm, sums[worst] / volumes_[worst],
          cell_in({{}, cells_.geometry.size()}, parts_.floating[worst])};
}

void FloatingParts::balance(std::span<double> b, bool evenly_in_space) {
  const std::vector<double>& sums =
      sums_of([&](const Triple& /*cell*/, std::int64_t in_box) { return b[in_box]; });
  for_each_member([&](std::size_t part, const Triple& cell, std::int64_t in_box) {
    b[in_box] -= evenly_in_space ? sums[part] / volumes_[part] * cells_.geometry.volume_of(cell)
                                 : sums[part] / counts_[part];
  });
}

}  // namespace asor
