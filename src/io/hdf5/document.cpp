// MPI-IO may lose writes to a full disk without a word, or hang. So rank 0 first lays out the whole
// file and claims its space, and only then do all ranks fill it in. HDF5 itself never meets the
// disk's errors: after a close that has failed, it crashes when it is shut down.
#include "io/hdf5/document.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <array>

#include "base/text.hpp"
#include "io/file.hpp"
#include "io/formats/stored_array.hpp"
#include "io/hdf5/reader.hpp"
#include "io/shared_file.hpp"

namespace asor::io::hdf5 {
namespace {

using Type = Document::Type;

Handle copy_of(hid_t type) {
  return {H5Tcopy(type), "make a type"};
}

Handle hdf5_type(Type type) {
  if (type == Type::decision) return decision_type();
  if (type == Type::real) return copy_of(H5T_NATIVE_DOUBLE);
  return copy_of(type == Type::int32 ? H5T_NATIVE_INT32 : H5T_NATIVE_INT64);
}

struct AttributeWriter {
  void operator()(std::monostate /*unset*/) const {
    write(H5T_NATIVE_DOUBLE, Handle(H5Screate(H5S_NULL), "make a dataspace"), nullptr);
  }
  void operator()(std::int64_t value) const { write(H5T_NATIVE_INT64, space_of({}), &value); }
  void operator()(double value) const { write(H5T_NATIVE_DOUBLE, space_of({}), &value); }

  void operator()(bool value) const {  // As h5py stores one.
    const Handle type(H5Tenum_create(H5T_NATIVE_INT8), "make a type");
    const std::array<std::int8_t, 2> codes{0, 1};
    H5Tenum_insert(type, "FALSE", codes.data());
    H5Tenum_insert(type, "TRUE", &codes[1]);
    write(type, space_of({}), &codes[value ? 1 : 0]);
  }

  void operator()(const std::string& value) const {
    const Handle type = copy_of(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    const char* letters = value.c_str();
    write(type, space_of({}), static_cast<const void*>(&letters));
  }

  template <class Number>
  void operator()(const std::vector<Number>& values) const {
    write(native_type<Number>(), space_of({std::ssize(values)}), values.data());
  }

  void operator()(const Document::Record& record) const {
    const Handle type(H5Tcreate(H5T_COMPOUND, record.size() * sizeof(double)), "make a type");
    std::vector<double> values;
    for (const auto& [field, value] : record) {
      H5Tinsert(type, field.c_str(), values.size() * sizeof(double), H5T_NATIVE_DOUBLE);
      values.push_back(value);
    }
    write(type, space_of({}), values.data());
  }

  void write(hid_t type, hid_t space, const void* data) const {
    const Handle attribute(H5Acreate_by_name(file, object.c_str(), name.c_str(), type, space,
                                             H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                           "write " + name);
    if (data != nullptr) checked(H5Awrite(attribute, type, data), "write " + name);
  }

  hid_t file;
  const std::string& object;
  const std::string& name;
};

/// Calls visit(part of the slab, its bytes) on pieces of a few megabytes, along the slowest axis.
template <class Visit>
void in_pieces(const Document::Dataset& dataset, Visit visit) {
  constexpr std::int64_t kPieceBytes = std::int64_t{4} << 20U;
  if (dataset.bytes.empty()) return;
  const Slab& whole = dataset.slab;
  const std::int64_t layer_bytes = std::ssize(dataset.bytes) / whole.count[0];
  const std::int64_t layers = std::max<std::int64_t>(1, kPieceBytes / layer_bytes);
  for (std::int64_t done = 0; done < whole.count[0]; done += layers) {
    Slab piece = whole;
    piece.first[0] += done;
    piece.count[0] = std::min(layers, whole.count[0] - done);
    visit(piece, dataset.bytes.subspan(done * layer_bytes, piece.count[0] * layer_bytes));
  }
}

/// Calls visit(index in the whole array, count) on the runs of a slab's values that lie together.
template <class Visit>
void for_each_stretch(const Slab& slab, Visit visit) {
  constexpr std::int64_t kLongest = std::int64_t{1} << 24U;
  std::size_t inner = slab.shape.size() - 1;  // The axes after it are whole.
  while (inner > 0 && slab.count[inner] == slab.shape[inner]) --inner;
  const std::int64_t length =
      product({slab.count.begin() + std::ptrdiff_t(inner), slab.count.end()});
  for (std::int64_t done = 0, all = product(slab.count); done < all;) {
    std::int64_t index = 0;
    std::int64_t stride = 1;
    std::int64_t rest = done;
    for (std::size_t axis = slab.shape.size(); axis-- > 0;) {
      index += (slab.first[axis] + rest % slab.count[axis]) * stride;
      rest /= slab.count[axis];
      stride *= slab.shape[axis];
    }
    const std::int64_t count = std::min(kLongest, length - done % length);
    visit(index, count);
    done += count;
  }
}

/// Takes a new HDF5 file's writes, in memory. It is sparse, so the datasets take no room in it.
class Understudy {
 public:
  Understudy(hid_t file, const File& real) : memory_(memfd_create("asor", MFD_CLOEXEC)) {
    void* descriptor = nullptr;
    checked(H5Fget_vfd_handle(file, H5P_DEFAULT, &descriptor), "create it");
    const std::string so_far = real.excerpt(0, real.size());
    if (memory_ < 0 || pwrite(memory_, so_far.data(), so_far.size(), 0) != std::ssize(so_far) ||
        dup2(memory_, *static_cast<int*>(descriptor)) < 0) {
      throw SystemError("cannot lay it out in memory: " + last_error());
    }
  }
  Understudy(const Understudy&) = delete;
  Understudy& operator=(const Understudy&) = delete;
  ~Understudy() { close(memory_); }

  /// Once HDF5 has closed the file.
  void copy_to(const File& real) const {
    real.reserve(lseek(memory_, 0, SEEK_END));
    for (off_t at = 0; (at = lseek(memory_, at, SEEK_DATA)) >= 0;) {
      std::string bytes(lseek(memory_, at, SEEK_HOLE) - at, '\0');
      if (pread(memory_, bytes.data(), bytes.size(), at) != std::ssize(bytes))
        throw SystemError("cannot lay it out in memory: " + last_error());
      real.write(at, bytes);
      at += std::ssize(bytes);
    }
  }

 private:
  int memory_;
};

}  // namespace

Document::Document(const Team& team) : team_(team) {
  set("/", "format_version", kFormatVersion);
  set("/", "asor_version", std::string(version()));
}

void Document::set(const std::string& object, const std::vector<NamedValue>& values) {
  for (const NamedValue& named : values)
    std::visit([&](const auto& value) { set(object, named.name, value); }, named.value);
}

std::int64_t Document::bytes() const {
  const InUse in_use;
  std::int64_t total = 8192 + 128 * std::ssize(attributes_) + 1024 * std::ssize(datasets_);
  for (const Dataset& dataset : datasets_) {
    total += product(dataset.slab.shape) *
             static_cast<std::int64_t>(H5Tget_size(hdf5_type(dataset.type)));
  }
  return total;
}

std::vector<std::int64_t> Document::write_skeleton(const std::string& path) const {
  const InUse in_use;
  const File real(path, File::Mode::write);
  real.reserve(bytes());  // A limit on the size of files holds in memory too.
  Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, file_access()), "create it");
  const Understudy understudy(file, real);
  const Handle links(H5Pcreate(H5P_LINK_CREATE), "make a property list");
  H5Pset_create_intermediate_group(links, 1);
  const Handle layout(H5Pcreate(H5P_DATASET_CREATE), "make a property list");
  H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(layout, false);
  std::vector<std::int64_t> offsets;
  for (const Dataset& dataset : datasets_) {
    const Handle data(
        H5Dcreate2(file, dataset.path.c_str(), hdf5_type(dataset.type),
                   space_of(dataset.slab.shape), links,
                   product(dataset.slab.shape) > 0 ? hid_t{layout} : H5P_DEFAULT, H5P_DEFAULT),
        "create " + dataset.path);
    offsets.push_back(static_cast<std::int64_t>(H5Dget_offset(data)));
  }
  // The groups of 1.8 index their attributes. The older ones search all for each that is added.
  checked(H5Fset_libver_bounds(file, H5F_LIBVER_V18, H5F_LIBVER_LATEST), "create it");
  for (const auto& [object, name, value] : attributes_) {
    if (H5Oexists_by_name(file, object.c_str(), H5P_DEFAULT) <= 0) {
      Handle(H5Gcreate2(file, object.c_str(), links, H5P_DEFAULT, H5P_DEFAULT), "create " + object)
          .close();
    }
    std::visit(AttributeWriter{file, object, name}, value);
  }
  file.close();
  understudy.copy_to(real);
  return offsets;
}

void Document::write_data(const std::string& path, const std::vector<std::int64_t>& offsets) const {
  SharedFile file(team_, path);
  for (std::size_t k = 0; k < datasets_.size(); ++k) {
    std::span<const std::byte> left = datasets_[k].bytes;
    if (left.empty()) continue;
    const std::int64_t width = std::ssize(left) / product(datasets_[k].slab.count);
    for_each_stretch(datasets_[k].slab, [&](std::int64_t index, std::int64_t count) {
      file.write(offsets[k] + index * width, left.first(count * width));
      left = left.subspan(count * width);
    });
  }
  file.close();
}

void Document::read_back(const std::string& path) const {
  const InUse in_use;
  const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, file_access()), "read it back");
  std::vector<std::byte> found;
  for (const Dataset& dataset : datasets_) {
    in_pieces(dataset, [&](const Slab& piece, std::span<const std::byte> bytes) {
      const Handle data(H5Dopen2(file, dataset.path.c_str(), H5P_DEFAULT),
                        "read back " + dataset.path);
      found.resize(bytes.size());
      checked(H5Dread(data, hdf5_type(dataset.type), space_of(piece.count), select(piece),
                      H5P_DEFAULT, found.data()),
              "read back " + dataset.path);
      if (checksum(found) != checksum(bytes))
        throw SystemError(
            text(dataset.path, " did not read back as it was written: the disk may be full"));
    });
  }
}

void Document::write(const PendingFile& file) const {
  std::vector<std::int64_t> offsets;
  if (team_.is_root()) offsets = write_skeleton(file.temporary());
  write_data(file.temporary(), team_.broadcast(std::move(offsets)));
  team_.check();
  read_back(file.temporary());
  team_.check();
}

void Document::rehearse(const Team& team, const std::string& path) {
  if (team.size() == 1) return;
  writing(team, path, [&] {
    const Document empty(team);
    empty.write(PendingFile(team, path, empty.bytes()));
  });
}

void Document::save(const std::string& path) const {
  writing(team_, path, [&] {
    PendingFile file(team_, path, bytes());
    write(file);
    file.commit();
  });
}

bool is_own_file(const std::string& path, const std::set<std::string>& members) {
  try {
    const Reader file(path);
    return file.has_attribute("/", "asor_version") &&
           std::ranges::all_of(file.members("/"),
                               [&](auto& name) { return members.contains(name); });
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace asor::io::hdf5
