// A collective call that fails throws the same type, with the same message, on every rank.
#pragma once

#include <stdexcept>

#include "asor/export.h"

namespace asor {

class ASOR_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The problem, a vector or an option is at fault. Messages count rows and columns from 1.
class ASOR_API InputError : public Error {
 public:
  using Error::Error;
};

/// The machine failed (memory, disk, MPI), or a callback threw something other than an InputError.
class ASOR_API SystemError : public Error {
 public:
  using Error::Error;
};

}  // namespace asor
