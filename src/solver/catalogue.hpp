// Chooses the method, and makes its loop.
#pragma once

#include <memory>

#include "method/course.hpp"
#include "solver/system.hpp"

namespace asor {

/// Never Method::automatic. `state` is the one to resume from, if any.
Method choose_method(const Options& options, const State* state);

std::unique_ptr<Loop> make_loop(Course& course, DistributedSystem& system);

}  // namespace asor
