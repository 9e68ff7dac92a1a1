// NumPy's .npz: a zip archive of arrays, which SciPy uses for a sparse matrix. Each rank reads a
// share of the entries, and deals them out.
#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "io/assembler.hpp"
#include "io/formats/stored_array.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

constexpr std::string_view kEnding = ".npy";

std::vector<std::string> arrays_in(const Source& source) {
  std::vector<std::string> names = zip_members(source.path);
  std::erase_if(names, [](const std::string& name) { return !name.ends_with(kEnding); });
  for (std::string& name : names) name.resize(name.size() - kEnding.size());
  return names;
}

std::unique_ptr<StoredArray> open_member(const Source& source, const std::string& name) {
  Bytes bytes = open_zipped(source.path, text(name, kEnding));
  try {
    return open_npy(std::move(bytes), name);
  } catch (const InputError& error) {
    refuse("in ", name, kEnding, ", ", error.what());
  }
}

/// An array with one axis, read from some index on.
class Sequence {
 public:
  Sequence(const Source& source, const std::string& name) : array_(open_member(source, name)) {
    if (shape_.size() != 1)
      refuse(name, " has the shape ", describe(shape_), ", but must have one axis");
  }

  [[nodiscard]] std::int64_t size() const { return shape_[0]; }

  double at(std::int64_t k) {
    constexpr std::int64_t kWindow = 1 << 15;
    if (k >= first_ + std::ssize(window_)) {
      window_ = array_->read({shape_, {k}, {std::min(kWindow, size() - k)}});
      first_ = k;
    }
    return window_[k - first_];
  }

  /// Refuses a value that is not a whole number in this range.
  std::int64_t whole_at(std::int64_t k, std::int64_t least, std::int64_t greatest) {
    const double value = at(k);
    if (!(value >= static_cast<double>(least) && value <= static_cast<double>(greatest)) ||
        value != std::floor(value)) {
      refuse(array_->name(), " is ", exact(value), " at index ", k,
             ", but must be a whole number from ", least, " to ", greatest);
    }
    return static_cast<std::int64_t>(value);
  }

 private:
  std::unique_ptr<StoredArray> array_;
  Shape shape_ = array_->shape();
  std::vector<double> window_;
  std::int64_t first_ = 0;
};

class SparseReader {
 public:
  SparseReader(const Team& team, const Source& source)
      : team_(team), source_(source), data_(source, "data") {
    constexpr std::int64_t kLargest = std::int64_t{1} << 53U;
    Sequence shape(source, "shape");
    if (shape.size() != 2) refuse("it has ", shape.size(), " axes, and a matrix has 2");
    rows_ = shape.whole_at(0, 0, kLargest);
    columns_ = shape.whole_at(1, 0, kLargest);
  }

  Contents read(const std::string& format, const Wanted& wanted) {
    wanted.refuse_if_hollow(rows_, columns_, data_.size());
    Assembler assembler(
        team_, wanted.accept(team_, rows_, columns_, static_cast<double>(data_.size())), columns_);
    format == "coo" ? deal_triplets(assembler) : deal_compressed(format == "csr", assembler);
    return assembler.to_contents(wanted);
  }

 private:
  Sequence with_length(const std::string& name, std::int64_t length) {
    Sequence sequence(source_, name);
    if (sequence.size() != length)
      refuse(name, " has ", sequence.size(), " values, but the matrix needs ", length);
    return sequence;
  }

  [[nodiscard]] std::pair<std::int64_t, std::int64_t> share_of(std::int64_t count) const {
    return {share_start(count, team_.rank(), team_.size()),
            share_start(count, team_.rank() + 1, team_.size())};
  }

  void add(std::int64_t row, std::int64_t column, std::int64_t k, Assembler& assembler) {
    const double value = data_.at(k);
    if (!std::isfinite(value))
      refuse("the entry in row ", row + 1, ", column ", column + 1, " is not finite");
    assembler.add(row, column, value);
  }

  void deal_triplets(Assembler& assembler) {
    Sequence rows = with_length("row", data_.size());
    Sequence columns = with_length("col", data_.size());
    for (auto [k, end] = share_of(data_.size()); k < end; ++k) {
      const std::int64_t row = rows.whole_at(k, 0, rows_ - 1);
      add(row, columns.whole_at(k, 0, columns_ - 1), k, assembler);
    }
  }

  void deal_compressed(bool by_rows, Assembler& assembler) {
    const std::int64_t lines = by_rows ? rows_ : columns_;
    const std::int64_t across = by_rows ? columns_ : rows_;
    const std::int64_t entries = data_.size();
    Sequence offsets = with_length("indptr", lines + 1);
    Sequence indices = with_length("indices", entries);
    auto [line, end] = share_of(lines);
    for (std::int64_t k = offsets.whole_at(line, 0, line == 0 ? 0 : entries); line < end; ++line) {
      const std::int64_t stop =
          offsets.whole_at(line + 1, line + 1 == lines ? entries : k, entries);
      for (; k < stop; ++k) {
        const std::int64_t index = indices.whole_at(k, 0, across - 1);
        add(by_rows ? line : index, by_rows ? index : line, k, assembler);
      }
    }
  }

  const Team& team_;
  const Source& source_;
  Sequence data_;
  std::int64_t rows_;
  std::int64_t columns_;
};

bool is_sparse(const Source& source) {
  const std::vector<std::string> names = arrays_in(source);
  return source.part.empty() && std::ranges::count(names, "format") > 0 &&
         std::ranges::count(names, "shape") > 0;
}

}  // namespace

bool is_npz(std::string_view head) {
  return is_zip(head) && head.find(kEnding) != std::string_view::npos;
}

std::unique_ptr<StoredArray> open_npz(const Source& source, const std::string& usual_dataset) {
  if (is_sparse(source)) return nullptr;
  std::vector<std::string> names = arrays_in(source);
  const std::string wanted = source.part.empty() ? usual_dataset : "/" + source.part;
  for (const std::string& name : names) {
    if ("/" + name == wanted || (source.part.empty() && names.size() == 1))
      return open_member(source, name);
  }
  if (names.empty()) refuse("it holds no array");
  names.resize(std::min<std::size_t>(names.size(), 8));
  refuse("name one of its arrays, as in ", source.path, ":/", names.front(), " (it has ",
         join(names, ", "), ")");
}

Contents read_npz(const Team& team, const Source& source, const Wanted& wanted) {
  if (!is_sparse(source)) {
    if (!wanted.matrix())
      return {std::nullopt, read_wanted(team, *open_npz(source, wanted.usual_dataset), wanted)};
    refuse("it holds NumPy arrays and no sparse matrix: save one with scipy.sparse.save_npz");
  }
  const std::string format = read_npy_word(open_zipped(source.path, "format.npy"));
  if (format != "csr" && format != "csc" && format != "coo") {
    refuse("its matrix is in SciPy's format ", quote(format),
           ", and asor reads csr, csc and coo: save A.tocsr()");
  }
  return SparseReader(team, source).read(format, wanted);
}

}  // namespace asor::io
