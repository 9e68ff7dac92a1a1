// HDF5: a matrix as SciPy's CSR, and vectors in the shape of the solution. Each rank reads its
// part.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "io/formats/stored_array.hpp"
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
  // What a user wants is likelier at the top, as /solution is.
  std::ranges::stable_sort(all, {}, [](const auto& path) { return std::ranges::count(path, '/'); });
  all.resize(std::min<std::size_t>(all.size(), 8));
  refuse("name the dataset to read, as in ", source.path, ":", all.front(), " (it has ",
         join(all, ", "), ")");
}

class Dataset final : public StoredArray {
 public:
  Dataset(std::shared_ptr<const Reader> file, std::string path)
      : file_(std::move(file)), path_(std::move(path)) {}

  [[nodiscard]] std::string name() const override { return path_; }
  [[nodiscard]] Shape shape() const override { return file_->shape(path_); }
  /// All of a chunk, or it would be unpacked again for each step.
  [[nodiscard]] std::int64_t depth() const override { return file_->chunk_depth(path_); }
  [[nodiscard]] std::vector<double> read(const Slab& slab) const override {
    if (!std::exchange(is_checked_, true)) file_->require_stored(path_);
    std::vector<double> values = file_->read<double>(path_, slab);
    file_->apply_netcdf_marks(path_, slab, values);
    return values;
  }

 private:
  std::shared_ptr<const Reader> file_;
  std::string path_;
  mutable bool is_checked_ = false;  // Not before a read: a plan needs only the shape.
};

std::int64_t length_of(const Reader& file, const std::string& dataset) {
  const Shape shape = file.shape(dataset);
  if (shape.size() != 1)
    refuse(dataset, " has the shape ", describe(shape), ", but must have one axis");
  file.require_stored(dataset);
  return shape[0];
}

MatrixRows read_rows(const Team& team, const Reader& file, const std::string& group) {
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

  MatrixRows rows(team, size);
  const auto read = [&](auto& csr) {
    csr.offsets.resize(spread.count + 1);
    file.read(group + "/indptr", {{size + 1}, {spread.first}, {std::ssize(csr.offsets)}},
              csr.offsets.data());
    const std::int64_t first = csr.offsets.front();
    std::int64_t previous = 0;
    for (std::int64_t row = spread.first; std::int64_t & offset : csr.offsets) {
      if (offset < (row == size ? entries : previous) || offset > (row == 0 ? 0 : entries)) {
        refuse(group, "/indptr must rise from 0 to ", entries, ", but is ", offset, " at index ",
               row);
      }
      previous = offset;
      offset -= first;
      ++row;
    }
    team.check();
    const Slab slab{{entries}, {first}, {csr.offsets.back()}};
    csr.columns.resize(slab.count[0]);
    file.read(group + "/indices", slab, csr.columns.data());
    csr.values.resize(slab.count[0]);
    file.read(group + "/data", slab, csr.values.data());
    file.apply_netcdf_marks(group + "/data", slab, csr.values);
  };
  std::visit(read, rows.csr);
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
  const auto shared = std::make_shared<const Reader>(source.path);
  const Reader& file = *shared;
  Contents contents;
  const auto add = [&](const std::string& dataset, const Wanted& vectors) {
    std::ranges::move(read_wanted(team, Dataset(shared, dataset), vectors),
                      std::back_inserter(contents.vectors));
  };
  if (wanted.matrix()) {
    if (file.has_attribute("/", "format_version") &&
        file.number("/", "format_version") > kFormatVersion) {
      refuse("its format_version is newer than ", kFormatVersion, ": use a later asor");
    }
    std::string group = "/" + source.part;
    if (source.part.empty()) group = file.has("/indptr") && !file.has("/matrix") ? "/." : "/matrix";
    const MatrixRows& rows = contents.matrix.emplace(read_rows(team, file, group));
    const std::string rhs = text("/", beside_matrix(source, "rhs"));
    if (file.has(rhs)) add(rhs, {&rows.spread});
    return contents;
  }
  const auto of_run = [&] { return text("/runs/", contents.vectors.size(), wanted.usual_dataset); };
  while (!wanted.positions && source.part.empty() && file.is_dataset(of_run()))
    add(of_run(), wanted);
  if (contents.vectors.empty()) add(choose_dataset(file, source, wanted.usual_dataset), wanted);
  return contents;
}

std::string beside_matrix(const Source& source, const std::string& name) {
  return source.part.substr(0, source.part.rfind('/') + 1) + name;
}

bool has_dataset(const Source& source) {
  return Reader(source.path).is_dataset("/" + source.part);
}

std::unique_ptr<StoredArray> open_hdf5(const Source& source, const std::string& usual_dataset) {
  const auto file = std::make_shared<const Reader>(source.path);
  return std::make_unique<Dataset>(file, choose_dataset(*file, source, usual_dataset));
}

}  // namespace asor::io
