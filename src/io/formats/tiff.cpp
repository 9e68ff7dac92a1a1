// TIFF images and stacks of them, through libtiff. A page is a plane, and its first row is y = 0.
#include <tiffio.h>

#include <bit>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <regex>

#include "base/text.hpp"
#include "io/file.hpp"
#include "io/formats/stored_array.hpp"

namespace asor::io {
namespace {

/// An open file, at one of its pages.
class Pages {
 public:
  explicit Pages(const std::string& path) {
    const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), note, &complaint_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), note, nullptr);
    file_.reset(TIFFOpenExt(path.c_str(), "rmc", options.get()));
    require(file_ != nullptr, "its header");
  }
  Pages(Pages&&) = delete;

  [[nodiscard]] TIFF* file() const { return file_.get(); }

  template <class Value>
  [[nodiscard]] Value tag(std::uint32_t number, Value usual = {}) const {
    TIFFGetField(file(), number, &usual);
    return usual;
  }

  void require(bool is_read, const std::string& what) const {
    if (!is_read)
      refuse("it is a truncated or damaged TIFF file: ", what, " cannot be read (", complaint_,
             ")");
  }

 private:
  static int note(TIFF* /*file*/, void* kept, const char* /*module*/, const char* format,
                  va_list values) {
    std::array<char, 256> line{};
    std::vsnprintf(line.data(), line.size(), format, values);
    if (kept != nullptr) *static_cast<std::string*>(kept) = line.data();
    return 1;
  }

  std::string complaint_;
  std::unique_ptr<TIFF, decltype(&TIFFClose)> file_{nullptr, TIFFClose};
};

double from_half(std::uint16_t half) {
  const int exponent = half >> 10U & 31U;
  const int digits = half & 1023U;
  const double size =
      exponent == 31 ? (digits == 0 ? HUGE_VAL : NAN)
                     : std::ldexp(digits + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return half >> 15U == 0 ? size : -size;
}

/// What all pages must share.
struct Pixels {
  explicit Pixels(const Pages& page)
      : width(page.tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
        height(page.tag<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
        bits(page.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1)),
        format(page.tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT)) {
    if (const auto channels = page.tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1); channels > 1) {
      refuse("it is a colour image, with ", channels,
             " channels: save it as grey. In tifffile, photometric='minisblack' does that for a "
             "stack of 3 or 4 pages");
    }
    if (page.tag<std::uint32_t>(TIFFTAG_IMAGEDEPTH, 1) > 1)
      refuse("it has a volume on one page: save it with a page for each plane");
    const bool is_whole = format == SAMPLEFORMAT_UINT || format == SAMPLEFORMAT_INT;
    const bool is_known =
        is_whole ? (bits >= 1 && bits <= 32) || bits == 64
                 : format == SAMPLEFORMAT_IEEEFP && (bits == 16 || bits == 32 || bits == 64);
    if (!is_known)
      refuse("its pixels of ", bits,
             " bits are neither whole numbers nor real ones that asor reads");
  }
  bool operator==(const Pixels&) const = default;

  [[nodiscard]] std::int64_t bytes_of(std::int64_t pixels) const { return (pixels * bits + 7) / 8; }

  /// From a row as libtiff gives it, whose bytes are in this machine's order.
  void convert(const unsigned char* row, std::int64_t first, std::span<double> values) const {
    const auto as = [&]<class Stored>(Stored stored, auto to_double) {
      for (std::size_t k = 0; k < values.size(); ++k) {
        std::memcpy(&stored, row + (first + k) * sizeof stored, sizeof stored);
        values[k] = to_double(stored);
      }
    };
    const auto cast = [](auto stored) { return static_cast<double>(stored); };
    const auto whole = [&]<class Signed>(Signed zero) {
      format == SAMPLEFORMAT_INT ? as(zero, cast) : as(std::make_unsigned_t<Signed>(), cast);
    };
    if (format == SAMPLEFORMAT_IEEEFP)
      return bits == 16   ? as(std::uint16_t(), from_half)
             : bits == 32 ? as(0.0F, cast)
                          : as(0.0, cast);
    if (bits == 8) return whole(std::int8_t());
    if (bits == 16) return whole(std::int16_t());
    if (bits == 32) return whole(std::int32_t());
    if (bits == 64) return whole(std::int64_t());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = unpacked(row, (first + k) * bits);
  }

  std::int64_t width;
  std::int64_t height;
  unsigned bits;
  unsigned format;

 private:
  [[nodiscard]] double unpacked(const unsigned char* row, std::size_t first_bit) const {
    const std::size_t first = first_bit / 8;
    const std::size_t end = (first_bit + bits + 7) / 8;
    const bool is_swapped = bits == 24 && std::endian::native == std::endian::little;
    std::uint64_t word = 0;
    for (std::size_t k = first; k < end; ++k)
      word = word << 8U | row[is_swapped ? first + end - 1 - k : k];
    word = word >> (8 * end - first_bit - bits) & ((std::uint64_t{1} << bits) - 1);
    const bool is_negative = format == SAMPLEFORMAT_INT && word >> (bits - 1) != 0;
    return static_cast<double>(word) - (is_negative ? std::ldexp(1.0, static_cast<int>(bits)) : 0);
  }
};

/// The axes before a page's own, as ImageJ, OME or tifffile describes them. Those of length 1 are
/// left out.
Shape described_axes(const Pages& first, const Pixels& pixels) {
  constexpr std::size_t kLongest = 1000;
  const std::string_view description = first.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  const auto part = [&](std::string_view start, char end) {
    const std::string_view rest =
        description.substr(std::min(description.find(start), description.size()), kLongest);
    return std::string(rest.substr(0, rest.find(end)));
  };
  const auto numbers = [](const std::string& words, const char* pattern) {
    Shape found;
    const std::regex expression(pattern);
    for (std::sregex_iterator match(words.begin(), words.end(), expression);
         match != std::sregex_iterator(); ++match)
      found.push_back(std::stoll((*match)[1]));
    return found;
  };
  Shape axes;
  const auto require_grey = [](const Shape& channels) {
    if (!channels.empty() && channels.front() > 1)
      refuse("it is a colour image, with ", channels.front(), " channels: save one of them");
  };
  if (const std::string fiji = part("ImageJ=", 0); !fiji.empty()) {
    require_grey(numbers(fiji, R"(\nchannels=(\d{1,9}))"));
    axes = numbers(fiji, R"(\n(?:frames|slices)=(\d{1,9}))");
    if (axes.empty()) axes = numbers(fiji, R"(\nimages=(\d{1,9}))");
  } else if (const std::string ome = part("Pixels ", '>'); !ome.empty()) {
    require_grey(numbers(ome, R"( SizeC="(\d{1,9}))"));
    axes = numbers(ome, R"( Size[TZ]="(\d{1,9}))");
  } else {
    axes = numbers(part(R"("shape")", ']'), R"((\d{1,9}))");
    for (const std::int64_t own : {std::int64_t{1}, pixels.width, pixels.height}) {
      if (!axes.empty() && axes.back() == own) axes.pop_back();
    }
  }
  std::erase(axes, 1);
  return axes;
}

class TiffArray final : public StoredArray {
 public:
  explicit TiffArray(const Source& source)
      : file_(source.path, File::Mode::read), pages_(source.path), pixels_(pages_) {
    const Shape axes = described_axes(pages_, pixels_);
    if (axes.size() > 1)
      refuse("it is a stack along ", axes.size(), " axes, ", describe(axes), ": save one volume");
    const bool is_plain =
        pages_.tag<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) == COMPRESSION_NONE &&
        TIFFIsTiled(pages_.file()) == 0;
    const auto start = static_cast<std::int64_t>(TIFFGetStrileOffset(pages_.file(), 0));
    find_pages();
    planes_ = std::ssize(directories_);
    if (axes.empty() || axes.front() == planes_) return;
    if (axes.front() < planes_)
      refuse("it has ", planes_, " pages, but describes a stack of ", axes.front(),
             ", so it may hold several: save one volume");
    // Beyond 4 GB, Fiji describes only the first page, and the others follow it.
    const std::int64_t room =
        (file_.size() - start) / (pixels_.height * pixels_.bytes_of(pixels_.width));
    if (planes_ > 1 || !is_plain || room < axes.front() || pixels_.bits % 8 != 0)
      refuse("it is truncated: its header promises ", axes.front(), " pages, but it holds ",
             planes_ > 1 || !is_plain ? planes_ : room);
    planes_ = axes.front();
    raw_start_ = start;
  }

  [[nodiscard]] std::string name() const override { return "it"; }
  [[nodiscard]] Shape shape() const override {
    return planes_ > 1 ? Shape{planes_, pixels_.height, pixels_.width}
                       : Shape{pixels_.height, pixels_.width};
  }
  [[nodiscard]] std::int64_t depth() const override { return planes_ > 1 ? 1 : pixels_.height; }

  [[nodiscard]] std::vector<double> read(const Slab& slab) const override {
    const std::size_t y = slab.count.size() - 2;
    const Window window{slab.first[y + 1], slab.count[y + 1], slab.first[y], slab.count[y]};
    std::vector<double> values(product(slab.count));
    for (std::size_t done = 0, plane = y > 0 ? slab.first[0] : 0; done < values.size();
         done += window.width * window.height)
      raw_start_ ? read_raw(plane++, window, &values[done])
                 : read_page(plane++, window, &values[done]);
    return values;
  }

 private:
  struct Window {
    std::int64_t x;
    std::int64_t width;
    std::int64_t y;
    std::int64_t height;
  };

  /// The strips or the tiles of the present page.
  struct Chunks {
    std::int64_t width;
    std::int64_t height;
    std::int64_t across;
    bool are_tiles;
  };
  [[nodiscard]] Chunks chunks() const {
    if (TIFFIsTiled(pages_.file()) == 0)
      return {pixels_.width,
              std::min<std::int64_t>(pixels_.height,
                                     pages_.tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP, UINT32_MAX)),
              1, false};
    const std::int64_t width = pages_.tag<std::uint32_t>(TIFFTAG_TILEWIDTH);
    return {width, pages_.tag<std::uint32_t>(TIFFTAG_TILELENGTH),
            count_covering(pixels_.width, width), true};
  }

  void find_pages() {
    while (true) {
      const bool is_thumbnail =
          (pages_.tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0;
      if (!is_thumbnail || directories_.empty()) {
        directories_.push_back(TIFFCurrentDirOffset(pages_.file()));
        check_page();
      }
      if (TIFFLastDirectory(pages_.file()) != 0) return;
      pages_.require(TIFFReadDirectory(pages_.file()) != 0, text("page ", directories_.size() + 1));
    }
  }

  void check_page() const {
    constexpr double kBestRatio = 4e4;  // Of any compression that libtiff has, on one byte's worth.
    const std::size_t page = directories_.size();
    if (const Pixels own(pages_); own != pixels_) {
      refuse("its pages differ: page ", page, " has ", own.width, " x ", own.height, " pixels of ",
             own.bits, " bits, and page 1 has ", pixels_.width, " x ", pixels_.height, " of ",
             pixels_.bits);
    }
    const auto compression = pages_.tag<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    if (TIFFIsCODECConfigured(compression) == 0)
      refuse("it is compressed by a scheme (", compression,
             ") that libtiff lacks: save it with zlib, LZW or none");
    const Chunks cut = chunks();
    const auto size = static_cast<std::uint64_t>(file_.size());
    for (std::int64_t k = 0; k < cut.across * count_covering(pixels_.height, cut.height); ++k) {
      const std::uint64_t offset = TIFFGetStrileOffset(pages_.file(), k);
      const std::uint64_t held = TIFFGetStrileByteCount(pages_.file(), k);
      const std::int64_t rows =
          cut.are_tiles ? cut.height : std::min(cut.height, pixels_.height - k * cut.height);
      const double needed =
          static_cast<double>(rows) * static_cast<double>(pixels_.bytes_of(cut.width));
      if (offset > size || held > size - offset ||
          static_cast<double>(held) * (compression == COMPRESSION_NONE ? 1 : kBestRatio) < needed) {
        refuse("it is truncated: its header promises ", pixels_.width, " x ", pixels_.height,
               " pixels on page ", page, ", more than the file holds");
      }
    }
  }

  void read_page(std::size_t page, const Window& window, double* values) const {
    const std::string name = text("page ", page + 1);
    pages_.require(TIFFSetSubDirectory(pages_.file(), directories_[page]) != 0, name);
    const Chunks cut = chunks();
    const std::int64_t row_bytes = pixels_.bytes_of(cut.width);
    Array<unsigned char> bytes(cut.height * row_bytes);
    for (std::int64_t top = window.y / cut.height * cut.height; top < window.y + window.height;
         top += cut.height) {
      for (std::int64_t left = window.x / cut.width * cut.width; left < window.x + window.width;
           left += cut.width) {
        const std::int64_t wanted = std::min(cut.height, pixels_.height - top) * row_bytes;
        const auto chunk =
            static_cast<std::uint32_t>(top / cut.height * cut.across + left / cut.width);
        const auto decode = cut.are_tiles ? TIFFReadEncodedTile : TIFFReadEncodedStrip;
        pages_.require(decode(pages_.file(), chunk, bytes.data(), std::ssize(bytes)) >= wanted,
                       name);
        const std::int64_t x = std::max(left, window.x);
        const std::size_t count = std::min(left + cut.width, window.x + window.width) - x;
        for (std::int64_t y = std::max(top, window.y);
             y < std::min(top + cut.height, window.y + window.height); ++y)
          pixels_.convert(&bytes[(y - top) * row_bytes], x - left,
                          {values + (y - window.y) * window.width + (x - window.x), count});
      }
    }
  }

  void read_raw(std::size_t page, const Window& window, double* values) const {
    const std::int64_t row_bytes = pixels_.bytes_of(pixels_.width);
    std::vector<char> row(row_bytes);
    for (std::int64_t y = 0; y < window.height; ++y) {
      file_.read(*raw_start_ +
                     (static_cast<std::int64_t>(page) * pixels_.height + window.y + y) * row_bytes,
                 row);
      for (auto at = row.begin(); TIFFIsByteSwapped(pages_.file()) != 0 && at != row.end();
           at += pixels_.bits / 8)
        std::reverse(at, at + pixels_.bits / 8);
      pixels_.convert(reinterpret_cast<const unsigned char*>(row.data()), window.x,
                      {values + y * window.width, static_cast<std::size_t>(window.width)});
    }
  }

  File file_;
  Pages pages_;
  Pixels pixels_;
  std::vector<std::uint64_t> directories_;
  std::int64_t planes_ = 0;
  std::optional<std::int64_t> raw_start_;
};

}  // namespace

bool is_tiff(std::string_view head) {
  using namespace std::string_view_literals;
  return std::ranges::any_of(std::array{"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv},
                             [&](std::string_view magic) { return head.starts_with(magic); });
}

std::unique_ptr<StoredArray> open_tiff(const Source& source) {
  return std::make_unique<TiffArray>(source);
}

Contents read_tiff(const Team& team, const Source& source, const Wanted& wanted) {
  if (wanted.matrix())
    refuse(
        "it is a TIFF image, not a matrix: use asor effective, or give it as --regions or "
        "--coefficient");
  const TiffArray array(source);
  team.check();
  return {.vectors = read_wanted(team, array, wanted)};
}

}  // namespace asor::io
