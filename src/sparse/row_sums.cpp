// Whether a row sums to zero, as a Laplacian's does, but for the rounding of its entries.
#include "sparse/statistics.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string_view>

#include "base/numbers.hpp"

namespace asor {
namespace {

constexpr int kFewestDigits = 5;  // That a program prints by default.
constexpr int kFloatDigits = 9;

/// Up to 15, which survive a little arithmetic.
int significant_digits(double value) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.begin(), text.end(), std::abs(value), std::chars_format::scientific, 14)
          .ptr;
  const std::string_view digits(text.data(), end);
  return std::max(1, static_cast<int>(digits.find_last_not_of("0.", digits.find('e') - 1)));
}

bool is_float(double value) {
  int exponent = 0;
  const double scaled = std::ldexp(std::frexp(value, &exponent), 24);
  return scaled == std::trunc(scaled);
}

}  // namespace

bool were_floats(std::span<const double> values) {
  int digits = 0;
  for (const double value : values) digits = std::max(digits, significant_digits(value));
  return digits >= kFloatDigits - 2 &&
         (digits <= kFloatDigits || std::ranges::all_of(values, is_float));
}

double accurate_sum(std::span<const double> terms) {
  double high = 0;
  double low = 0;
  for (const double term : terms) add_precisely(term, high, low);
  return high + low;
}

bool sums_to_zero(double diagonal, std::span<const double> others, double uncertainty) {
  const double sum = std::abs(diagonal + accurate_sum(others));
  const auto count = static_cast<double>(others.size() + 1);
  double magnitude = diagonal;
  for (const double value : others) magnitude += std::abs(value);
  const double summing = std::sqrt(count) * magnitude;  // The error of assembly, in roundings.
  if (sum <= 0x1p-51 * summing + count * uncertainty * diagonal) return true;
  if (sum > 1e-3 * magnitude) return false;

  int other_digits = 0;
  for (const double value : others)
    other_digits = std::max(other_digits, significant_digits(value));
  const int digits = std::max({kFewestDigits, other_digits, significant_digits(diagonal)});
  // Short numbers were not rounded, and a diagonal that had been their sum would be short too.
  if (other_digits <= digits - 3) return false;
  const double last_place = std::pow(10.0, std::floor(std::log10(diagonal)) + 1 - digits);
  const bool may_be_floats =
      digits <= kFloatDigits || (is_float(diagonal) && std::ranges::all_of(others, is_float));
  return sum <= count * last_place / 2 + (may_be_floats ? 0x1p-23 * summing : 0);
}

}  // namespace asor
