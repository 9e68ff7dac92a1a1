#include "method/sums.hpp"

#include <bit>
#include <cmath>
#include <limits>

namespace asor {
namespace {

constexpr int kDigitBits = 32;
constexpr std::int64_t kDigitMask = 0xffffffff;
constexpr int kLeastExponent = -1074;

}  // namespace

void ExactSum::add(double term) {
  std::int64_t* digit = words_.data();
  if (!std::isfinite(term)) {
    ++digit[kDigits];
    return;
  }
  const auto bits = std::bit_cast<std::uint64_t>(std::abs(term));
  const std::uint64_t biased_exponent = bits >> 52U;
  const std::uint64_t hidden_bit = std::uint64_t{1} << 52U;
  const std::uint64_t mantissa = (bits & (hidden_bit - 1)) | (biased_exponent > 0 ? hidden_bit : 0);
  const std::uint64_t position = biased_exponent > 0 ? biased_exponent - 1 : 0;
  const std::uint64_t shift = position % kDigitBits;
  const auto upper = static_cast<std::int64_t>(mantissa >> (kDigitBits - shift));
  const std::int64_t sign = term < 0 ? -1 : 1;
  digit += position / kDigitBits;
  digit[0] += sign * static_cast<std::int64_t>((mantissa << shift) & kDigitMask);
  digit[1] += sign * (upper & kDigitMask);
  digit[2] += sign * (upper >> kDigitBits);
}

void ExactSum::carry() {
  for (int k = 0; k + 1 < kDigits; ++k) {
    words_[k + 1] += words_[k] >> kDigitBits;
    words_[k] &= kDigitMask;
  }
}

double ExactSum::value() const {
  const std::int64_t* raw = words_.data();
  if (raw[kDigits] != 0) return std::numeric_limits<double>::quiet_NaN();
  int low = 0;
  int high = kDigits - 1;
  while (high >= 0 && raw[high] == 0) --high;
  if (high < 0) return 0;
  while (raw[low] == 0) ++low;

  // With the carries resolved, the digits of the magnitude are unique to the value.
  std::array<std::int64_t, kDigits + 1> digit;
  const auto resolve = [&](std::int64_t sign) {
    std::int64_t carry = 0;
    for (int k = low; k <= high; ++k) {
      carry += sign * raw[k];
      digit[k] = carry & kDigitMask;
      carry >>= kDigitBits;
    }
    digit[high + 1] = carry;
    return carry >= 0;
  };
  const bool positive = resolve(1);
  if (!positive) resolve(-1);

  int top = high + 1;
  while (top > low && digit[top] == 0) --top;
  const auto at = [&](int k) { return k >= low ? static_cast<double>(digit[k]) : 0.0; };
  const double leading = at(top) + (at(top - 1) + at(top - 2) * 0x1p-32) * 0x1p-32;
  return std::ldexp(positive ? leading : -leading, top * kDigitBits + kLeastExponent);
}

}  // namespace asor
