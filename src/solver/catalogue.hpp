// Makes each method's loop, on the storage that it needs.
#pragma once

#include <memory>

#include "method/course.hpp"
#include "solver/system.hpp"

namespace asor {

/// Collective.
Storage& storage_for(Method method, DistributedSystem& system);

std::unique_ptr<Loop> make_loop(Course& course, DistributedSystem& system);

}  // namespace asor
