// PETSc's binary files: big-endian Mat and Vec objects, one after another. Each rank reads its
// rows.
#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <numeric>

#include "base/text.hpp"
#include "io/file.hpp"
#include "io/formats/format.hpp"

namespace asor::io {
namespace {

constexpr std::int64_t kMat = 1211216;
constexpr std::int64_t kVec = 1211214;
constexpr std::int64_t kIndexSet = 1211218;
constexpr std::int64_t kDense = -1;  // In place of a Mat's number of entries.

template <class Stored>
Stored from_big_endian(const char* bytes) {
  std::conditional_t<sizeof(Stored) == 4, std::uint32_t, std::uint64_t> word = 0;
  std::memcpy(&word, bytes, sizeof word);
  if constexpr (std::endian::native == std::endian::little) {
    word = sizeof word == 4 ? __builtin_bswap32(word) : __builtin_bswap64(word);
  }
  return std::bit_cast<Stored>(word);
}

/// 4 or 8, or 0 if this is not a PETSc file.
std::int64_t index_width(std::string_view head) {
  const auto known = [](std::int64_t id) { return id == kMat || id == kVec; };
  if (head.size() >= 4 && known(from_big_endian<std::int32_t>(head.data()))) return 4;
  return head.size() >= 8 && known(from_big_endian<std::int64_t>(head.data())) ? 8 : 0;
}

struct Object {
  [[nodiscard]] bool is_full() const { return rows > 0 && entries / rows == columns; }

  std::int64_t id = 0;
  std::int64_t rows = 0;
  std::int64_t columns = 1;
  std::int64_t entries = 0;
  bool sparse = false;
  std::int64_t indices_at = 0;
  std::int64_t values_at = 0;
};

class PetscReader {
 public:
  explicit PetscReader(const Source& source)
      : file_(source.path, File::Mode::read),
        bytes_(source.bytes),
        index_width_(index_width(source.head)) {
    // The file does not say how wide its values are: only one width makes its objects fill it.
    for (const std::int64_t width : {8, 4, 16, 32}) {
      value_width_ = width;
      const bool fills = list_objects();
      if (fills && width <= 8) return;
      // A complex file may end with real vectors.
      if (width <= 8 || (!fills && objects_.size() < 2)) continue;
      refuse("its values take ", width,
             " bytes each, so they are complex values or of quadruple precision: export it from a "
             "PETSc built for real doubles");
    }
    refuse("its PETSc header promises more or less than the file's ", bytes_,
           " bytes hold: it is truncated, or holds objects other than Mat, Vec and IS");
  }

  [[nodiscard]] const std::vector<Object>& objects() const { return objects_; }

  [[nodiscard]] MatrixRows read_rows(const Team& team, const Object& mat) const {
    MatrixRows rows(team, mat.rows);
    const auto read = [&](auto& csr) {
      const std::int64_t before = read_offsets(team, mat, rows.spread, csr.offsets);
      read_entries(mat, before, csr.offsets.back(), csr.columns, csr.values);
    };
    std::visit(read, rows.csr);
    rows.check_entries();
    return rows;
  }

  /// The columns of a Mat in the sparse layout, in which PETSc writes a dense one too.
  void read_columns(const Team& team, const Object& mat, const Spread& spread,
                    Vectors& vectors) const {
    Array<std::int64_t> offsets;
    Array<std::int64_t> columns;
    Array<double> values;
    const std::int64_t before = read_offsets(team, mat, spread, offsets);
    read_entries(mat, before, offsets.back(), columns, values);
    const std::size_t first = vectors.size();
    vectors.resize(first + mat.columns, std::vector<double>(spread.count));
    for (std::size_t row = 0; row < spread.count; ++row) {
      for (std::int64_t k = offsets[row]; k < offsets[row + 1]; ++k) {
        if (columns[k] < 0 || columns[k] >= mat.columns) {
          refuse("row ", spread.first + row + 1, " has the column index ", columns[k],
                 ", outside 0 to ", mat.columns - 1);
        }
        vectors[first + columns[k]][row] += values[k];
      }
    }
    for (std::size_t k = first; k < vectors.size(); ++k)
      check_finite(spread.slab, vectors[k], text("vector ", k + 1));
  }

  /// A Vec, or the columns of a dense Mat, which is stored by rows.
  void read_vectors(const Object& object, const Spread& spread, Vectors& vectors) const {
    std::vector<double> values(spread.count * object.columns);
    read_values(object.values_at + spread.first * object.columns * value_width_, values);
    for (std::int64_t column = 0; column < object.columns; ++column) {
      std::vector<double>& vector = vectors.emplace_back(spread.count);
      for (std::size_t row = 0; row < spread.count; ++row)
        vector[row] = values[row * object.columns + column];
      check_finite(spread.slab, vector, text("vector ", vectors.size()));
    }
  }

 private:
  /// Of this rank's rows. Returns how many entries the ranks before it have. Collective.
  std::int64_t read_offsets(const Team& team, const Object& mat, const Spread& spread,
                            Array<std::int64_t>& offsets) const {
    offsets.assign(spread.count + 1, 0);
    read_indices(mat.indices_at + spread.first * index_width_, std::span(offsets).subspan(1));
    for (std::size_t row = 0; row < spread.count; ++row) {
      const std::int64_t length = offsets[row + 1];
      if (length < 0 || length > mat.entries - offsets[row])
        refuse("row ", spread.first + row + 1, " claims ", length, " of the matrix's ", mat.entries,
               " entries");
      offsets[row + 1] += offsets[row];
    }
    const std::int64_t entries = offsets.back();
    if (const std::int64_t all = team.sum(entries); all != mat.entries)
      refuse("its rows hold ", all, " entries, but its header says ", mat.entries);
    return team.sum_before(entries);
  }

  template <class Index>
  void read_entries(const Object& mat, std::int64_t first, std::int64_t count,
                    Array<Index>& columns, Array<double>& values) const {
    columns.resize(count);
    read_indices(mat.indices_at + (mat.rows + first) * index_width_, std::span(columns));
    values.resize(count);
    read_values(mat.values_at + first * value_width_, values);
  }

  bool list_objects() {
    objects_.clear();
    for (std::int64_t at = 0; at < bytes_;) {
      const auto skip = [&](std::int64_t count, std::int64_t width) {
        const bool fits = count >= 0 && count <= (bytes_ - at) / width;
        if (fits) at += count * width;
        return fits;
      };
      const auto take = [&](std::int64_t& value) {
        if (!skip(1, index_width_)) return false;
        read_indices(at - index_width_, std::span(&value, 1));
        return true;
      };
      Object object;
      if (!take(object.id) || !take(object.rows) || object.rows < 0) return false;
      object.entries = object.rows;
      if (object.id == kIndexSet && skip(object.rows, index_width_)) continue;
      if (object.id != kMat && object.id != kVec) return false;
      if (object.id == kMat) {
        if (!take(object.columns) || !take(object.entries)) return false;
        object.sparse = object.entries != kDense;
        object.indices_at = at;
        if (!object.sparse && __builtin_mul_overflow(object.rows, object.columns, &object.entries))
          return false;
        if (object.sparse &&
            !(skip(object.rows, index_width_) && skip(object.entries, index_width_)))
          return false;
      }
      object.values_at = at;
      if (!skip(object.entries, value_width_)) return false;
      objects_.push_back(object);
    }
    return true;
  }

  template <class Stored, class Value>
  void read_as(std::int64_t at, std::span<Value> values) const {
    std::vector<char> block(std::min<std::size_t>(values.size(), 1U << 15U) * sizeof(Stored));
    for (std::size_t done = 0; done < values.size();) {
      const std::size_t count = std::min(values.size() - done, block.size() / sizeof(Stored));
      file_.read(at + static_cast<std::int64_t>(done * sizeof(Stored)),
                 std::span(block).first(count * sizeof(Stored)));
      for (std::size_t k = 0; k < count; ++k) {
        auto value = from_big_endian<Stored>(&block[k * sizeof(Stored)]);
        // An index too wide to keep must stay out of range.
        if constexpr (sizeof(Value) < sizeof(Stored))
          value = std::clamp<Stored>(value, INT32_MIN, INT32_MAX);
        values[done++] = static_cast<Value>(value);
      }
    }
  }

  template <class Index>
  void read_indices(std::int64_t at, std::span<Index> indices) const {
    index_width_ == 4 ? read_as<std::int32_t>(at, indices) : read_as<std::int64_t>(at, indices);
  }

  void read_values(std::int64_t at, std::span<double> values) const {
    value_width_ == 4 ? read_as<float>(at, values) : read_as<double>(at, values);
  }

  File file_;
  std::int64_t bytes_;
  std::int64_t index_width_;
  std::int64_t value_width_ = 0;
  std::vector<Object> objects_;
};

}  // namespace

bool is_petsc(std::string_view head) {
  return index_width(head) > 0;
}

Contents read_petsc(const Team& team, const Source& source, const Wanted& wanted) {
  const PetscReader reader(source);
  const std::vector<Object>& objects = reader.objects();
  const auto is_matrix = [](const Object& one) { return one.sparse && one.rows == one.columns; };
  const auto mat = std::ranges::find_if(objects, is_matrix);
  const bool has_matrix = mat != objects.end();
  // The first Vec after a matrix is its right-hand side, or failing that, one before it.
  const auto is_vec = [](const Object& object) { return object.id == kVec; };
  auto rhs = std::find_if(mat, objects.end(), is_vec);
  if (rhs == objects.end()) rhs = std::ranges::find_if(objects, is_vec);
  Contents contents;
  if (wanted.matrix()) {
    const Object& first = has_matrix ? *mat : objects.front();
    const Spread spread =
        wanted.accept(team, first.rows, first.columns, static_cast<double>(first.entries));
    if (!has_matrix)
      refuse(
          "it holds a Vec or a dense Mat, and no sparse matrix: convert it with MatConvert to "
          "MATAIJ");
    contents.matrix = reader.read_rows(team, *mat);
    if (rhs != objects.end() && rhs->rows == mat->rows)
      reader.read_vectors(*rhs, spread, contents.vectors);
    return contents;
  }
  std::vector<Object> columns = objects;
  if (has_matrix && rhs != objects.end()) {
    columns = {*rhs};
  } else if (has_matrix && (objects.size() > 1 || !mat->is_full())) {
    columns.erase(columns.begin() + (mat - objects.begin()));
    std::erase_if(columns, [&](const Object& one) { return is_matrix(one) && !one.is_full(); });
  }
  if (columns.empty()) refuse("it holds a matrix and no vector");
  std::int64_t count = 0;
  for (const Object& object : columns) {
    count += std::clamp<std::int64_t>(object.columns, 0, INT32_MAX);
    const Spread spread = wanted.accept(team, object.rows, object.columns > 0 ? count : 0, 0);
    object.sparse ? reader.read_columns(team, object, spread, contents.vectors)
                  : reader.read_vectors(object, spread, contents.vectors);
  }
  return contents;
}

}  // namespace asor::io
