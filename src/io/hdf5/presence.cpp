// HDF5 gives a fill value for data that is not there. These refuse it. Nothing here is collective.
#include "io/hdf5/reader.hpp"

#include <algorithm>
#include <array>
#include <filesystem>

#include "base/text.hpp"
#include "io/file.hpp"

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

void require_closed(const fs::path& path, const std::string& name) {
  std::error_code ignored;
  if (fs::is_regular_file(path, ignored) && File(path, File::Mode::read).is_being_written())
    refuse(name, " is open for writing, so its values may not be on the disk yet: close it first");
}

Sizes extent_of(hid_t space) {
  Sizes sizes(checked(H5Sget_simple_extent_ndims(space), "read a shape"));
  H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  return sizes;
}

/// The part of a selection, which may have no end, that lies within an extent.
Handle clipped(hid_t selection, const Sizes& extent) {
  const Shape shape(extent.begin(), extent.end());
  if (H5Sget_select_type(selection) != H5S_SEL_HYPERSLABS) return space_of(shape);
  const Slab whole{shape, Shape(shape.size()), shape};
  if (product(shape) == 0 || extent_of(selection).size() != extent.size())
    return select({shape, whole.first, whole.first});
  Handle part = select(whole);
  if (H5Sis_regular_hyperslab(selection) <= 0) {
    checked(H5Smodify_select(part, H5S_SELECT_AND, selection), "read a shape");
    return part;
  }
  Sizes first = extent;
  Sizes stride = extent;
  Sizes count = extent;
  Sizes block = extent;
  H5Sget_regular_hyperslab(selection, first.data(), stride.data(), count.data(), block.data());
  for (std::size_t axis = 0; axis < extent.size(); ++axis) {
    if (count[axis] == H5S_UNLIMITED) count[axis] = extent[axis] / stride[axis] + 1;
    if (block[axis] == H5S_UNLIMITED) block[axis] = extent[axis];
  }
  checked(H5Sselect_hyperslab(part, H5S_SELECT_AND, first.data(), stride.data(), count.data(),
                              block.data()),
          "read a shape");
  return part;
}

/// In the name of a virtual dataset's source, %% is a percent sign and %b the number of a block.
std::string with_block_number(std::string_view pattern, std::int64_t block) {
  std::string name;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const bool is_escape = pattern[at] == '%' && at + 1 < pattern.size();
    if (is_escape) ++at;
    name += is_escape && pattern[at] == 'b' ? std::to_string(block) : std::string(1, pattern[at]);
  }
  return name;
}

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
  const Handle owners_access(H5Fget_access_plist(Handle(H5Iget_file_id(data), "read " + name)),
                             "read " + name);
  for (const fs::path& place : places) {
    hid_t file = open_closed_file(place, text(source, ", a source of ", name, ","));
    // To size an unlimited dataset HDF5 has opened it already, and insists on the same settings.
    if (file < 0) file = H5Fopen(place.c_str(), H5F_ACC_RDONLY, owners_access);
    if (file >= 0) return {file, "open " + source};
  }
  refuse(name, " is a virtual dataset, and its source file ", source, " is missing or unreadable");
}

/// Of the k-th mapping, which must give so many values. It may take them from numbered files.
void require_source(hid_t data, hid_t layout, std::size_t k, hssize_t needed,
                    const std::string& name, int depth) {
  const std::string files =
      name_from([&](char* to, std::size_t size) { H5Pget_virtual_filename(layout, k, to, size); });
  const std::string paths =
      name_from([&](char* to, std::size_t size) { H5Pget_virtual_dsetname(layout, k, to, size); });
  const Handle wanted(H5Pget_virtual_srcspace(layout, k), "read " + name);
  const bool is_numbered =
      with_block_number(files + paths, 0) != with_block_number(files + paths, 1);
  for (std::int64_t block = 0; needed > 0; ++block) {
    const std::string source = with_block_number(files, block);
    const std::string path = with_block_number(paths, block);
    const Handle file = open_source_file(data, source, name);
    const std::string whole_name = text(source, ":", path, ", a source of ", name, ",");
    const hid_t found = H5Dopen2(file, path.c_str(), H5P_DEFAULT);
    if (found < 0) refuse(whole_name, " is missing");
    const Handle values(found, "open " + path);
    const Handle part = clipped(wanted, extent_of(Handle(H5Dget_space(values), "read " + path)));
    require_part(values, part, whole_name, depth + 1);
    const hssize_t given = H5Sget_select_npoints(part);
    needed -= given;
    if (needed > 0 && (!is_numbered || given <= 0))
      refuse(whole_name, " is too short, so ", needed, " values are missing");
  }
}

void require_sources(hid_t data, hid_t layout, const std::string& name, int depth) {
  constexpr int kDeepest = 8;
  if (depth > kDeepest) refuse(name, " is one of virtual datasets that go round in a circle");
  std::size_t sources = 0;
  H5Pget_virtual_count(layout, &sources);
  const Handle uncovered(H5Dget_space(data), "read " + name);
  for (std::size_t k = 0; k < sources; ++k) {
    const Handle place =
        clipped(Handle(H5Pget_virtual_vspace(layout, k), "read " + name), extent_of(uncovered));
    const hssize_t values = H5Sget_select_npoints(place);
    if (values <= 0) continue;
    require_source(data, layout, k, values, name, depth);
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

}  // namespace

hid_t open_closed_file(const std::string& path, const std::string& name) {
  require_closed(path, name);
  return H5Fopen(path.c_str(), H5F_ACC_RDONLY, guest_access());
}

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
  // A link may have led to another file.
  require_closed(name_from([&](char* to, std::size_t size) { H5Fget_name(data, to, size); }),
                 "the file of " + name);
  require_part(data, Handle(H5Dget_space(data), "read " + name), name, 0);
}

}  // namespace asor::io::hdf5
