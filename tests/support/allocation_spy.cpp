// The linker's --wrap sends the calls here. Unlike a replaced operator new, that keeps the address
// sanitizer's checks.
#include "support/allocation_spy.hpp"

#include <sys/types.h>

#include <algorithm>
#include <new>

namespace {

std::size_t largest = 0;

std::size_t noted(std::size_t bytes) {
  largest = std::max(largest, bytes);
  return bytes;
}

}  // namespace

std::size_t largest_allocation_in(const std::function<void()>& work) {
  largest = 0;
  work();
  return largest;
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
