#include "base/memory.hpp"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <limits>
#include <string>

#include "base/hash.hpp"

namespace asor {
namespace {

constexpr std::size_t kCacheLine = 64;
constexpr std::size_t kPage = 4096;
constexpr std::size_t kHugeFrom = std::size_t{4} << 20U;
constexpr double kUnlimited = std::numeric_limits<double>::infinity();

#if defined(__SANITIZE_ADDRESS__)
constexpr std::size_t kMapFrom = SIZE_MAX;  // The sanitizer guards only what it allocates.
#else
constexpr std::size_t kMapFrom = std::size_t{1} << 20U;
#endif

double least_limit(const std::filesystem::path& mount, std::filesystem::path group,
                   const char* file) {
  double least = kUnlimited;
  while (true) {
    double limit = 0;
    if (std::ifstream(mount / group.relative_path() / file) >> limit)
      least = std::min(least, limit);
    if (!group.has_relative_path()) return least;
    group = group.parent_path();
  }
}

double control_group_limit() {
  std::ifstream groups("/proc/self/cgroup");
  double least = kUnlimited;
  for (std::string line; std::getline(groups, line);) {
    const std::string group = line.substr(line.rfind(':') + 1);
    if (line.starts_with("0::")) {
      least = std::min(least, least_limit("/sys/fs/cgroup", group, "memory.max"));
    } else if (line.find(":memory:") != std::string::npos) {
      least = std::min(least, least_limit("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
    }
  }
  return least;
}

}  // namespace

MemoryLimits memory_limits() {
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit space{};
  const bool limited = getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur != RLIM_INFINITY;
  return {std::min(physical, control_group_limit()),
          limited ? static_cast<double>(space.rlim_cur) : kUnlimited};
}

bool comes_zeroed(std::size_t bytes) {
  return bytes >= kMapFrom;
}

void* allocate_bytes(std::size_t bytes) {
  if (bytes < kMapFrom) return ::operator new(bytes, std::align_val_t{kCacheLine});
  void* mapping =
      mmap(nullptr, bytes + kPage, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
  if (bytes >= kHugeFrom) madvise(mapping, bytes + kPage, MADV_HUGEPAGE);
#endif
  // Arrays that are streamed together must not all start in the same cache set.
  const std::size_t shift = scramble(reinterpret_cast<std::uintptr_t>(mapping)) % kPage;
  return static_cast<char*>(mapping) + shift / kCacheLine * kCacheLine;
}

void free_bytes(void* data, std::size_t bytes) noexcept {
  if (bytes < kMapFrom) return ::operator delete(data, std::align_val_t{kCacheLine});
  munmap(static_cast<char*>(data) - reinterpret_cast<std::uintptr_t>(data) % kPage, bytes + kPage);
}

}  // namespace asor
