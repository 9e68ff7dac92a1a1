#include "solver/system.hpp"

#include "base/hash.hpp"
#include "base/numbers.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

constexpr double kRounding = 1e-14;  // Of the norm of b.

}  // namespace

Form System::built_form(Method method) {
  Form made = form(method);
  if (made.M == nullptr || made.M->is_built()) return made;
  const Stopwatch clock;
  team_.check();
  made.M->build();
  level_seconds += clock.seconds();
  return made;
}

void System::check_length(std::size_t length, std::string_view name) const {
  if (length == local_size()) return;
  refuse(name, " has ", length, " values on rank ", team_.rank(), ", which holds ", local_size(),
         " unknowns");
}

void System::check_vector(std::span<const double> values, std::string_view name) const {
  check_length(values.size(), name);
  if (all_finite(values)) return;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!std::isfinite(values[k]) && !ignores(k))
      refuse(name, " is not finite at ", location_of(k));
  }
}

// b becomes about the square root of the largest diagonal, so r'r and d'Dd lie on either side of
// overflow and underflow by the same margin, even under a huge penalty.
Rhs System::scale(const Form& form, Vector& b) const {
  constexpr int kLargestShift = 1000;
  Rhs rhs;
  const double largest = team_.max(largest_magnitude(b));
  if (largest == 0) return rhs;
  if (!std::isfinite(largest))
    refuse("the right-hand side overflows once the fixed values are added to it");
  const double diagonal = std::max({layout_.greatest_diagonal, -layout_.least_diagonal, 1e-300});
  rhs.norms.scale = std::ldexp(1.0, std::clamp(std::ilogb(diagonal) / 2 - std::ilogb(largest),
                                               -kLargestShift, kLargestShift));
  multiply(b, rhs.norms.scale);
  rhs.norms.b_norm = std::sqrt(form.A.total(form.A.dot(b, b)));
  if (!(rhs.norms.b_norm > 0)) {
    refuse("the diagonal reaches ", rounded(diagonal),
           ", too near the limits of doubles: scale the matrix");
  }
  return rhs;
}

bool System::is_balanced(double imbalance, const Options& options, const ReferenceNorms& norms) {
  return imbalance <= std::max({options.rtol * norms.b_norm / 2, options.atol * norms.scale / 2,
                                kRounding * norms.b_norm});
}

bool System::balance(double imbalance, const std::string& where, const Options& options,
                     const std::function<void(bool)>& project, const Form& form, const Vector& b,
                     Rhs& rhs) {
  ReferenceNorms& norms = rhs.norms;
  if (!options.remove_imbalance && !is_balanced(imbalance, options, norms)) return false;
  project(options.remove_imbalance);
  project(false);  // The first leaves rounding errors of the size of the mean.
  if (options.remove_imbalance) {
    rhs.notes.push_back(note("imbalance-removed", "removed an imbalance from the source: ",
                             rounded(imbalance / norms.b_norm), " of the norm of b, ", where));
    const double left = std::sqrt(form.A.total(form.A.dot(b, b)));
    norms.b_norm = left > kRounding * norms.b_norm ? left : 0;
  } else {
    norms.unreachable = imbalance;
  }
  return true;
}

std::optional<std::vector<std::int64_t>> System::counts_in(
    const State& state, const std::vector<std::string>& names) const {
  const auto count = [&](const std::string& name) -> std::int64_t {
    const auto found = state.scalars.find(name);
    return found != state.scalars.end() && std::abs(found->second) < 0x1p53
               ? std::llround(found->second)
               : -1;
  };
  bool fits = state.version == State::current_version &&
              count(kOrdering) == static_cast<int>(setup_.ordering);
  std::vector<std::int64_t> counts;
  std::uint64_t hash = 0;
  for (const std::string& name : names) {
    hash = combine(hash, counts.emplace_back(count(name)));
    fits = fits && counts.back() >= 0;
  }
  const auto [same, any_misfit] = team_.agree(hash, fits ? 0 : 1);
  return same && any_misfit == 0 ? std::optional(counts) : std::nullopt;
}

}  // namespace asor
