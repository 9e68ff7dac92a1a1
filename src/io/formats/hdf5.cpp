// HDF5: a matrix as SciPy's CSR, and vectors in the shape of the solution. Each rank reads its
// part.
#include <array>
#include <cmath>
#include <tuple>

#include "base/text.hpp"
#include "io/formats/hdf5_datasets.hpp"
#include "io/hdf5/reader.hpp"

namespace asor::io {
namespace {

using hdf5::Reader;

std::string choose_dataset(const Reader& file, const Source& source, const std::string& usual) {
  if (!source.part.empty()) return "/" + source.part;
  if (!usual.empty() && file.is_dataset(usual)) return usual;
  std::vector<std::string> all = file.datasets();
  if (all.size() == 1) return all.front();
  if (all.empty()) refuse("it holds no dataset");
  all.resize(std::min<std::size_t>(all.size(), 8));
  refuse("name the dataset to read, as in ", source.path, ":", all.front(), " (it has ",
         join(all, ", "), ")");
}

[[noreturn]] void refuse_shape(const std::string& dataset, const Shape& found, const Shape& wanted,
                               const std::string& axes) {
  refuse(dataset, " has the shape ", describe(found), ", but ", describe(wanted),
         " is needed: the axes go ", axes);
}

void read_vectors_in(const Team& team, const Reader& file, const std::string& dataset,
                     const Spread& spread, Vectors& vectors) {
  const Slab& one = spread.slab;
  const Shape shape = file.shape(dataset);
  Slab slab = one;
  const bool several = shape.size() == one.shape.size() + 1 &&
                       std::equal(shape.begin() + 1, shape.end(), one.shape.begin());
  if (several) {
    slab.first.insert(slab.first.begin(), 0);
    slab.count.insert(slab.count.begin(), 1);
  } else if (one.shape.size() == 1 && shape == Shape{one.shape[0], 1}) {
    slab.first.push_back(0);
    slab.count.push_back(1);
  } else if (shape != one.shape) {
    const std::array axes{"(n), or (vectors, n)", "(ny, nx), with x fastest",
                          "(nz, ny, nx), with x fastest"};
    refuse_shape(dataset, shape, one.shape, axes.at(one.shape.size() - 1));
  }
  slab.shape = shape;
  const std::int64_t count = several ? shape[0] : 1;
  std::ignore = Wanted{&spread}.accept(team, spread.unknowns(), count, 0);
  // All the vectors in a chunk at once, or it would be unpacked again for each.
  const std::int64_t at_once = several ? file.chunk_depth(dataset) : 1;
  for (std::int64_t first = 0; first < count; first += at_once) {
    const std::int64_t taken = std::min(at_once, count - first);
    if (several) std::tie(slab.first[0], slab.count[0]) = std::pair(first, taken);
    std::vector<double> values = file.read<double>(dataset, slab);
    check_finite(slab, values, dataset);
    for (std::int64_t k = 0; taken > 1 && k < taken; ++k)
      vectors.emplace_back(values.data() + k * spread.count,
                           values.data() + (k + 1) * spread.count);
    if (taken == 1) vectors.push_back(std::move(values));
    team.check();
  }
}

Vectors read_positions(const Team& team, const Reader& file, const std::string& dataset,
                       const Wanted& wanted) {
  const Shape shape = file.shape(dataset);
  if (shape.size() != 2)
    refuse(dataset, " has the shape ", describe(shape), ", but (nodes, 2) or (nodes, 3) is needed");
  const Spread nodes = wanted.accept(team, shape[0], shape[1], 0);
  const Slab slab{shape, {nodes.first, 0}, {nodes.slab.count[0], shape[1]}};
  const std::vector<double> values = file.read<double>(dataset, slab);
  check_finite(slab, values, dataset);
  Vectors axes(shape[1]);
  for (std::size_t k = 0; k < values.size(); ++k) axes[k % axes.size()].push_back(values[k]);
  return axes;
}

std::int64_t length_of(const Reader& file, const std::string& dataset) {
  const Shape shape = file.shape(dataset);
  if (shape.size() != 1)
    refuse(dataset, " has the shape ", describe(shape), ", but must have one axis");
  if (shape[0] > 0 && !file.is_written(dataset))
    refuse(dataset, " promises ", shape[0], " values, but the file holds none");
  return shape[0];
}

CsrRows read_rows(const Team& team, const Reader& file, const std::string& group) {
  if (!file.has(group + "/indptr"))
    refuse("it holds no matrix: expected ", group, "/indptr, indices and data, as in SciPy's CSR");
  const std::vector<double> shape = file.numbers(group, "shape");
  const std::int64_t size = length_of(file, group + "/indptr") - 1;
  const std::int64_t entries = length_of(file, group + "/data");
  if (shape.size() != 2 || !(std::abs(shape[1]) < 0x1p60))
    refuse("the attribute 'shape' of ", group, " must be the numbers of rows and columns");
  if (shape[0] != static_cast<double>(size))
    refuse(group, "/indptr has ", size + 1, " values, but the matrix's shape has ", exact(shape[0]),
           " rows");
  if (length_of(file, group + "/indices") != entries)
    refuse(group, "/indices and data differ in length");
  const Spread spread = Wanted{}.accept(team, size, static_cast<std::int64_t>(shape[1]),
                                        static_cast<double>(entries));

  CsrRows rows(team, size);
  rows.offsets.resize(spread.count + 1);
  file.read(group + "/indptr", {{size + 1}, {spread.first}, {std::ssize(rows.offsets)}},
            rows.offsets.data());
  const std::int64_t first = rows.offsets.front();
  std::int64_t previous = 0;
  for (std::int64_t row = spread.first; std::int64_t & offset : rows.offsets) {
    if (offset < (row == size ? entries : previous) || offset > (row == 0 ? 0 : entries)) {
      refuse(group, "/indptr must rise from 0 to ", entries, ", but is ", offset, " at index ",
             row);
    }
    previous = offset;
    offset -= first;
    ++row;
  }
  team.check();
  const Slab slab{{entries}, {first}, {rows.offsets.back()}};
  rows.with_columns([&](auto& columns) {
    columns.resize(slab.count[0]);
    file.read(group + "/indices", slab, columns.data());
  });
  rows.values.resize(slab.count[0]);
  file.read(group + "/data", slab, rows.values.data());
  rows.check_entries();
  return rows;
}

}  // namespace

// The signature may follow a user block of 512 bytes, 1024, and so on.
bool is_hdf5(std::string_view head) {
  for (std::size_t at = 0; at < head.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (head.substr(at).starts_with("\x89HDF\r\n\x1a\n")) return true;
  }
  return false;
}

Contents read_hdf5(const Team& team, const Source& source, const Wanted& wanted) {
  const Reader file(source.path);
  Contents contents;
  if (wanted.matrix()) {
    if (file.has_attribute("/", "format_version") &&
        file.number("/", "format_version") > kFormatVersion) {
      refuse("its format_version is newer than ", kFormatVersion, ": use a later asor");
    }
    std::string group = "/" + source.part;
    if (source.part.empty()) group = file.has("/indptr") && !file.has("/matrix") ? "/." : "/matrix";
    const CsrRows& rows = contents.matrix.emplace(read_rows(team, file, group));
    const std::string rhs = text("/", beside_matrix(source, "rhs"));
    if (file.has(rhs)) read_vectors_in(team, file, rhs, rows.spread, contents.vectors);
    return contents;
  }
  if (wanted.positions) {
    const std::string dataset = choose_dataset(file, source, wanted.usual_dataset);
    return {std::nullopt, read_positions(team, file, dataset, wanted)};
  }
  const auto of_run = [&] { return text("/runs/", contents.vectors.size(), wanted.usual_dataset); };
  while (source.part.empty() && file.is_dataset(of_run()))
    read_vectors_in(team, file, of_run(), *wanted.vectors, contents.vectors);
  if (contents.vectors.empty()) {
    read_vectors_in(team, file, choose_dataset(file, source, wanted.usual_dataset), *wanted.vectors,
                    contents.vectors);
  }
  return contents;
}

std::string beside_matrix(const Source& source, const std::string& name) {
  return source.part.substr(0, source.part.rfind('/') + 1) + name;
}

bool has_dataset(const Source& source) {
  return Reader(source.path).is_dataset("/" + source.part);
}

Shape dataset_shape(const Source& source, const std::string& usual_dataset) {
  const Reader file(source.path);
  return file.shape(choose_dataset(file, source, usual_dataset));
}

std::vector<double> read_dataset(const Source& source, const Slab& slab, const std::string& axes) {
  const Reader file(source.path);
  const std::string dataset = choose_dataset(file, source, "");
  if (const Shape shape = file.shape(dataset); shape != slab.shape)
    refuse_shape(dataset, shape, slab.shape, axes);
  std::vector<double> values = file.read<double>(dataset, slab);
  check_finite(slab, values, dataset);
  return values;
}

}  // namespace asor::io
