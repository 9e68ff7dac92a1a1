// Walks the cells of a medium in registers. Highway compiles this file once for each instruction
// set.
#if defined(ASOR_GRID_FIELD_LEVELS_STAR_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_GRID_FIELD_LEVELS_STAR_INL
#undef ASOR_GRID_FIELD_LEVELS_STAR_INL
#else
#define ASOR_GRID_FIELD_LEVELS_STAR_INL
#endif

#include "grid/field_levels/kernels.hpp"
#include "grid/levels/lines-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

template <class Real>
using FieldLanes = Lanes<Real, kFieldLanes>;

/// The couplings of the cells of a half line, and where their neighbours lie.
template <class Real, bool ThreeD>
class FieldStar {
 public:
  using L = FieldLanes<Real>;
  using V = typename L::V;

  HWY_INLINE FieldStar(const Conductances<Real>& A, Lines lines)
      : frame_(A.frame),
        hold_(A.hold.data()),
        x_(A.lower[0].data()),
        y_(A.lower[1].data()),
        z_(A.lower[2].data()),
        plane_(lines.z),
        down_(lines.z > A.frame.box.first[2] ? A.frame.plane : 0),
        ahead_(lines.to_next(A.frame)) {}

  /// Gives the place of the half line. A neighbour below the frame is only needed where it has no
  /// coupling, so the cell itself stands in for it.
  HWY_INLINE std::ptrdiff_t move_to(std::int64_t parity, std::int64_t y) {
    west_ = parity == 0 ? frame_.half - 1 : -frame_.half;
    south_ = y > frame_.box.first[1] ? frame_.line : 0;
    return frame_.start_of(y, plane_) + parity * frame_.half;
  }

  [[nodiscard]] HWY_INLINE V hold(std::ptrdiff_t at) const { return L::load(hold_ + at); }

  /// Calls visit(coupling, the neighbours' place) for the sides that come before the cells.
  template <class Visit>
  HWY_INLINE void for_each_lower(std::ptrdiff_t at, Visit visit) const {
    visit(L::load(x_ + at), at + west_);
    visit(L::load(y_ + at), at - south_);
    if constexpr (ThreeD) visit(L::load(z_ + at), at - down_);
  }
  /// The same for all sides.
  template <class Visit>
  HWY_INLINE void for_each(std::ptrdiff_t at, Visit visit) const {
    for_each_lower(at, visit);
    visit(L::load(x_ + at + west_ + 1), at + west_ + 1);
    visit(L::load(y_ + at + frame_.line), at + frame_.line);
    if constexpr (ThreeD) visit(L::load(z_ + at + frame_.plane), at + frame_.plane);
  }

  /// A u, by differences, so that a smooth u loses nothing to cancellation.
  [[nodiscard]] HWY_INLINE V product(const Real* u, std::ptrdiff_t at) const {
    const V own = L::load(u + at);
    V sum = hold(at) * own;
    for_each(at, [&](V coupling, std::ptrdiff_t other)
                     ASOR_IN_LOOP { sum = hn::MulAdd(coupling, own - L::load(u + other), sum); });
    return sum;
  }

  /// Asks for one half or the other of what the next lines will need.
  HWY_INLINE void prefetch_half(bool first, const Real* vector, std::ptrdiff_t at) const {
    prefetch<kSecondCache>(vector, at + ahead_);
    prefetch<kSecondCache>(first ? hold_ : y_, at + ahead_);
    if (ThreeD || first) prefetch<kSecondCache>(first ? x_ : z_ + frame_.plane, at + ahead_);
  }
  /// Asks for the conductances further on.
  HWY_INLINE void prefetch_on(std::ptrdiff_t at) const {
    prefetch_ahead(at, hold_, x_, y_ + frame_.line);
    if (ThreeD) prefetch_ahead(at, z_ + frame_.plane);
  }

 private:
  // Copies: a vector store may alias anything, so what lies behind a reference is loaded again.
  Frame frame_;
  const Real* hold_;
  const Real* x_;
  const Real* y_;
  const Real* z_;
  std::int64_t plane_;
  std::ptrdiff_t down_;
  std::ptrdiff_t ahead_;
  std::ptrdiff_t west_ = 0;
  std::ptrdiff_t south_ = 0;
};

/// The places in a half line of the registers that hold a box.
struct Registers {
  HWY_INLINE Registers(const Frame& frame, const Box& box)
      : first(frame.index_of(box.first[0]) & -kFieldLanes),
        end(frame.index_of(end_of(box, 0) + 1)) {}

  std::ptrdiff_t first;
  std::ptrdiff_t end;
};

/// Calls visit(index, which lanes are in the box) on a half line's registers from `i` to `end`.
template <class Real, class Visit>
HWY_INLINE void walk_box(const Frame& frame, const Box& box, std::int64_t parity, std::ptrdiff_t i,
                         std::ptrdiff_t end, Visit visit) {
  using L = FieldLanes<Real>;
  const typename L::Tag tag;
  end = std::min(end, frame.index_of(end_of(box, 0) + 1 - parity));
  for (; i + L::kCount <= end; i += L::kCount) visit(i, hn::FirstN(tag, L::kCount));
  if (i < end) visit(i, hn::FirstN(tag, end - i));
}

/// Adds up term(index, mask) over the cells of `sums` in these lines, run by run. `begin(parity,
/// y)` comes before each half line.
template <class Real, class Begin, class Term>
HWY_INLINE void sum_box(const Frame& frame, Lines lines, const RunSums& sums, Begin begin,
                        Term term) {
  using L = FieldLanes<Real>;
  const Registers all(frame, sums.box);
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    for (std::ptrdiff_t run = all.first; run < all.end; run += kRunOfSum / 2) {
      typename L::V sum = L::all(0);
      for (std::int64_t parity = 0; parity < 2; ++parity) {
        begin(parity, y);
        walk_box<Real>(frame, sums.box, parity, run, run + kRunOfSum / 2,
                       [&](std::ptrdiff_t i, auto inside) ASOR_IN_LOOP {
                         sum = sum + hn::IfThenElseZero(inside, term(i, inside));
                       });
      }
      sums.sum.add(sums.factor * L::total(sum));
    }
  }
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
