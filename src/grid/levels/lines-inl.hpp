// Walks the lines of a Frame in registers. Highway compiles this file once for each instruction
// set.
#if defined(ASOR_GRID_LEVELS_LINES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_GRID_LEVELS_LINES_INL
#undef ASOR_GRID_LEVELS_LINES_INL
#else
#define ASOR_GRID_LEVELS_LINES_INL
#endif

#include <hwy/highway.h>

#include "grid/levels/kernels.hpp"
#include "parallel/lanes-inl.hpp"

/// Marks a lambda that is part of a kernel's inner loop.
#define ASOR_IN_LOOP HWY_ATTR __attribute__((always_inline))

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

/// Registers of floats or of doubles.
template <class Real, std::size_t Most = 64 / sizeof(Real)>
struct Lanes {
  using Tag = hn::CappedTag<Real, Most>;
  using V = hn::Vec<Tag>;
  static constexpr std::ptrdiff_t kCount = hn::MaxLanes(Tag());

  static HWY_INLINE V load(const Real* from) { return hn::LoadU(Tag(), from); }
  static HWY_INLINE void store(V value, Real* to) { hn::StoreU(value, Tag(), to); }
  static HWY_INLINE V all(double value) { return hn::Set(Tag(), static_cast<Real>(value)); }
  static HWY_INLINE Terms<V> all(const Terms<Real>& t) {
    return {all(t.lower), all(t.upper), all(t.wall), all(t.diagonal), all(t.share), all(t.live)};
  }
  static HWY_INLINE double total(V value) { return hn::GetLane(hn::SumOfLanes(Tag(), value)); }
};

HWY_INLINE V load(const float* from) {
  return hn::PromoteTo(kWide, hn::LoadU(hn::Rebind<float, Wide>(), from));
}
HWY_INLINE void store(V value, float* to) {
  const hn::Rebind<float, Wide> narrow;
  hn::StoreU(hn::DemoteTo(narrow, value), narrow, to);
}

/// The terms along x, for each register of a half line.
template <class Real>
class AlongX {
 public:
  using L = Lanes<Real>;

  HWY_INLINE explicit AlongX(const Coefficients<Real>& A)
      : inner_(L::all(A.inner)),
        ends_{pointers(A.ends[0]), pointers(A.ends[1])},
        inner_first_(A.inner_first),
        inner_end_(A.inner_end) {}

  /// Calls body(index, terms) on the registers from `i` to `end` of the even or the odd half.
  template <class Body>
  HWY_INLINE void walk(std::int64_t parity, std::ptrdiff_t i, std::ptrdiff_t end, Body body) const {
    const Terms<const Real*>& table = ends_[parity];
    for (; i < std::min(end, inner_first_); i += L::kCount) body(i, at(table, i));
    for (; i < std::min(end, inner_end_); i += L::kCount) body(i, inner_);
    for (; i < end; i += L::kCount) body(i, at(table, i - (inner_end_ - inner_first_)));
  }

 private:
  static HWY_INLINE Terms<const Real*> pointers(const Terms<Array<Real>>& t) {
    return {t.lower.data(),    t.upper.data(), t.wall.data(),
            t.diagonal.data(), t.share.data(), t.live.data()};
  }
  static HWY_INLINE Terms<typename L::V> at(const Terms<const Real*>& t, std::ptrdiff_t i) {
    return {L::load(t.lower + i),    L::load(t.upper + i), L::load(t.wall + i),
            L::load(t.diagonal + i), L::load(t.share + i), L::load(t.live + i)};
  }

  Terms<typename L::V> inner_;
  std::array<Terms<const Real*>, 2> ends_;
  std::ptrdiff_t inner_first_;
  std::ptrdiff_t inner_end_;
};

/// The neighbours of the cells of a half line in one plane. One that the frame lacks has no
/// coupling, and the cell itself stands in for it.
template <class Real, bool ThreeD>
class Star {
 public:
  using L = Lanes<Real>;
  using V = typename L::V;

  HWY_INLINE Star(const Coefficients<Real>& A, const Real* values, std::int64_t z)
      : z_(L::all(A.along_z(z))),
        half_(A.frame.half),
        lines_(A.frame.box.count[1]),
        first_y_(A.frame.box.first[1]),
        along_y_(A.across[0].data()),
        plane_(values + A.frame.start_of(first_y_, z)),
        down_(z > A.frame.box.first[2] ? A.frame.plane : 0),
        up_(z + 1 < end_of(A.frame.box, 2) ? A.frame.plane : 0) {}

  HWY_INLINE void move_to(std::int64_t parity, std::int64_t y) {
    const std::int64_t index = y - first_y_;
    const Real* line = plane_ + index * 2 * half_;
    y_ = L::all(along_y_[index]);
    centre_ = line + parity * half_;
    west_ = line + (1 - parity) * (half_ - 1);
    south_ = centre_ - (index > 0 ? 2 * half_ : 0);
    north_ = centre_ + (index + 1 < lines_ ? 2 * half_ : 0);
  }

  [[nodiscard]] HWY_INLINE V centre(std::ptrdiff_t i) const { return L::load(centre_ + i); }
  [[nodiscard]] HWY_INLINE V diagonal(const Terms<V>& x) const {
    return x.diagonal + (y_.diagonal + z_.diagonal);
  }
  [[nodiscard]] HWY_INLINE V wall(const Terms<V>& x) const { return x.wall + (y_.wall + z_.wall); }
  [[nodiscard]] HWY_INLINE V share(const Terms<V>& x) const {
    return x.share * (y_.share * z_.share);
  }

  /// sum + coupling * term(value), over the neighbours that come before the cell.
  template <class Term>
  [[nodiscard]] HWY_INLINE V add_lower(V sum, const Terms<V>& x, std::ptrdiff_t i,
                                       Term term) const {
    sum = hn::MulAdd(x.lower, term(L::load(west_ + i)), sum);
    sum = hn::MulAdd(y_.lower, term(L::load(south_ + i)), sum);
    if constexpr (ThreeD) sum = hn::MulAdd(z_.lower, term(L::load(centre_ - down_ + i)), sum);
    return sum;
  }
  /// The same over all neighbours.
  template <class Term>
  [[nodiscard]] HWY_INLINE V add_all(V sum, const Terms<V>& x, std::ptrdiff_t i, Term term) const {
    sum = hn::MulAdd(x.upper, term(L::load(west_ + i + 1)), add_lower(sum, x, i, term));
    sum = hn::MulAdd(y_.upper, term(L::load(north_ + i)), sum);
    if constexpr (ThreeD) sum = hn::MulAdd(z_.upper, term(L::load(centre_ + up_ + i)), sum);
    return sum;
  }
  [[nodiscard]] HWY_INLINE V add_all(V sum, const Terms<V>& x, std::ptrdiff_t i) const {
    return add_all(sum, x, i, [](V value) ASOR_IN_LOOP { return value; });
  }

 private:
  // Copies: a vector store may alias anything, so what lies behind a reference is loaded again.
  Terms<V> z_;
  std::ptrdiff_t half_;
  std::int64_t lines_;
  std::int64_t first_y_;
  const Terms<Real>* along_y_;
  const Real* plane_;
  std::ptrdiff_t down_;
  std::ptrdiff_t up_;

  Terms<V> y_{};
  const Real* centre_ = nullptr;
  const Real* west_ = nullptr;
  const Real* south_ = nullptr;
  const Real* north_ = nullptr;
};

/// For each run of the cells of `sums` in these lines, calls add(y, parity, first, end, sum) on its
/// two halves, and adds up the result.
template <class Real, class Add>
HWY_INLINE void sum_runs(const Frame& frame, Lines lines, const RunSums& sums, Add add) {
  using L = Lanes<Real>;
  const std::ptrdiff_t first = frame.index_of(sums.box.first[0]);
  const std::ptrdiff_t end = frame.index_of(end_of(sums.box, 0) + 1);
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    for (std::ptrdiff_t run = first; run < end; run += kRunOfSum / 2) {
      typename L::V sum = L::all(0);
      for (std::int64_t parity = 0; parity < 2; ++parity)
        add(y, parity, run, std::min(run + kRunOfSum / 2, end), sum);
      sums.sum.add(sums.factor * L::total(sum));
    }
  }
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
