// Owning handles and checked calls for HDF5's C API.
#pragma once

#include <hdf5.h>

#include <mutex>
#include <string>
#include <utility>

#include "io/contents.hpp"

namespace asor::io::hdf5 {

/// Stops HDF5 from printing, and from closing damaged files at exit. Call it before all else.
void initialise();

/// The library's version, as text.
std::string library_version();

/// Throws InputError with HDF5's own reason. Writers turn it into a SystemError.
[[noreturn]] void fail(const std::string& action);

template <class Status>
Status checked(Status status, const std::string& action) {
  if (status < 0) fail(action);
  return status;
}

/// While one exists, a fork in another thread waits, so that the child finds HDF5 in order.
class InUse {
 public:
  InUse();

 private:
  std::unique_lock<std::recursive_mutex> lock_;
};

class Handle {
 public:
  Handle(hid_t id, const std::string& action) : id_(checked(id, action)) {}
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&&) = delete;
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }

  /// Closing a file writes to it, so its failure matters.
  void close() { checked(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID)), "close the file"); }

 private:
  hid_t id_;
};

/// For the serial driver, without the locks that cluster file systems often lack.
Handle file_access();
/// The same, for a file that h5py may have open in this process.
Handle guest_access();
/// Refuses an attribute that is not one string.
std::string string_in(hid_t attribute, const std::string& name);
Handle space_of(const Shape& shape);
/// The space of the whole array, with this rank's part selected.
Handle select(const Slab& slab);
Handle decision_type();

template <class Number>
hid_t native_type() {
  if constexpr (std::is_same_v<Number, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (sizeof(Number) == 1) return H5T_NATIVE_UINT8;
  return sizeof(Number) == 4 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64;
}

}  // namespace asor::io::hdf5
