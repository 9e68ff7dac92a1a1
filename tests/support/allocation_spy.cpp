// The linker's --wrap sends the calls here. Unlike a replaced operator new, that keeps the address
// sanitizer's checks.
#include "support/allocation_spy.hpp"

#include <sys/types.h>

#include <algorithm>
#include <atomic>
#include <memory>
#include <new>
#include <thread>

namespace {

thread_local std::size_t largest = 0;
std::atomic<std::size_t> fails_from = SIZE_MAX;
std::atomic<int> to_spare = 0;
std::thread::id immune;

std::size_t noted(std::size_t bytes) {
  largest = std::max(largest, bytes);
  if (bytes >= fails_from && std::this_thread::get_id() != immune && to_spare-- == 0)
    throw std::bad_alloc();
  return bytes;
}

}  // namespace

std::size_t largest_allocation_in(const std::function<void()>& work) {
  largest = 0;
  work();
  return largest;
}

void fail_on_another_thread(std::size_t bytes, int spared, const std::function<void()>& work) {
  immune = std::this_thread::get_id();
  to_spare = spared;
  fails_from = bytes;
  const std::shared_ptr<void> afterwards(nullptr, [](void*) { fails_from = SIZE_MAX; });
  work();
}

extern "C" {

void* __real__Znwm(std::size_t bytes);
void* __wrap__Znwm(std::size_t bytes) {
  return __real__Znwm(noted(bytes));
}

void* __real__ZnwmSt11align_val_t(std::size_t bytes, std::align_val_t alignment);
void* __wrap__ZnwmSt11align_val_t(std::size_t bytes, std::align_val_t alignment) {
  return __real__ZnwmSt11align_val_t(noted(bytes), alignment);
}

void* __real_mmap(void* at, std::size_t bytes, int protection, int flags, int file, off_t offset);
void* __wrap_mmap(void* at, std::size_t bytes, int protection, int flags, int file, off_t offset) {
  return __real_mmap(at, noted(bytes), protection, flags, file, offset);
}
}
