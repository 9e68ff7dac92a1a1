#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string_view>

namespace asor {

/// Runs a library that meddles with what all threads share, such as signals, in a child process.
/// The child hears no signal and prints nowhere. All that comes back is what it leaves in `result`.
/// If `while_waiting` throws, the child is killed. METIS is such a library: it takes over SIGTERM,
/// prints on standard output, and draws on the C library's random numbers.
void fill_in_child(std::string_view name, std::span<std::byte> result,
                   const std::function<void()>& task, const std::function<void()>& while_waiting);

}  // namespace asor
