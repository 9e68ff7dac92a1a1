// Watches the allocations of asor and of the tests, but not those of MPI.
#pragma once

#include <cstddef>
#include <functional>

/// In bytes.
std::size_t largest_allocation_in(const std::function<void()>& work);
