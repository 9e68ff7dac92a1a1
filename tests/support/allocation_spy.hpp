// Watches the allocations of asor and of the tests, but not those of MPI.
#pragma once

#include <cstddef>
#include <functional>

/// In bytes.
std::size_t largest_allocation_in(const std::function<void()>& work);

/// Of the allocations of at least so many bytes on other threads than this, one fails after
/// `spared` have not.
void fail_on_another_thread(std::size_t bytes, int spared, const std::function<void()>& work);
