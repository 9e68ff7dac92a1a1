#include "solver/storage.hpp"

#include <algorithm>
#include <cmath>

#include "base/hash.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

constexpr double kRounding = 1e-14;  // Of the norm of b.

}  // namespace

std::uint64_t hash_cut(const std::vector<std::int64_t>& cut, Ordering ordering) {
  auto hash = static_cast<std::uint64_t>(ordering);
  for (const std::int64_t count : cut) hash = combine(hash, count);
  return hash;
}

// b becomes about the square root of the largest diagonal, so r'r and d'Dd lie on either side of
// overflow and underflow by the same margin, even under a huge penalty.
LoadedRhs Storage::scale_rhs(const Team& team, const Layout& layout, Vector& b) {
  constexpr int kLargestShift = 1000;
  LoadedRhs loaded;
  const double largest = team.max(largest_magnitude(b));
  if (largest == 0) return loaded;
  if (!std::isfinite(largest))
    refuse("the right-hand side overflows once the fixed values are added to it");
  const double diagonal = std::max({layout.greatest_diagonal, -layout.least_diagonal, 1e-300});
  loaded.yardstick.scale = std::ldexp(
      1.0,
      std::clamp(std::ilogb(diagonal) / 2 - std::ilogb(largest), -kLargestShift, kLargestShift));
  multiply(b, loaded.yardstick.scale);
  loaded.yardstick.b_norm = std::sqrt(op().total(op().dot(b, b)));
  if (!(loaded.yardstick.b_norm > 0)) {
    refuse("the diagonal reaches ", rounded(diagonal),
           ", too near the limits of doubles: scale the matrix");
  }
  return loaded;
}

bool Storage::is_balanced(double imbalance, const Options& options, const Yardstick& yardstick) {
  return imbalance <= std::max({options.rtol * yardstick.b_norm / 2,
                                options.atol * yardstick.scale / 2, kRounding * yardstick.b_norm});
}

void Storage::note_balancing(const Vector& b, const std::string& size, LoadedRhs& loaded) {
  const double left = std::sqrt(op().total(op().dot(b, b)));
  loaded.yardstick.b_norm = left > kRounding * loaded.yardstick.b_norm ? left : 0;
  loaded.notes.push_back("removed an imbalance from the source: " + size);
}

}  // namespace asor
