#include "io/hdf5/presence.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>

#include "base/text.hpp"

namespace asor::io::hdf5 {
namespace {

namespace fs = std::filesystem;
using Sizes = std::vector<hsize_t>;

/// Calls get(buffer, its size), which HDF5's functions for names have in common.
template <class Get>
std::string name_from(Get get) {
  std::array<char, 4096> letters{};
  get(letters.data(), letters.size() - 1);
  return letters.data();
}

/// The corners of a box of indices, both within it.
struct Bounds {
  /// Of a space's selection, which must not be empty.
  explicit Bounds(hid_t space)
      : low(checked(H5Sget_simple_extent_ndims(space), "read a shape")), high(low.size()) {
    if (!low.empty()) checked(H5Sget_select_bounds(space, low.data(), high.data()), "read a shape");
  }

  Sizes low;
  Sizes high;
};

void require_part(hid_t data, hid_t part, const std::string& name, int depth);

void require_chunks(hid_t data, hid_t layout, const Bounds& bounds, const std::string& name) {
  Sizes chunk(bounds.low.size());
  H5Pget_chunk(layout, static_cast<int>(chunk.size()), chunk.data());
  Sizes first = bounds.low;
  for (std::size_t axis = 0; axis < chunk.size(); ++axis) first[axis] -= first[axis] % chunk[axis];
  Sizes at = first;
  const auto advance = [&] {
    for (std::size_t axis = at.size(); axis-- > 0; at[axis] = first[axis]) {
      at[axis] += chunk[axis];
      if (at[axis] <= bounds.high[axis]) return true;
    }
    return false;
  };
  do {
    hsize_t bytes = 0;
    if (H5Dget_chunk_storage_size(data, at.data(), &bytes) >= 0 && bytes > 0) continue;
    refuse("the chunk of ", name, " that starts at index ", describe({at.begin(), at.end()}),
           " was never written, so its values are not in the file: write all of the dataset");
  } while (advance());
}

/// HDF5 reads zeros past the end of a raw file.
void require_raw_files(hid_t data, hid_t layout, const std::string& name) {
  const Handle access(H5Dget_access_plist(data), "read " + name);
  const fs::path prefix =
      name_from([&](char* to, std::size_t size) { H5Pget_efile_prefix(access, to, size); });
  hsize_t left = H5Sget_simple_extent_npoints(Handle(H5Dget_space(data), "read " + name)) *
                 H5Tget_size(Handle(H5Dget_type(data), "read " + name));
  for (int k = 0; k < H5Pget_external_count(layout) && left > 0; ++k) {
    off_t offset = 0;
    hsize_t bytes = 0;
    const std::string file = name_from(
        [&](char* to, std::size_t size) { H5Pget_external(layout, k, size, to, &offset, &bytes); });
    bytes = std::min(bytes, left);
    left -= bytes;
    std::error_code failed;
    if (fs::file_size(prefix / file, failed) < offset + bytes || failed)
      refuse(name, " keeps its values in the file ", file, ", which is missing or too short");
  }
}

/// Looks where HDF5 does, in its order.
Handle open_source_file(hid_t data, const std::string& source, const std::string& name) {
  if (source == ".") return {H5Iget_file_id(data), "read " + name};
  const Handle access(H5Dget_access_plist(data), "read " + name);
  const fs::path own = name_from([&](char* to, std::size_t size) { H5Fget_name(data, to, size); });
  const fs::path given(source);
  const fs::path relative = given.is_absolute() ? given.filename() : given;
  std::vector<fs::path> places;
  if (given.is_absolute()) places.push_back(given);
  const std::string prefixes =
      name_from([&](char* to, std::size_t size) { H5Pget_virtual_prefix(access, to, size); });
  for (const std::string& prefix : split(prefixes, ':')) {
    if (!prefix.empty()) places.push_back(prefix / relative);
  }
  std::error_code ignored;
  places.insert(places.end(), {own.parent_path() / relative, relative,
                               fs::canonical(own, ignored).parent_path() / relative});
  for (const fs::path& place : places) {
    const hid_t file = H5Fopen(place.c_str(), H5F_ACC_RDONLY, file_access());
    if (file >= 0) return {file, "open " + source};
  }
  refuse(name, " is a virtual dataset, and its source file ", source, " is missing or unreadable");
}

void require_source(hid_t data, hid_t layout, std::size_t k, const std::string& name, int depth) {
  const std::string source =
      name_from([&](char* to, std::size_t size) { H5Pget_virtual_filename(layout, k, to, size); });
  const std::string path =
      name_from([&](char* to, std::size_t size) { H5Pget_virtual_dsetname(layout, k, to, size); });
  const Handle file = open_source_file(data, source, name);
  const std::string whole_name = text(source, ":", path, ", a source of ", name, ",");
  const hid_t found = H5Dopen2(file, path.c_str(), H5P_DEFAULT);
  if (found < 0) refuse(whole_name, " is missing");
  const Handle values(found, "open " + path);
  const Handle part(H5Pget_virtual_srcspace(layout, k), "read " + name);
  const Handle whole(H5Dget_space(values), "read " + path);
  const bool takes_all = H5Sget_select_type(part) != H5S_SEL_HYPERSLABS;
  require_part(values, takes_all ? whole : part, whole_name, depth + 1);
}

void require_sources(hid_t data, hid_t layout, const std::string& name, int depth) {
  constexpr int kDeepest = 8;
  if (depth > kDeepest) refuse(name, " is one of virtual datasets that go round in a circle");
  std::size_t sources = 0;
  H5Pget_virtual_count(layout, &sources);
  const Handle uncovered(H5Dget_space(data), "read " + name);
  for (std::size_t k = 0; k < sources; ++k) {
    const Handle place(H5Pget_virtual_vspace(layout, k), "read " + name);
    const hssize_t values = H5Sget_select_npoints(place);
    if (values < 0) return;  // It has no end, and HDF5 takes the shape from the sources it finds.
    if (values == 0) continue;
    require_source(data, layout, k, name, depth);
    if (H5Sget_select_type(place) == H5S_SEL_ALL) H5Sselect_none(uncovered);
    if (H5Sget_select_type(uncovered) == H5S_SEL_NONE) continue;
    if (H5Sget_select_type(uncovered) == H5S_SEL_ALL) {
      Bounds all(uncovered);
      for (hsize_t& last : all.high) ++last;
      H5Sselect_hyperslab(uncovered, H5S_SELECT_SET, all.low.data(), nullptr, all.high.data(),
                          nullptr);
    }
    checked(H5Smodify_select(uncovered, H5S_SELECT_NOTB, place), "read " + name);
  }
  if (const hssize_t values = H5Sget_select_npoints(uncovered); values > 0)
    refuse(name, " is a virtual dataset, and ", values, " of its values have no source");
}

void require_part(hid_t data, hid_t part, const std::string& name, int depth) {
  if (H5Sget_select_npoints(part) <= 0) return;
  const Handle layout(H5Dget_create_plist(data), "read " + name);
  if (H5Pget_layout(layout) == H5D_VIRTUAL) return require_sources(data, layout, name, depth);
  if (H5Pget_external_count(layout) > 0) return require_raw_files(data, layout, name);
  if (H5Dget_storage_size(data) == 0)
    refuse(name, " was made and never written, so the file holds none of its values");
  if (H5Pget_layout(layout) == H5D_CHUNKED) require_chunks(data, layout, Bounds(part), name);
}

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

/// Without a _FillValue, netCDF fills a new variable with a number that depends on its type.
std::vector<double> default_fill_of(hid_t data) {
  constexpr std::array kDefaults{9.969209968386869e36, -32767.0, 65535.0, -2147483647.0,
                                 4294967295.0,         -0x1p63,  0x1p64};
  double fill = 0;
  H5Pget_fill_value(Handle(H5Dget_create_plist(data), "read a dataset"), H5T_NATIVE_DOUBLE, &fill);
  return {std::ranges::count(kDefaults, fill) > 0 ? fill : kDefaults[0]};
}

}  // namespace

void require_links(hid_t file, const std::string& path) {
  std::string step;
  for (const std::string& word : split(path, '/')) {
    if (word.empty() || word == ".") continue;
    step += "/" + word;
    if (H5Lexists(file, step.c_str(), H5P_DEFAULT) <= 0) return;
    if (H5Oexists_by_name(file, step.c_str(), H5P_DEFAULT) > 0) continue;
    H5L_info_t link{};
    checked(H5Lget_info(file, step.c_str(), &link, H5P_DEFAULT), "read " + step);
    if (link.type == H5L_TYPE_HARD) fail("open " + step);
    std::vector<char> value(link.u.val_size + 1);
    checked(H5Lget_val(file, step.c_str(), value.data(), value.size(), H5P_DEFAULT),
            "read " + step);
    const char* other_file = "";
    const char* target = value.data();
    if (link.type == H5L_TYPE_EXTERNAL)
      H5Lunpack_elink_val(value.data(), link.u.val_size, nullptr, &other_file, &target);
    refuse(step, " is a link to ", other_file, *other_file != '\0' ? ":" : "", target,
           ", which is missing or unreadable");
  }
}

void require_stored(hid_t data, const std::string& name) {
  require_part(data, Handle(H5Dget_space(data), "read " + name), name, 0);
}

void require_unmarked(hid_t data, const std::string& name, const Slab& slab,
                      std::span<const double> values) {
  const auto refuse_any = [&](auto is_missing, const char* mark) {
    const auto found = std::ranges::find_if(values, is_missing);
    if (found == values.end()) return;
    refuse(name, " has no value ", place_in(slab, found - values.begin()), ": the ", exact(*found),
           " there is marked as missing by netCDF's ", mark, ", so fill in the gaps");
  };
  // A mark may be stored more precisely than the values.
  const bool is_single = H5Tequal(Handle(H5Dget_type(data), name), H5T_NATIVE_FLOAT) > 0;
  const auto as_stored = [&](double mark) { return is_single ? static_cast<float>(mark) : mark; };
  const auto refuse_equal = [&](const std::vector<double>& marks, const char* kind) {
    for (const double mark : marks)
      refuse_any([mark = as_stored(mark)](double value) { return value == mark; }, kind);
  };
  const std::vector<double> fill = numbers_in(data, "_FillValue");
  refuse_equal(fill.empty() ? default_fill_of(data) : fill,
               fill.empty() ? "default _FillValue" : "_FillValue");
  refuse_equal(numbers_in(data, "missing_value"), "missing_value");
  for (const char* kind : {"valid_min", "valid_range"}) {
    if (const auto ends = numbers_in(data, kind); !ends.empty())
      refuse_any([least = as_stored(ends.front())](double value) { return value < least; }, kind);
  }
  for (const char* kind : {"valid_max", "valid_range"}) {
    if (const auto ends = numbers_in(data, kind); !ends.empty())
      refuse_any([most = as_stored(ends.back())](double value) { return value > most; }, kind);
  }
}

}  // namespace asor::io::hdf5
