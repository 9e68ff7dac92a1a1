#include "io/hdf5/handle.hpp"

#include <array>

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

}  // namespace

void initialise() {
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
