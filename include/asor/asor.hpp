// The whole C++ API. Start with asor::Solver.
#pragma once

#include "asor/error.hpp"
#include "asor/monitor.hpp"
#include "asor/options.hpp"
#include "asor/plan.hpp"
#include "asor/problem.hpp"
#include "asor/result.hpp"
#include "asor/solver.hpp"
