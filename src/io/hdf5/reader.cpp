#include "io/hdf5/reader.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "base/text.hpp"
#include "io/hdf5/handle.hpp"

namespace asor::io::hdf5 {
namespace {

// What netCDF's attributes say about the values of a dataset. Nothing here is collective.

/// Empty unless it exists and holds a few numbers.
std::vector<double> numbers_in(hid_t data, const char* name) {
  constexpr hssize_t kMost = 64;
  if (H5Aexists(data, name) <= 0) return {};
  const Handle attribute(H5Aopen(data, name, H5P_DEFAULT), text("open ", name));
  const hssize_t count = H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), name));
  if (count < 1 || count > kMost) return {};
  std::vector<double> values(count);
  if (H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()) < 0) values.clear();
  return values;
}

/// How a dataset's numbers are stored, and what they stand for.
class Encoding {
 public:
  explicit Encoding(hid_t data) : data_(data), type_(H5Dget_type(data), "read a dataset") {
    if (!is_integer() || H5Aexists(data, "_Unsigned") <= 0) return;
    const Handle attribute(H5Aopen(data, "_Unsigned", H5P_DEFAULT), "open _Unsigned");
    flips_sign_ = lower_case(string_in(attribute, "_Unsigned")) == (is_signed() ? "true" : "false");
  }

  [[nodiscard]] bool flips_sign() const { return flips_sign_; }

  /// Also for a mark, which may be stored more precisely than the values.
  [[nodiscard]] double meaning_of(double stored) const {
    if (!is_integer()) return bits_ == 32 ? static_cast<float>(stored) : stored;
    if (!flips_sign_) return stored;
    const double count = std::ldexp(1.0, bits_);
    if (is_signed()) return stored < 0 ? stored + count : stored;
    return stored >= count / 2 ? stored - count : stored;
  }

  /// What netCDF writes for a missing value if there is no _FillValue. Bytes have nothing to spare.
  [[nodiscard]] std::vector<double> default_fill() const {
    constexpr double kOfReals = 9.969209968386869e36;
    if (H5Tget_class(type_) == H5T_FLOAT) return {kOfReals};
    if (!is_integer() || bits_ == 8) return {};
    const double fill = is_signed() ? 1 - std::ldexp(1.0, bits_ - 1) : std::ldexp(1.0, bits_) - 1;
    double set = 0;
    H5Pget_fill_value(Handle(H5Dget_create_plist(data_), "read a dataset"), H5T_NATIVE_DOUBLE,
                      &set);
    const bool is_netcdf = H5Aexists(data_, "_Netcdf4Coordinates") > 0 ||
                           H5Aexists_by_name(data_, "/", "_NCProperties", H5P_DEFAULT) > 0;
    if (set == fill || is_netcdf) return {fill};
    return {};
  }

 private:
  [[nodiscard]] bool is_integer() const { return H5Tget_class(type_) == H5T_INTEGER; }
  [[nodiscard]] bool is_signed() const { return H5Tget_sign(type_) == H5T_SGN_2; }

  hid_t data_;
  Handle type_;
  int bits_ = 8 * static_cast<int>(H5Tget_size(type_));
  bool flips_sign_ = false;
};

/// Gives these values of a dataset the sign that `_Unsigned` asks for, and refuses the first that
/// netCDF would take for missing.
void apply_netcdf_marks(hid_t data, const std::string& name, const Slab& slab,
                        std::span<double> values) {
  const Encoding encoding(data);
  if (encoding.flips_sign()) {
    for (double& value : values) value = encoding.meaning_of(value);
  }
  const auto refuse_any = [&](double stored_mark, auto is_missing, const char* kind) {
    const double mark = encoding.meaning_of(stored_mark);
    const auto found =
        std::ranges::find_if(values, [&](double value) { return is_missing(value, mark); });
    if (found == values.end()) return;
    refuse(name, " has no value ", place_in(slab, found - values.begin()), ": the ", exact(*found),
           " there is marked as missing by netCDF's ", kind, ", so fill in the gaps");
  };
  const std::vector<double> fill = numbers_in(data, "_FillValue");
  for (const double mark : fill.empty() ? encoding.default_fill() : fill)
    refuse_any(mark, std::equal_to(), fill.empty() ? "default _FillValue" : "_FillValue");
  for (const double mark : numbers_in(data, "missing_value"))
    refuse_any(mark, std::equal_to(), "missing_value");
  for (const char* kind : {"valid_min", "valid_range"}) {
    if (const auto ends = numbers_in(data, kind); !ends.empty())
      refuse_any(ends.front(), std::less(), kind);
  }
  for (const char* kind : {"valid_max", "valid_range"}) {
    if (const auto ends = numbers_in(data, kind); !ends.empty())
      refuse_any(ends.back(), std::greater(), kind);
  }
}

template <class Info>
herr_t keep_name(hid_t /*object*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

void check_type(const std::string& dataset, hid_t stored, hid_t wanted) {
  const H5T_class_t kind = H5Tget_class(stored);
  if (kind == H5T_COMPOUND)
    refuse(dataset, " has complex values or records, and asor solves real systems only");
  if (kind == H5T_FLOAT && H5Tget_size(stored) > sizeof(double))
    refuse(dataset, " has extended or quadruple precision: store it as float64");
  if (kind == H5T_FLOAT && H5Tget_class(wanted) != H5T_FLOAT)
    refuse(dataset, " must hold integers");
  if (kind != H5T_FLOAT && kind != H5T_INTEGER && kind != H5T_ENUM)
    refuse(dataset, " does not hold real numbers");
}

void check_filters(const std::string& dataset, hid_t data) {
  const Handle layout(H5Dget_create_plist(data), "read " + dataset);
  for (int k = 0; k < H5Pget_nfilters(layout); ++k) {
    std::array<char, 32> name{};
    if (H5Zfilter_avail(H5Pget_filter2(layout, k, nullptr, nullptr, nullptr, name.size(),
                                       name.data(), nullptr)) <= 0) {
      refuse(dataset, " is compressed with '", name.data(),
             "', which this HDF5 lacks: store it with gzip");
    }
  }
}

}  // namespace

Reader::Reader(const std::string& path) : file_(open_closed_file(path, "it"), "open it") {}

bool Reader::exists(const std::string& path) const {
  return H5Oexists_by_name(file_, path.c_str(), H5P_DEFAULT) > 0;
}

bool Reader::has(const std::string& path) const {
  if (exists(path)) return true;
  require_links(file_, path);
  return false;
}

bool Reader::is_dataset(const std::string& path) const {
  return has(path) && H5Iget_type(Handle(H5Oopen(file_, path.c_str(), H5P_DEFAULT),
                                         "open " + path)) == H5I_DATASET;
}

std::vector<std::string> Reader::members(const std::string& group) const {
  std::vector<std::string> names;
  checked(H5Literate_by_name(file_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr,
                             keep_name<H5L_info_t>, &names, H5P_DEFAULT),
          "list " + group);
  return names;
}

std::vector<std::string> Reader::datasets() const {
  std::vector<std::string> paths;
  checked(H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, keep_name<H5L_info_t>, &paths),
          "list the file");
  for (std::string& path : paths) path.insert(path.begin(), '/');
  std::erase_if(paths, [&](const std::string& path) { return exists(path) && !is_dataset(path); });
  return paths;
}

Handle Reader::open_dataset(const std::string& path) const {
  if (!is_dataset(path)) {
    constexpr std::size_t kMostListed = 8;
    std::vector<std::string> others = datasets();
    others.resize(std::min(others.size(), kMostListed));
    refuse("it has no dataset ", path, " (it has ", others.empty() ? "none" : join(others, ", "),
           ")");
  }
  return {H5Dopen2(file_, path.c_str(), H5P_DEFAULT), "open " + path};
}

Shape Reader::shape(const std::string& dataset) const {
  const Handle space(H5Dget_space(open_dataset(dataset)), "read " + dataset);
  std::vector<hsize_t> sizes(checked(H5Sget_simple_extent_ndims(space), "read " + dataset));
  H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  double values = 1;
  for (const hsize_t size : sizes) values *= static_cast<double>(std::max<hsize_t>(size, 1));
  if (values > 0x1p60)
    refuse(dataset, " claims ", rounded(values), " values, more than any memory holds");
  return {sizes.begin(), sizes.end()};
}

std::int64_t Reader::chunk_depth(const std::string& dataset) const {
  const Handle layout(H5Dget_create_plist(open_dataset(dataset)), "read " + dataset);
  hsize_t depth = 1;
  if (H5Pget_layout(layout) == H5D_CHUNKED) H5Pget_chunk(layout, 1, &depth);
  return static_cast<std::int64_t>(depth);
}

void Reader::require_stored(const std::string& dataset) const {
  hdf5::require_stored(open_dataset(dataset), dataset);
}

void Reader::apply_netcdf_marks(const std::string& dataset, const Slab& slab,
                                std::span<double> values) const {
  hdf5::apply_netcdf_marks(open_dataset(dataset), dataset, slab, values);
}

void Reader::read_as(const std::string& dataset, const Slab& slab, hid_t type, void* values) const {
  const Handle data = open_dataset(dataset);
  const Handle stored(H5Dget_type(data), "read " + dataset);
  check_type(dataset, stored, type);
  check_filters(dataset, data);
  for (const auto& [packing, plain] : {std::pair("scale_factor", 1), {"add_offset", 0}}) {
    if (has_attribute(dataset, packing) && number(dataset, packing) != plain) {
      refuse(dataset, " is packed with netCDF's ", packing, ": store the values themselves");
    }
  }
  if (const Shape found = shape(dataset); found != slab.shape)
    refuse(dataset, " has the shape ", describe(found), ", not ", describe(slab.shape));
  if (product(slab.count) == 0) return;
  checked(H5Dread(data, type, space_of(slab.count), select(slab), H5P_DEFAULT, values),
          "read " + dataset);
}

std::vector<std::string> Reader::attributes(const std::string& object) const {
  std::vector<std::string> names;
  checked(H5Aiterate_by_name(file_, object.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr,
                             keep_name<H5A_info_t>, &names, H5P_DEFAULT),
          "list " + object);
  return names;
}

bool Reader::has_attribute(const std::string& object, const std::string& name) const {
  return H5Aexists_by_name(file_, object.c_str(), name.c_str(), H5P_DEFAULT) > 0;
}

Handle Reader::open_attribute(const std::string& object, const std::string& name) const {
  if (!has_attribute(object, name)) refuse(object, " has no attribute '", name, "'");
  return {H5Aopen_by_name(file_, object.c_str(), name.c_str(), H5P_DEFAULT, H5P_DEFAULT),
          "open " + name};
}

std::vector<double> Reader::numbers(const std::string& object, const std::string& name) const {
  constexpr hssize_t kMostValues = 1024;
  const Handle attribute = open_attribute(object, name);
  const hssize_t count =
      H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute), "read " + name));
  if (count < 0 || count > kMostValues)
    refuse("the attribute '", name, "' of ", object, " has ", count, " values");
  std::vector<double> values(count);
  if (count > 0)
    checked(H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()), "read the attribute " + name);
  return values;
}

double Reader::number(const std::string& object, const std::string& name) const {
  const std::vector<double> values = numbers(object, name);
  if (values.size() != 1) refuse("the attribute '", name, "' of ", object, " is not one number");
  return values.front();
}

std::string Reader::string(const std::string& object, const std::string& name) const {
  return string_in(open_attribute(object, name), name);
}

}  // namespace asor::io::hdf5
