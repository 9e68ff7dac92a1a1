// Memory for large arrays, and the limits on it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory>
#include <new>
#include <span>
#include <utility>
#include <vector>

#include "base/share.hpp"

namespace asor {

/// Memory aligned to a cache line. A large piece is mapped by itself and asks for huge pages, which
/// makes its first touch several times cheaper and returns it to the system when it is freed.
void* allocate_bytes(std::size_t bytes);
void free_bytes(void* data, std::size_t bytes) noexcept;

/// While there is one, the large pieces that this thread frees serve its next requests. So the
/// steps of a set-up do not each wait for the system to clear fresh pages.
class Workspace {
 public:
  enum class Pages { any, fresh };

  explicit Workspace(Pages pages = Pages::any);
  Workspace(Workspace&&) = delete;
  ~Workspace();

 private:
  Pages before_;
};

/// Leaves new numbers uninitialised, so that memory is first touched by whoever fills it.
template <class T>
struct BulkAllocator {
  using value_type = T;

  BulkAllocator() = default;
  template <class Other>
  BulkAllocator(const BulkAllocator<Other>& /*unused*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_bytes(count * sizeof(T))); }
  void deallocate(T* data, std::size_t count) noexcept { free_bytes(data, count * sizeof(T)); }

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
  template <class U, class... Arguments>
  void construct(U* place, Arguments&&... arguments) {
    ::new (static_cast<void*>(place)) U(std::forward<Arguments>(arguments)...);
  }

  bool operator==(const BulkAllocator&) const = default;
};

/// A std::vector for arrays that grow with the problem. resize(n) does not zero; assign(n, 0) does.
template <class T>
using Array = std::vector<T, BulkAllocator<T>>;

/// Whether fresh pages give this many as zeros, without being touched.
bool comes_zeroed(std::size_t bytes);

/// A large one takes no memory until it is written.
template <class T>
Array<T> zeros(std::size_t count) {
  const Workspace untouched(Workspace::Pages::fresh);
  return comes_zeroed(count * sizeof(T)) ? Array<T>(count) : Array<T>(count, T{});
}

/// A std::vector that takes no memory until it is written.
std::vector<double> released_zeros(std::size_t count);

/// Empties a work space, so that it takes `count` items without moving.
template <class T>
Array<T>& make_room(Array<T>& items, std::size_t count) {
  items.clear();
  items.reserve(count);
  return items;
}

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
