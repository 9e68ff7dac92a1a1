#include "io/hdf5/netcdf.hpp"

#include <algorithm>
#include <cmath>

#include "base/text.hpp"

namespace asor::io::hdf5 {
namespace {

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

}  // namespace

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

}  // namespace asor::io::hdf5
