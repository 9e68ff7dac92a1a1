// Visits the rows of a block stored as Wavefronts, slice by slice and node by node.
// Highway compiles this file once for each instruction set.
#if defined(ASOR_SPARSE_WAVEFRONT_WALK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_SPARSE_WAVEFRONT_WALK_INL
#undef ASOR_SPARSE_WAVEFRONT_WALK_INL
#else
#define ASOR_SPARSE_WAVEFRONT_WALK_INL
#endif

#include <hwy/highway.h>

#include <array>

#include "sparse/walk-inl.hpp"
#include "sparse/wavefronts.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

template <Walk How, class Body>
class WavefrontWalker : Walker<How, Body> {
  using Base = Walker<How, Body>;
  using Base::body, Base::streamed;
  using Base::kAbsolute, Base::kForward, Base::kScatters, Base::prefetch_entries;

 public:
  HWY_INLINE WavefrontWalker(const Base& walker, const Wavefronts& wavefronts)
      : Base(walker), wavefronts_(wavefronts), diagonal_(wavefronts.diagonal) {}

  HWY_INLINE void run() {
    At at{0, wavefronts_.values, wavefronts_.columns};
    if constexpr (kForward) {
      for (const Panel panel : wavefronts_.panels) {
        visit(panel, at);
        at = at.moved(panel, panel.count);
      }
    } else {
      at = {wavefronts_.rows, wavefronts_.values_end, wavefronts_.columns_end};
      for (std::size_t left = wavefronts_.panels.size(); left > 0; --left) {
        const Panel panel = wavefronts_.panels[left - 1];
        at = at.moved(panel, -std::ptrdiff_t{panel.count});
        visit(panel, at);
      }
    }
  }

 private:
  struct At {
    [[nodiscard]] HWY_INLINE At moved(const Panel& panel, std::ptrdiff_t count) const {
      return {row + count * panel.rows,
              values + count * static_cast<std::ptrdiff_t>(panel.values_each()),
              columns + count * static_cast<std::ptrdiff_t>(panel.columns_each())};
    }

    std::size_t row;
    const double* values;
    const std::uint32_t* columns;
  };

  template <class T>
  static HWY_INLINE T read(const double* from) {
    return Base::template read<T>(from);
  }

  template <class T>
  HWY_INLINE void visit_rows(std::size_t row, T lower) {
    const T diagonal = get<T>(diagonal_ + row);
    if constexpr (Body::kSolves) {
      // The division waits for no other row, and spares storing the inverse.
      const T gain = splat<T>(body.omega) / diagonal;
      body.accept(row, diagonal, gain, gain * (body.source(row, diagonal) - lower));
    } else {
      body.accept(row, diagonal, lower);
    }
  }

  HWY_INLINE void visit(const Panel& panel, const At& at) {
    if (panel.kind == Panel::Kind::slice) return visit_slices(panel, at);
    static_assert(kLargestNode == 4);
    if (panel.rows == 1) return visit_nodes<1>(panel, at);
    if (panel.rows == 2) return visit_nodes<2>(panel, at);
    if (panel.rows == 3) return visit_nodes<3>(panel, at);
    visit_nodes<4>(panel, at);
  }

  HWY_INLINE void visit_slices(const Panel& panel, const At& first) {
    const std::size_t entries = panel.width * kLanes;
    for (std::size_t done = 0; done < panel.count; ++done) {
      const std::size_t slice = kForward ? done : panel.count - 1 - done;
      const At at{first.row + slice * kLanes, first.values + slice * entries,
                  first.columns + slice * entries};
      if (streamed) {
        prefetch_entries(at.values, entries);
        prefetch_entries(at.columns, entries);
        prefetch_ahead<kForward>(at.row, diagonal_);
        body.prefetch_vectors(at.row);
      }
      V sum = all(0);
      for (std::size_t k = 0; kForward && k < entries; k += kLanes) {
        const V picked = pick(kWide, this->source, at.columns + k);
        sum = mul_add(read<V>(at.values + k), kAbsolute ? magnitude(picked) : picked, sum);
      }
      visit_rows(at.row, sum);
      if constexpr (kScatters) scatter_slice(at, panel.width);
    }
  }

  /// Lane by lane, since two may share a column.
  HWY_INLINE void scatter_slice(const At& at, std::size_t width) const {
    const V source = read<V>(this->source + at.row);
    for (std::size_t k = 0; k < width * kLanes; k += kLanes) {
      alignas(64) std::array<double, kLanes> products;
      store(read<V>(at.values + k) * source, products.data());
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        this->target[at.columns[k + lane]] -= products[lane];
    }
  }

  template <std::size_t Rows>
  HWY_INLINE void visit_nodes(const Panel& panel, const At& first) {
    const std::size_t width = panel.width;
    for (std::size_t done = 0; done < panel.count; ++done) {
      const std::size_t node = kForward ? done : panel.count - 1 - done;
      const At at{first.row + node * Rows,
                  first.values + node * (width * Rows + Rows * (Rows - 1) / 2),
                  first.columns + node * width};
      if (streamed) {
        prefetch_entries(at.values, width * Rows);
        prefetch_entries(at.columns, width);
      }
      std::array<double, kLargestNode> sums{};
      if constexpr (kForward) sums = gather_node<Rows>(at, width);
      std::array<double, Rows> source{};
#pragma GCC unroll 4
      for (std::size_t step = 0; step < Rows; ++step) {
        const std::size_t row = kForward ? step : Rows - 1 - step;
        const double* own = at.values + width * Rows + row * (row - 1) / 2;
        for (std::size_t k = 0; kForward && k < row; ++k)
          sums[row] = mul_add(read<double>(own + k), source[k], sums[row]);
        visit_rows(at.row + row, sums[row]);
        source[row] = read<double>(this->source + at.row + row);
        for (std::size_t k = 0; kScatters && k < row; ++k) {
          this->target[at.row + k] =
              mul_sub(read<double>(own + k), source[row], this->target[at.row + k]);
        }
      }
      if constexpr (kScatters) scatter_node(at, width, source);
    }
  }

  template <std::size_t Rows>
  HWY_INLINE std::array<double, kLargestNode> gather_node(const At& at, std::size_t width) const {
    // One lane for each row; lanes beyond them read the next slot's values and are ignored.
    using Tag = hn::CappedTag<double, Rows == 3 ? 4 : Rows>;
    constexpr Tag kTag;
    constexpr std::size_t kStep = hn::MaxLanes(kTag);
    std::array<double, kLargestNode> sums{};
    for (std::size_t row = 0; row < Rows; row += kStep) {
      auto even = hn::Zero(kTag);
      auto odd = hn::Zero(kTag);
      std::size_t slot = width % 2;
      if (slot == 1) odd = add_slot(kTag, at.values + row, at.columns[0], odd);
      for (; slot < width; slot += 2) {
        even = add_slot(kTag, at.values + slot * Rows + row, at.columns[slot], even);
        odd = add_slot(kTag, at.values + (slot + 1) * Rows + row, at.columns[slot + 1], odd);
      }
      hn::StoreU(even + odd, kTag, &sums[row]);
    }
    return sums;
  }

  template <class Tag>
  HWY_INLINE hn::Vec<Tag> add_slot(Tag tag, const double* values, std::uint32_t column,
                                   hn::Vec<Tag> sum) const {
    const auto entries = hn::LoadU(tag, values);
    return hn::MulAdd(kAbsolute ? hn::Abs(entries) : entries,
                      hn::Set(tag, read<double>(this->source + column)), sum);
  }

  template <std::size_t Rows>
  HWY_INLINE void scatter_node(const At& at, std::size_t width,
                               const std::array<double, Rows>& source) const {
#pragma GCC unroll 2
    for (std::size_t slot = 0; slot < width; ++slot) {
      double value = this->target[at.columns[slot]];
      for (std::size_t row = 0; row < Rows; ++row) {
        value = mul_sub(read<double>(at.values + slot * Rows + row), source[row], value);
      }
      this->target[at.columns[slot]] = value;
    }
  }

  const Wavefronts& wavefronts_;
  const double* diagonal_;
};

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
