// What stands behind the C API's handle, and what all of its calls share.
#pragma once

#include <new>
#include <optional>

#include "asor/asor.h"
#include "asor/asor.hpp"
#include "base/team.hpp"
#include "base/text.hpp"

struct asor_solver {
  MPI_Comm comm = MPI_COMM_NULL;
  asor::Setup setup{};
  asor::Options options{};
  asor::Monitor monitor{};
  int index_base = 0;
  asor::Grid grid{};
  std::optional<asor::Solver> solver{};
  std::optional<asor::Result> result{};
  std::string message{};
};

namespace asor::bindings {

/// No exception may cross into C.
template <class Call>
int translated(asor_solver* handle, Call call) noexcept {
  if (handle == nullptr) return ASOR_INPUT_ERROR;
  try {
    handle->message.clear();
    return call(*handle);
  } catch (const std::exception& error) {
    try {
      handle->message = error.what();
    } catch (const std::bad_alloc&) {
      handle->message.clear();
    }
    return dynamic_cast<const InputError*>(&error) != nullptr ? ASOR_INPUT_ERROR
                                                              : ASOR_SYSTEM_ERROR;
  }
}

/// For the arguments of a collective call, which one rank alone may have got wrong.
inline void require_on_all(MPI_Comm comm, bool holds, const char* otherwise) {
  Team(comm).guard([&] {
    if (!holds) refuse(otherwise);
  });
}

inline Solver& built(asor_solver& handle) {
  if (!handle.solver) refuse("the handle has no problem yet: give it a matrix or a grid first");
  return *handle.solver;
}

/// A null pointer makes an empty vector, which the solver refuses on all ranks.
template <class Value>
std::span<Value> vector_at(Value* values, const Solver& solver, std::size_t components = 1) {
  return {values, values != nullptr ? components * solver.local_size() : 0};
}

}  // namespace asor::bindings
