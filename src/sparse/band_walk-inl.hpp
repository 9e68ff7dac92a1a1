// Visits the rows of a block stored as Bands, slice by slice.
// Highway compiles this file once for each instruction set.
#if defined(ASOR_SPARSE_BAND_WALK_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_SPARSE_BAND_WALK_INL
#undef ASOR_SPARSE_BAND_WALK_INL
#else
#define ASOR_SPARSE_BAND_WALK_INL
#endif

#include <hwy/highway.h>

#include <array>
#include <utility>

#include "sparse/bands.hpp"
#include "sparse/walk-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

template <Walk How, class Body>
class BandWalker : Walker<How, Body> {
  using Base = Walker<How, Body>;
  using Base::body, Base::source, Base::streamed, Base::target;
  using Base::kAbsolute, Base::kForward, Base::kScatters, Base::prefetch_entries;

 public:
  HWY_INLINE BandWalker(const Base& walker, const Bands& bands) : Base(walker), bands_(bands) {
    for (std::int64_t k = 0; k < std::int64_t{kLanes}; ++k) {
      rotation_[k] = shuffle_from([=](std::int64_t lane) { return (lane + k) % kLanes; });
      in_upper_[k] = hn::IfThenElseZero(hn::FirstN(kWide, kLanes - k), all(1));
      in_lower_[k] = all(1) - in_upper_[k];
    }
  }

  HWY_INLINE void run() {
    const std::size_t count = bands_.slices.size();
    for (std::size_t done = 0; done < count; ++done) {
      const std::size_t index = kForward ? done : count - 1 - done;
      const Slice slice = bands_.slices[index];
      const At at{index * kLanes, bands_.values + slice.values * kLanes,
                  bands_.distances + slice.distances, slice.bands, slice.dense};
      if (streamed) {
        if (!bands_.repeats) prefetch_entries(at.values, (at.bands + 2) * kLanes);
        body.prefetch_vectors(at.row);
      }
      if constexpr (Body::kSolves) {
        solve(at);
      } else {
        multiply(at);
      }
    }
  }

 private:
  struct At {
    [[nodiscard]] HWY_INLINE V band(std::size_t k) const { return read(values + k * kLanes); }
    [[nodiscard]] HWY_INLINE V subdiagonal() const { return band(bands); }
    [[nodiscard]] HWY_INLINE V diagonal() const { return band(bands + 1); }
    [[nodiscard]] HWY_INLINE V column(std::size_t k) const { return band(bands + 2 + k); }

    std::size_t row;
    const double* values;
    const std::uint32_t* distances;
    std::size_t bands;
    bool dense;
  };

  static HWY_INLINE V read(const double* from) { return Base::template read<V>(from); }
  /// All bits, in the lanes that a pass in this direction comes to after its first `step` + 1.
  template <bool Forward>
  static HWY_INLINE V beyond(std::size_t step) {
    const V lane = hn::Iota(kWide, 0);
    return hn::VecFromMask(kWide, Forward ? lane > all(step) : lane < all(kLanes - 1 - step));
  }
  static HWY_INLINE V broadcast(V v, std::int64_t lane) {
    return hn::TableLookupLanes(
        v, hn::IndicesFromVec(kWide, hn::Set(hn::RebindToSigned<Wide>(), lane)));
  }

  HWY_INLINE void solve(const At& at) {
    const V diagonal = at.diagonal();
    // The division waits for no other row, and spares storing the inverse.
    const V gain = all(body.omega) / diagonal;
    V s = body.source(at.row, diagonal);
    if constexpr (kForward) s = s - gather(at, at.bands);
    // Each row's coupling to the one before it in the pass, for the first lane and for the others.
    const V subdiagonal = at.subdiagonal();
    const V entry = kForward ? subdiagonal : next_link_;
    // Not std::exchange: compiled for no instruction set, it would return a register differently.
    if constexpr (!kForward) next_link_ = broadcast(subdiagonal, 0);
    const V link = kForward ? subdiagonal : back1_(subdiagonal);
    V d = mul_sub(hn::AndNot(beyond<kForward>(0), gain * entry), last_, gain * s);
    d = at.dense ? eliminate(at, gain, d) : scan(hn::And(beyond<kForward>(0), gain * link), d);
    last_ = broadcast(d, kForward ? kLanes - 1 : 0);
    body.accept(at.row, diagonal, gain, d);
    if constexpr (How == Walk::scatter) scatter(at, at.bands, d);
    if constexpr (How == Walk::gather_scatter) scatter_all(at, d);
  }

  /// Solves d = b - a (the d of the lane before) by doubling. The first lane of `a` is 0.
  [[nodiscard]] HWY_INLINE V scan(V a, V b) const {
    b = mul_sub(a, back1_(b), b);
    a = a * back1_(a);
    b = mul_add(a, back2_(b), b);
    if constexpr (kLanes > 4) b = mul_add(a * back2_(a), back4_(b), b);
    return b;
  }

  /// Substitution within a dense slice, column by column.
  static HWY_INLINE V eliminate(const At& at, V gain, V d) {
#pragma GCC unroll 8
    for (std::size_t step = 0; step + 1 < kLanes; ++step) {
      const std::size_t k = kForward ? step : kLanes - 1 - step;
      d = mul_sub(hn::And(beyond<kForward>(step), gain * at.column(k)), broadcast(d, k), d);
    }
    return d;
  }

  HWY_INLINE void multiply(const At& at) {
    const V own = read(source + at.row);
    V lower = gather(at, at.bands + 1);
    if (at.dense) lower = lower + within<true>(at, own);
    body.accept(at.row, at.diagonal(), lower);
    if constexpr (kScatters) scatter_all(at, own);
  }

  /// The product of v with a dense slice's lower triangle, or its upper.
  template <bool Lower>
  static HWY_INLINE V within(const At& at, V v) {
    V sum = all(0);
#pragma GCC unroll 8
    for (std::size_t step = 0; step + 1 < kLanes; ++step) {
      const std::size_t k = Lower ? step : kLanes - 1 - step;
      sum = mul_add(hn::And(beyond<Lower>(step), at.column(k)), broadcast(v, k), sum);
    }
    return sum;
  }

  HWY_INLINE V gather(const At& at, std::size_t bands) const {
    const double* const here = source + at.row;
    V even = all(0);
    V odd = all(0);
    const double* values = at.values;
    const std::uint32_t* distance = at.distances;
    if (bands % 2 == 1)
      odd = read(std::exchange(values, values + kLanes)) * read(here - *distance++);
    for (; distance != at.distances + bands; distance += 2, values += 2 * kLanes) {
      even = mul_add(read(values), read(here - distance[0]), even);
      odd = mul_add(read(values + kLanes), read(here - distance[1]), odd);
    }
    return even + odd;
  }

  HWY_INLINE void scatter_all(const At& at, V v) const {
    if (at.dense) take_from(target + at.row, within<false>(at, v));
    scatter(at, at.bands + 1, v);
  }

  /// In aligned registers, since a load that partly overlaps a recent store would stall. Near bands
  /// go first: the next slice waits for them.
  HWY_INLINE void scatter(const At& at, std::size_t bands, V v) const {
    const std::uint32_t* next = at.distances + bands - 1;
    const double* values = at.values + bands * kLanes;
    for (std::size_t distance = *next; distance != kBeyondBands;) {
      const std::size_t back = distance / kLanes * kLanes;
      V lower = all(0);
      V upper = all(0);
      for (std::size_t turn = distance - back; turn < kLanes; turn = distance - back) {
        const V moved = hn::TableLookupLanes(read(values -= kLanes) * v, rotation_[turn]);
        lower = mul_add(in_lower_[turn], moved, lower);
        upper = mul_add(in_upper_[turn], moved, upper);
        distance = *--next;
      }
      take_from(target + at.row - back, upper);
      take_from(target + at.row - back - kLanes, lower);
    }
  }

  static HWY_INLINE void take_from(double* to, V v) { store(load(to) - v, to); }

  static constexpr std::int64_t kBack = kForward ? -1 : 1;

  V last_ = all(0);       // The solution in the last row visited,
  V next_link_ = all(0);  // and, backward, its coupling to the next.
  Shift<kBack> back1_{};
  Shift<2 * kBack> back2_{};
  Shift<4 * kBack> back4_{};
  // By a band's distance modulo the lanes: what moves its rows to the lanes of their columns, and
  // 1 or 0 for which of two registers those are in.
  std::array<Shuffle, kLanes> rotation_;
  std::array<V, kLanes> in_lower_;
  std::array<V, kLanes> in_upper_;
  Bands bands_;
};

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
