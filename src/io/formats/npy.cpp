// NumPy's .npy: a Python dictionary that describes one array, and then its values.
#include "io/formats/stored_array.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

#include "base/text.hpp"
#include "io/file.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

constexpr std::string_view kMagic = "\x93NUMPY";

struct Half {
  explicit operator double() const {
    const int exponent = bits / 1024 % 32;
    const int fraction = bits % 1024;
    double size = std::ldexp(fraction + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
    if (exponent == 31) size = fraction == 0 ? HUGE_VAL : std::numeric_limits<double>::quiet_NaN();
    return bits >= 0x8000 ? -size : size;
  }

  std::uint16_t bits;
};

template <class Number>
double decode(const char* bytes) {
  Number number;
  std::memcpy(&number, bytes, sizeof(Number));
  return static_cast<double>(number);
}

struct Type {
  std::string_view code;  // A letter for the kind, and the size in bytes.
  double (*decode)(const char*);

  [[nodiscard]] std::int64_t size() const { return code.back() - '0'; }
};

constexpr auto kTypes = std::to_array<Type>({
    {"b1", decode<std::uint8_t>},
    {"u1", decode<std::uint8_t>},
    {"u2", decode<std::uint16_t>},
    {"u4", decode<std::uint32_t>},
    {"u8", decode<std::uint64_t>},
    {"i1", decode<std::int8_t>},
    {"i2", decode<std::int16_t>},
    {"i4", decode<std::int32_t>},
    {"i8", decode<std::int64_t>},
    {"f2", decode<Half>},
    {"f4", decode<float>},
    {"f8", decode<double>},
});

[[noreturn]] void refuse_entry(std::string_view key) {
  refuse("its NumPy header has no valid '", key, "'");
}

/// The dictionary from the value of a key on.
std::string_view value_of(std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(text("'", key, "'")));
  if (colon == std::string_view::npos) refuse_entry(key);
  return trim(header.substr(colon + 1));
}

std::string_view enclosed_value_of(std::string_view header, std::string_view key, char open,
                                   char close) {
  const std::string_view value = value_of(header, key);
  const std::size_t end = value.find(close, 1);
  if (!value.starts_with(open) || end == std::string_view::npos) refuse_entry(key);
  return value.substr(1, end - 1);
}

Type type_of(std::string_view code) {
  const auto* type = std::ranges::find(kTypes, code, &Type::code);
  if (type != kTypes.end()) return *type;
  if (code.starts_with('c')) refuse("it has complex values, and asor solves real systems only");
  if (code.starts_with('f')) refuse("it has extended or quadruple precision: store it as float64");
  refuse("it does not hold real numbers: its NumPy type is ", quote(code));
}

Shape shape_in(std::string_view header) {
  constexpr std::size_t kMostAxes = 64;
  std::vector<std::string> words = split(enclosed_value_of(header, "shape", '(', ')'), ',');
  if (trim(words.back()).empty()) words.pop_back();
  if (words.size() > kMostAxes) refuse_entry("shape");
  Shape shape;
  for (const std::string& word : words) {
    std::string_view digits = trim(word);
    if (digits.ends_with('L')) digits.remove_suffix(1);  // As Python 2 wrote them.
    const char* end = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, shape.emplace_back());
    if (error != std::errc{} || stop != end || shape.back() < 0) refuse_entry("shape");
  }
  return shape;
}

/// Goes through a slab in the order of the file, and knows where each value is and where it goes.
class Walk {
 public:
  Walk(const Slab& slab, bool first_axis_fastest) {
    std::int64_t step = 1;
    for (std::size_t axis = slab.shape.size(); axis-- > 0; step *= slab.count[axis])
      axes_.push_back({slab.shape[axis], slab.first[axis], slab.count[axis], step});
    if (first_axis_fastest) std::ranges::reverse(axes_);
  }

  /// The length of the slab's unbroken stretches in the file.
  [[nodiscard]] std::int64_t stretch() const {
    std::int64_t length = 1;
    for (const Axis& axis : axes_) {
      length *= axis.count;
      if (axis.count < axis.size) break;
    }
    return length;
  }

  [[nodiscard]] std::int64_t in_file() const {
    std::int64_t index = 0;
    std::int64_t stride = 1;
    for (const Axis& axis : axes_) {
      index += stride * (axis.first + axis.at);
      stride *= axis.size;
    }
    return index;
  }

  [[nodiscard]] std::int64_t in_slab() const { return in_slab_; }

  void advance() {
    for (Axis& axis : axes_) {
      in_slab_ += axis.step;
      if (++axis.at < axis.count) return;
      in_slab_ -= axis.count * axis.step;
      axis.at = 0;
    }
  }

 private:
  struct Axis {
    std::int64_t size;
    std::int64_t first;
    std::int64_t count;
    std::int64_t step;  // In the slab.
    std::int64_t at = 0;
  };

  std::vector<Axis> axes_;  // The file's fastest comes first.
  std::int64_t in_slab_ = 0;
};

struct NumpyHeader {
  /// After the magic come two bytes of version, and the header's length in two bytes or four.
  explicit NumpyHeader(const Bytes& source) {
    constexpr std::int64_t kLongestHeader = 1 << 20;
    std::string bytes(kMagic.size() + 4, ' ');
    source.read(0, bytes);
    if (!is_npy(bytes)) refuse("it is not a NumPy array");
    const int version = static_cast<std::uint8_t>(bytes[kMagic.size()]);
    if (version < 1 || version > 3)
      refuse("its NumPy format is of version ", version, ", and asor reads 1 to 3");
    if (version > 1) source.read(10, std::span(bytes.append(2, ' ')).last(2));
    std::int64_t length = 0;
    for (std::size_t k = bytes.size(); k-- > kMagic.size() + 2;)
      length = 256 * length + static_cast<std::uint8_t>(bytes[k]);
    if (length > kLongestHeader) refuse("its NumPy header claims to be ", length, " bytes long");
    dictionary.resize(length);
    source.read(std::ssize(bytes), dictionary);
    end = std::ssize(bytes) + length;
    std::ranges::replace(dictionary, '"', '\'');
  }

  std::string dictionary;
  std::int64_t end;
};

class NpyArray final : public StoredArray {
 public:
  NpyArray(Bytes bytes, std::string name) : file_(std::move(bytes)), name_(std::move(name)) {
    const auto [header, end] = NumpyHeader(file_);
    start_ = end;
    if (value_of(header, "descr").starts_with('['))
      refuse("it holds records: save the one field that is wanted");
    std::string_view code = enclosed_value_of(header, "descr", '\'', '\'');
    is_swapped_ = code.starts_with(std::endian::native == std::endian::little ? '>' : '<');
    if (code.find_first_of("<>|=") == 0) code.remove_prefix(1);
    type_ = type_of(code);
    const std::string_view order = value_of(header, "fortran_order");
    first_axis_fastest_ = order.starts_with("True");
    if (!first_axis_fastest_ && !order.starts_with("False")) refuse_entry("fortran_order");
    shape_ = shape_in(header);
    check_length();
  }

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] Shape shape() const override { return shape_; }
  [[nodiscard]] std::int64_t depth() const override { return first_axis_fastest_ ? shape_[0] : 1; }

  [[nodiscard]] std::vector<double> read(const Slab& slab) const override {
    constexpr std::int64_t kMostAtOnce = 1 << 15;
    const std::int64_t size = type_.size();
    std::vector<double> values(product(slab.count));
    Walk walk(slab, first_axis_fastest_);
    const std::int64_t stretch = walk.stretch();
    std::vector<char> bytes;
    for (std::int64_t done = 0; done < std::ssize(values); done += std::ssize(bytes) / size) {
      bytes.resize(size * std::min(kMostAtOnce, stretch - done % stretch));
      file_.read(start_ + size * walk.in_file(), bytes);
      for (auto item = bytes.begin(); item != bytes.end(); item += size, walk.advance()) {
        if (is_swapped_) std::reverse(item, item + size);
        values[walk.in_slab()] = type_.decode(&*item);
      }
    }
    return values;
  }

 private:
  void check_length() const {
    auto promised = static_cast<double>(type_.size());
    for (const std::int64_t size : shape_) promised *= static_cast<double>(size);
    const std::int64_t held = file_.size - start_;
    if (promised == static_cast<double>(held)) return;
    refuse(promised < static_cast<double>(held) ? "it goes on after its array" : "it is truncated",
           ": its header promises the shape ", describe(shape_), " of ", type_.size(),
           "-byte values, but ", held, " bytes follow");
  }

  Bytes file_;
  std::string name_;
  std::int64_t start_ = 0;  // Of the values.
  Type type_{};
  bool is_swapped_ = false;
  bool first_axis_fastest_ = false;
  Shape shape_;
};

}  // namespace

bool is_npy(std::string_view head) {
  return head.starts_with(kMagic);
}

std::unique_ptr<StoredArray> open_npy(Bytes bytes, std::string name) {
  return std::make_unique<NpyArray>(std::move(bytes), std::move(name));
}

std::unique_ptr<StoredArray> open_npy(const Source& source) {
  const auto file = std::make_shared<File>(source.path, File::Mode::read);
  const auto read = [file](std::int64_t at, std::span<char> bytes) { file->read(at, bytes); };
  return open_npy({file->size(), read}, "it");
}

std::string read_npy_word(const Bytes& bytes) {
  constexpr std::int64_t kLongest = 64;
  const std::int64_t start = NumpyHeader(bytes).end;
  std::string word(std::clamp<std::int64_t>(bytes.size - start, 0, kLongest), ' ');
  bytes.read(start, word);
  std::erase(word, '\0');  // A letter may take four bytes.
  return word;
}

Contents read_npy(const Team& team, const Source& source, const Wanted& wanted) {
  if (wanted.matrix()) {
    refuse(
        "it is a NumPy array, which asor takes as a vector or a field only: save a matrix with "
        "scipy.sparse.save_npz('A.npz', scipy.sparse.csr_matrix(A))");
  }
  return {std::nullopt, read_wanted(team, *open_npy(source), wanted)};
}

}  // namespace asor::io
