// What the system lets this process use.
#pragma once

namespace asor {

/// In bytes.
struct MemoryLimits {
  double node;     ///< Physical memory, or the control group's limit if that is less.
  double process;  ///< The limit on the address space.
};
MemoryLimits memory_limits();

/// Those of the calling thread's affinity, but no more than its control group's quota.
int usable_cores();

}  // namespace asor
