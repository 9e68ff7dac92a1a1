#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <vector>

#include "base/memory.hpp"
#include "base/share.hpp"

namespace asor {

/// Keeps many small arrays in a few large ones, which get huge pages. Each starts on a cache line,
/// and a line of zeros follows it, so that a kernel may read a register past its end.
class Arena {
 public:
  explicit Arena(std::size_t expected_bytes) : chunk_bytes_(expected_bytes) {}

  /// Starts an array of at most `most` items. Memory that it leaves unused is never touched.
  template <class T>
  T* open(std::size_t most) {
    const std::size_t needed = most * sizeof(T) + 2 * kLine;
    if (chunks_.empty() || used_ + needed > chunks_.back().size()) {
      chunks_.emplace_back(needed + chunk_bytes_);
      used_ = 0;
    }
    return reinterpret_cast<T*>(chunks_.back().data() + used_);
  }

  /// Ends the open array.
  void close(void* end) {
    const std::size_t filled = static_cast<std::byte*>(end) - chunks_.back().data();
    used_ = round_up(filled, kLine) + kLine;
    std::memset(end, 0, used_ - filled);
  }

  template <class T, class Allocator>
  const T* keep(const std::vector<T, Allocator>& items) {
    T* kept = open<T>(items.size());
    close(std::copy(items.begin(), items.end(), kept));
    return kept;
  }

 private:
  static constexpr std::size_t kLine = 64;

  std::size_t chunk_bytes_;
  std::size_t used_ = 0;
  std::vector<Array<std::byte>> chunks_;
};

}  // namespace asor
