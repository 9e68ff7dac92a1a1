// One row of a small dense block, in registers.
// Highway compiles this file once for each instruction set.
#if defined(ASOR_AMG_BLOCK_ROW_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_AMG_BLOCK_ROW_INL
#undef ASOR_AMG_BLOCK_ROW_INL
#else
#define ASOR_AMG_BLOCK_ROW_INL
#endif

#include <hwy/highway.h>

#include <bit>

#include "parallel/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

/// The widest register that fits, and then the rest. It starts as zeros.
template <std::size_t Length>
struct BlockRow {
  static constexpr std::size_t kHead = std::min(std::bit_floor(Length), kLanes);
  using Tag = hn::CappedTag<double, kHead>;

  HWY_INLINE BlockRow() : head(hn::Zero(Tag())) {}
  HWY_INLINE explicit BlockRow(const double* from)
      : head(hn::LoadU(Tag(), from)), tail(from + kHead) {}
  HWY_INLINE explicit BlockRow(const float* from)
      : head(hn::PromoteTo(Tag(), hn::LoadU(hn::Rebind<float, Tag>(), from))), tail(from + kHead) {}

  HWY_INLINE void add(double factor, const BlockRow& other) {
    head = hn::MulAdd(hn::Set(Tag(), factor), other.head, head);
    tail.add(factor, other.tail);
  }
  /// Entry by entry.
  HWY_INLINE void add(const BlockRow& one, const BlockRow& other) {
    head = hn::MulAdd(one.head, other.head, head);
    tail.add(one.tail, other.tail);
  }
  HWY_INLINE void store(double* to) const {
    hn::StoreU(head, Tag(), to);
    tail.store(to + kHead);
  }
  [[nodiscard]] HWY_INLINE double sum() const {
    const double own = hn::GetLane(hn::SumOfLanes(Tag(), head));
    return Length > kHead ? own + tail.sum() : own;
  }

  hn::Vec<Tag> head;
  BlockRow<Length - kHead> tail;
};

template <>
struct BlockRow<0> {
  BlockRow() = default;
  explicit BlockRow(const void* /*from*/) {}

  template <class Factor>
  void add(const Factor& /*factor*/, const BlockRow& /*other*/) {}
  void store(double* /*to*/) const {}
  [[nodiscard]] static double sum() { return 0; }
};

/// Not a std::array, whose constructor is compiled for no instruction set.
template <std::size_t Count, std::size_t Length>
struct BlockRows {
  HWY_INLINE BlockRows() {}  // NOLINT(*-equals-default): so would that one be.
  HWY_INLINE BlockRow<Length>& operator[](std::size_t row) { return rows[row]; }
  HWY_INLINE const BlockRow<Length>& operator[](std::size_t row) const { return rows[row]; }

  BlockRow<Length> rows[Count];  // NOLINT(*-c-arrays)
};

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
