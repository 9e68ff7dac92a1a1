#include "io/hdf5/handle.hpp"

#include <pthread.h>

#include <array>
#include <memory>

#include "base/text.hpp"

namespace asor::io::hdf5 {
namespace {

std::vector<hsize_t> sizes_of(const Shape& shape) {
  return {shape.begin(), shape.end()};
}

herr_t keep_innermost(unsigned depth, const H5E_error2_t* error, void* reason) {
  if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(reason) = error->desc;
  return 0;
}

std::recursive_mutex users;

}  // namespace

// A thread-safe HDF5 must be told on each thread not to print.
InUse::InUse() : lock_(users) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

void initialise() {
  // The child's thread is not the one that locked it, and so needs a new one.
  pthread_atfork([] { users.lock(); }, [] { users.unlock(); }, [] { std::construct_at(&users); });
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

std::string library_version() {
  std::array<unsigned, 3> parts{};
  H5get_libversion(parts.data(), &parts[1], &parts[2]);
  return text(parts[0], ".", parts[1], ".", parts[2]);
}

void fail(const std::string& action) {
  std::string reason;
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, keep_innermost, &reason);
  // A failed system call is described over several lines, of which its own message matters.
  const std::string mark = "error message = '";
  if (const std::size_t at = reason.find(mark); at != std::string::npos) {
    reason = split(reason.substr(at + mark.size()), '\'').front();
  }
  refuse("HDF5 cannot ", action, ": ", split(reason, '\n').front());
}

Handle file_access() {
  Handle access(H5Pcreate(H5P_FILE_ACCESS), "make a property list");
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERSION_LE(1, 10, 99))
  H5Pset_file_locking(access, false, true);
#endif
  return access;
}

// HDF5 shares what is open by driver, and then refuses any other settings than the first opener's.
// With nothing to log, this driver does what the usual one does.
Handle guest_access() {
  Handle access = file_access();
  checked(H5Pset_fapl_log(access, nullptr, 0, 0), "make a property list");
  return access;
}

std::string string_in(hid_t attribute, const std::string& name) {
  const Handle type(H5Aget_type(attribute), "read " + name);
  if (H5Tget_class(type) != H5T_STRING ||
      H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), "read " + name)) != 1) {
    refuse("the attribute '", name, "' is not one string");
  }
  if (H5Tis_variable_str(type) <= 0) {
    std::string fixed(H5Tget_size(type), '\0');
    checked(H5Aread(attribute, type, fixed.data()), "read " + name);
    return fixed.substr(0, fixed.find('\0'));
  }
  char* letters = nullptr;
  checked(H5Aread(attribute, type, static_cast<void*>(&letters)), "read " + name);
  std::string value = letters != nullptr ? letters : "";
  H5free_memory(letters);
  return value;
}

Handle space_of(const Shape& shape) {
  return {H5Screate_simple(static_cast<int>(shape.size()), sizes_of(shape).data(), nullptr),
          "make a dataspace"};
}

Handle select(const Slab& slab) {
  Handle space = space_of(slab.shape);
  checked(product(slab.count) == 0
              ? H5Sselect_none(space)
              : H5Sselect_hyperslab(space, H5S_SELECT_SET, sizes_of(slab.first).data(), nullptr,
                                    sizes_of(slab.count).data(), nullptr),
          "select a part of a dataset");
  return space;
}

Handle decision_type() {
  Handle type(H5Tenum_create(H5T_NATIVE_UINT8), "make a type");
  std::uint8_t value = 0;
  for (const char* name : {"keep", "grow", "grow-fast", "shrink", "reset"}) {
    checked(H5Tenum_insert(type, name, &value), "make a type");
    ++value;
  }
  return type;
}

}  // namespace asor::io::hdf5
