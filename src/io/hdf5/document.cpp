// MPI-IO may lose writes to a full disk without a word, or hang. So rank 0 first lays out the whole
// file through the serial driver and claims its space, and only then do all ranks fill it in.
#include "io/hdf5/document.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <filesystem>

#include "base/text.hpp"
#include "io/checksum.hpp"
#include "io/file.hpp"
#include "io/formats/hdf5_datasets.hpp"
#include "io/hdf5/handle.hpp"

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

/// Another name for a file, which passes through an open descriptor of its folder. Open MPI
/// overruns a buffer on a long path, and ROMIO takes what precedes a colon for a file system.
class ShortName {
 public:
  explicit ShortName(const std::filesystem::path& path)
      : folder_(open(path.parent_path().c_str(), O_PATH | O_DIRECTORY | O_CLOEXEC)),
        name_(text("/proc/self/fd/", folder_, "/", path.filename().string())) {
    if (folder_ < 0) throw SystemError("cannot open its folder: " + last_error());
  }
  ShortName(const ShortName&) = delete;
  ShortName& operator=(const ShortName&) = delete;
  ~ShortName() { close(folder_); }

  [[nodiscard]] const std::string& get() const { return name_; }

 private:
  int folder_;
  std::string name_;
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
  std::int64_t total = 8192 + 128 * std::ssize(attributes_) + 1024 * std::ssize(datasets_);
  for (const Dataset& dataset : datasets_) {
    total += product(dataset.slab.shape) *
             static_cast<std::int64_t>(H5Tget_size(hdf5_type(dataset.type)));
  }
  return total;
}

void Document::write_skeleton(const std::string& path) const {
  Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, file_access()), "create it");
  const Handle links(H5Pcreate(H5P_LINK_CREATE), "make a property list");
  H5Pset_create_intermediate_group(links, 1);
  const Handle layout(H5Pcreate(H5P_DATASET_CREATE), "make a property list");
  H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY);
  H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
  H5Pset_obj_track_times(layout, false);
  for (const Dataset& dataset : datasets_) {
    Handle(H5Dcreate2(file, dataset.path.c_str(), hdf5_type(dataset.type),
                      space_of(dataset.slab.shape), links,
                      product(dataset.slab.shape) > 0 ? hid_t{layout} : H5P_DEFAULT, H5P_DEFAULT),
           "create " + dataset.path)
        .close();
  }
  for (const auto& [object, name, value] : attributes_) {
    if (H5Oexists_by_name(file, object.c_str(), H5P_DEFAULT) <= 0) {
      Handle(H5Gcreate2(file, object.c_str(), links, H5P_DEFAULT, H5P_DEFAULT), "create " + object)
          .close();
    }
    std::visit(AttributeWriter{file, object, name}, value);
  }
  file.close();
  const File laid_out(path, File::Mode::write);
  laid_out.reserve(laid_out.size());
}

void Document::write_data(const std::string& path) const {
  const ShortName name(path);
  const File on_this_node(name.get(),
                          File::Mode::write);  // A collective open must not fail on some ranks.
  const Handle access = file_access();
  if (team_.size() > 1)
    checked(H5Pset_fapl_mpio(access, team_.comm(), MPI_INFO_NULL), "use MPI-IO");
  team_.check();
  // A rank that fails in here closes the file as it unwinds, which matches the others' close.
  Handle file(H5Fopen(name.get().c_str(), H5F_ACC_RDWR, access), "open it on all ranks");
  for (const Dataset& dataset : datasets_) {
    if (product(dataset.slab.shape) == 0) continue;
    const Handle data(H5Dopen2(file, dataset.path.c_str(), H5P_DEFAULT), "open " + dataset.path);
    in_pieces(dataset, [&](const Slab& piece, std::span<const std::byte> bytes) {
      checked(H5Dwrite(data, hdf5_type(dataset.type), space_of(piece.count), select(piece),
                       H5P_DEFAULT, bytes.data()),
              "write " + dataset.path);
    });
  }
  file.close();
  on_this_node.sync();
}

void Document::read_back(const std::string& path) const {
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
  if (team_.is_root()) write_skeleton(file.temporary());
  team_.check();
  write_data(file.temporary());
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

}  // namespace asor::io::hdf5
