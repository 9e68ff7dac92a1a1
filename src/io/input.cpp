#include "io/input.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>

#include "base/text.hpp"
#include "io/file.hpp"
#include "io/formats/format.hpp"
#include "io/formats/stored_array.hpp"
#include "io/text/archive.hpp"

namespace asor::io {
namespace {

struct Format {
  const char* name;
  bool (*recognises)(std::string_view head);
  Contents (*read)(const Team&, const Source&, const Wanted&);
  bool streams;  // So it can be read from a packed file.
};

Contents read_plain_text(const Team& team, const Source& source, const Wanted& wanted) {
  return wanted.matrix() ? read_triplets(team, source) : read_column(team, source, wanted);
}

constexpr std::array<Format, 8> kFormats{{
    {"HDF5", is_hdf5, read_hdf5, false},
    {"NumPy", is_npy, read_npy, false},
    {".npz", is_npz, read_npz, false},
    {"TIFF", is_tiff, read_tiff, false},
    {"PETSc binary", is_petsc, read_petsc, false},
    {"Matrix Market", is_matrix_market, read_matrix_market, true},
    {"Harwell-Boeing", is_harwell_boeing, read_harwell_boeing, true},
    {"plain text", is_text, read_plain_text, true},
}};

std::string head_of(const ByteSource& bytes) {
  std::string head(4096, '\0');
  std::size_t filled = 0;
  for (std::size_t got = 1; got > 0 && filled < head.size(); filled += got)
    got = bytes(std::span(head).subspan(filled));
  head.resize(filled);
  return head;
}

ByteSource open_plain(const std::string& path, std::int64_t begin, std::int64_t end) {
  return [file = std::make_shared<File>(path, File::Mode::read), begin,
          end](std::span<char> bytes) mutable {
    const std::size_t got = file->read_some(
        begin, bytes.first(std::clamp<std::int64_t>(end - begin, 0, std::ssize(bytes))));
    begin += static_cast<std::int64_t>(got);
    return got;
  };
}

/// The first line that starts at or after an offset.
std::int64_t line_start(const Source& source, std::int64_t offset) {
  if (offset == 0) return 0;
  if (offset >= source.bytes) return source.bytes;
  std::string window(LineReader::kLongestLine + 1, ' ');
  window.resize(File(source.path, File::Mode::read).read_some(offset - 1, window));
  // With no line end in sight, the rank before meets the endless line, or the end of the file.
  const std::size_t end = window.find(line_end_in(source.head));
  return end == std::string::npos ? source.bytes : offset + static_cast<std::int64_t>(end);
}

Source examine(const Team& team, const std::string& name, bool for_vectors = true) {
  Source source;
  if (team.is_root()) {
    const Location location = Location::parse(name);
    source = {
        location.path, location.part, false, File(location.path, File::Mode::read).size(), {}};
    source.head = head_of(open_plain(source.path, 0, source.bytes));
    source.packed = !is_npz(source.head) && is_packed(source.head);
    if (source.packed && source.part.empty())
      source.part = find_main_member(source.path, for_vectors);
    if (source.packed) source.head = head_of(open_packed(source.path, source.part));
  }
  source = {team.broadcast(source.path), team.broadcast(source.part), team.broadcast(source.packed),
            team.broadcast(source.bytes), team.broadcast(source.head)};
  if (source.head.empty()) refuse("the file is empty");
  refuse_foreign(source.head);
  if (!source.part.empty() && !source.packed && !is_hdf5(source.head) && !is_npz(source.head))
    refuse("only an HDF5 file or an archive has parts to name after ':/'");
  return source;
}

Contents read(const Team& team, const Source& source, const Wanted& wanted) {
  const auto* format =
      std::ranges::find_if(kFormats, [&](const Format& f) { return f.recognises(source.head); });
  if (format == kFormats.end()) {
    refuse(
        "its format is unknown: asor reads Matrix Market, Harwell-Boeing, Rutherford-Boeing, PETSc "
        "binary, HDF5, .npy, .npz, TIFF and plain text");
  }
  if (source.packed && !format->streams)
    refuse("it is compressed ", format->name, ": unpack it first");
  Contents contents = format->read(team, source, wanted);
  contents.format = format->name;
  return contents;
}

/// Null for a format that has no shape.
std::unique_ptr<StoredArray> open_array(const Source& source, const std::string& usual_dataset) {
  if (source.packed) return nullptr;
  if (is_hdf5(source.head)) return open_hdf5(source, usual_dataset);
  if (is_npz(source.head)) return open_npz(source, usual_dataset);
  if (is_tiff(source.head)) return open_tiff(source);
  return is_npy(source.head) ? open_npy(source) : nullptr;
}

std::shared_ptr<const StoredArray> open_field(const Team& team, const Origin& origin,
                                              const Slab& slab, const std::string& usual_dataset,
                                              const std::string& reason) {
  std::shared_ptr<const StoredArray> array = origin.array;
  if (!array) {
    const Source source = examine(team, origin.name);
    if (source.packed) refuse("it is compressed: unpack it first");
    array = open_array(source, usual_dataset);
    if (!array) refuse("it is not an HDF5, TIFF or .npy file, nor an array in an .npz");
  }
  require_shape(*array, slab, reason);
  return array;
}

Vectors read_from(const Team& team, const Origin& origin, const Wanted& wanted) {
  if (origin.array) return read_wanted(team, *origin.array, wanted);
  return read(team, examine(team, origin.name), wanted).vectors;
}

/// If the matrix is in an HDF5 file that has it.
std::optional<Source> dataset_beside_matrix(const Team& team, const std::string& matrix,
                                            const std::string& name) {
  const Location location = Location::parse(matrix);
  if (!team.any(team.is_root() && is_hdf5(head_of(open_plain(location.path, 0, INT64_MAX)))))
    return std::nullopt;
  Source source = examine(team, matrix);
  source.part = beside_matrix(source, name);
  return team.any(has_dataset(source)) ? std::optional(source) : std::nullopt;
}

Wanted positions() {
  return {.usual_dataset = "/coordinates", .positions = true};
}

Coordinates by_node(const Team& team, const Vectors& axes) {
  const std::int64_t nodes = std::ssize(axes.front());
  const std::int64_t dimensions = std::ssize(axes);
  Coordinates coordinates{
      {{team.sum(nodes), dimensions}, {team.sum_before(nodes), 0}, {nodes, dimensions}}, {}};
  coordinates.values.reserve(nodes * dimensions);
  for (std::int64_t node = 0; node < nodes; ++node) {
    for (const std::vector<double>& axis : axes) coordinates.values.push_back(axis[node]);
  }
  return coordinates;
}

}  // namespace

LineReader Source::lines() const {
  return {packed ? open_packed(path, part) : open_plain(path, 0, bytes), line_end_in(head)};
}

LineReader Source::share_of_lines(const Team& team, std::int64_t skipped) const {
  const auto boundary = [&](int rank) {
    return rank == 0 ? skipped
                     : line_start(*this, skipped + share_start(bytes - skipped, rank, team.size()));
  };
  return {open_plain(path, boundary(team.rank()), boundary(team.rank() + 1)), line_end_in(head)};
}

std::vector<std::string> first_lines(std::string_view head) {
  if (head.starts_with(kByteOrderMark)) head.remove_prefix(kByteOrderMark.size());
  return split(head, line_end_in(head));
}

Location Location::parse(const std::string& name) {
  std::error_code ignored;
  const std::size_t colon = name.rfind(":/");
  if (colon == std::string::npos || std::filesystem::exists(name, ignored)) return {name, ""};
  return {name.substr(0, colon), name.substr(colon + 2)};
}

Contents read_matrix(const Team& team, const std::string& name) {
  return naming(team, name, [&] { return read(team, examine(team, name, false), {}); });
}

Vectors read_vectors(const Team& team, const Origin& origin, const Spread& spread,
                     const std::string& usual_dataset) {
  return read_vectors(team, origin, {&spread, usual_dataset});
}

Vectors read_vectors(const Team& team, const Origin& origin, const Wanted& wanted) {
  return naming(team, origin.name, [&] { return read_from(team, origin, wanted); });
}

Coordinates read_coordinates(const Team& team, const Origin& origin) {
  return naming(team, origin.name,
                [&] { return by_node(team, read_from(team, origin, positions())); });
}

StoredCoordinates read_stored_coordinates(const Team& team, const std::string& name) {
  StoredCoordinates stored;
  stored.fault = team.attempt([&] {
    if (const auto source = dataset_beside_matrix(team, name, "coordinates"))
      stored.coordinates = by_node(team, read(team, *source, positions()).vectors);
  });
  if (!stored.fault.empty()) stored.coordinates.reset();
  return stored;
}

Vectors read_stored_near_null_space(const Team& team, const std::string& name,
                                    const Spread& spread) {
  return naming(team, name, [&] {
    const auto source = dataset_beside_matrix(team, name, "near_null_space");
    return source ? read(team, *source, {&spread}).vectors : Vectors();
  });
}

Shape read_shape(const Team& team, const Origin& origin, const std::string& usual_dataset) {
  if (origin.array) return origin.array->shape();
  return naming(team, origin.name, [&] {
    const auto array = open_array(examine(team, origin.name), usual_dataset);
    return array ? array->shape() : Shape{};
  });
}

std::vector<double> read_slab(const Team& team, const Origin& origin, const Slab& slab,
                              const std::string& usual_dataset, const std::string& reason) {
  return naming(team, origin.name,
                [&] { return open_field(team, origin, slab, usual_dataset, reason)->read(slab); });
}

void read_in_parts(const Team& team, const Origin& origin, const Slab& slab,
                   const std::string& usual_dataset, const std::string& reason,
                   const std::function<void(std::span<const double>)>& use) {
  constexpr std::int64_t kAtOnce = 1 << 16;
  naming(team, origin.name, [&] {
    const auto array = open_field(team, origin, slab, usual_dataset, reason);
    if (product(slab.count) == 0) return;
    const std::int64_t end = slab.first[0] + slab.count[0];
    const std::int64_t step =
        round_up(count_parts(kAtOnce, product(slab.count) / slab.count[0]), array->depth());
    for (Slab part = slab; part.first[0] < end; part.first[0] += part.count[0]) {
      part.count[0] = std::min(end, (part.first[0] / step + 1) * step) - part.first[0];
      use(array->read(part));
    }
  });
}

}  // namespace asor::io
