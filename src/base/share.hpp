// Consecutive ranges, described by where each starts and where the last ends.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace asor {

using Starts = std::vector<std::int64_t>;

/// Where part k of `parts` nearly equal parts of `total` things starts.
constexpr std::int64_t share_start(std::int64_t total, std::int64_t k, std::int64_t parts) {
  return total / parts * k + total % parts * k / parts;
}

/// How many parts of about this size `total` things make.
constexpr std::int64_t count_parts(std::int64_t total, std::int64_t size) {
  return std::max<std::int64_t>(1, total / size + (total % size >= size - size / 2 ? 1 : 0));
}

/// How many of exactly this size cover them.
constexpr std::int64_t count_covering(std::int64_t total, std::int64_t size) {
  return (total + size - 1) / size;
}

inline Starts even_starts(std::int64_t total, std::int64_t parts) {
  Starts starts(parts + 1);
  for (std::int64_t k = 0; k <= parts; ++k) starts[k] = share_start(total, k, parts);
  return starts;
}

inline Starts starts_of(const std::vector<std::int64_t>& sizes) {
  Starts starts{0};
  for (const std::int64_t size : sizes) starts.push_back(starts.back() + size);
  return starts;
}

/// 0, 1, 2 ...
template <class Number>
std::vector<Number> counting(std::size_t count) {
  std::vector<Number> numbers(count);
  std::iota(numbers.begin(), numbers.end(), Number{0});
  return numbers;
}

/// The range that holds `index`.
inline int range_of(const Starts& starts, std::int64_t index) {
  return static_cast<int>(std::upper_bound(starts.begin(), starts.end(), index) - starts.begin()) -
         1;
}

template <class Integer>
constexpr Integer round_up(Integer value, Integer multiple) {
  return (value + multiple - 1) / multiple * multiple;
}

}  // namespace asor
