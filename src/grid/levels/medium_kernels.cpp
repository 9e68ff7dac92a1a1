#include "grid/levels/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/levels/medium_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "grid/levels/lines-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

// Walks the cells of a medium in registers. Highway compiles this file once for each instruction
// set.

template <class Real>
using MediumLanes = Lanes<Real, kVectorLanes>;

/// Loads one of the cells' four terms.
template <class Real, bool IsCompact>
class Stored {
 public:
  using L = MediumLanes<Real>;

  HWY_INLINE explicit Stored(const Conductances<Real>& A)
      : terms_{A.lower[0].data(), A.lower[1].data(), A.lower[2].data(), A.hold.data()} {}
  [[nodiscard]] HWY_INLINE typename L::V load(std::size_t term, std::ptrdiff_t at) const {
    return L::load(terms_[term] + at);
  }
  template <int Into>
  HWY_INLINE void ask_for(std::size_t term, std::ptrdiff_t at) const {
    prefetch<Into>(terms_[term], at);
  }

 private:
  std::array<const Real*, kHold + 1> terms_;
};

template <>
class Stored<float, true> {
 public:
  using L = MediumLanes<float>;

  HWY_INLINE explicit Stored(const Conductances<float>& A) {
    for (std::size_t term = 0; term <= kHold; ++term) terms_[term] = A.compact.terms[term].data();
  }
  [[nodiscard]] HWY_INLINE L::V load(std::size_t term, std::ptrdiff_t at) const {
    const auto halves = hn::LoadU(hn::Rebind<std::uint16_t, L::Tag>(), terms_[term] + at);
    return hn::BitCast(L::Tag(),
                       hn::ShiftLeft<16>(hn::PromoteTo(hn::RebindToUnsigned<L::Tag>(), halves)));
  }
  template <int Into>
  HWY_INLINE void ask_for(std::size_t term, std::ptrdiff_t at) const {
    prefetch<Into>(terms_[term], at);
  }

 private:
  std::array<const std::uint16_t*, kHold + 1> terms_{};
};

template <>
class Stored<double, true> {
 public:
  HWY_INLINE explicit Stored(const Conductances<double>& A)
      : codes_(A.compact.codes.data()), table_(A.compact.table.data()->data()) {}
  [[nodiscard]] HWY_INLINE V load(std::size_t term, std::ptrdiff_t at) const {
    std::array<std::uint32_t, kLanes> places;
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      places[lane] = (kHold + 1) * codes_[at + lane];
    return pick(kWide, table_ + term, places.data());
  }
  template <int Into>
  HWY_INLINE void ask_for(std::size_t term, std::ptrdiff_t at) const {
    if (term == 2) prefetch<Into>(codes_, at);
  }

 private:
  const std::uint16_t* codes_;
  const double* table_;
};

/// The couplings of the cells of a half line, and where their neighbours lie.
template <class Real, bool ThreeD, bool IsCompact = false>
class MediumStar {
 public:
  using L = MediumLanes<Real>;
  using V = typename L::V;

  HWY_INLINE MediumStar(const Conductances<Real>& A, Lines lines)
      : frame_(A.frame),
        terms_(A),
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

  [[nodiscard]] HWY_INLINE V hold(std::ptrdiff_t at) const { return terms_.load(kHold, at); }

  /// Calls visit(coupling, the neighbours' place) for the sides that come before the cells.
  template <class Visit>
  HWY_INLINE void for_each_lower(std::ptrdiff_t at, Visit visit) const {
    visit(terms_.load(0, at), at + west_);
    visit(terms_.load(1, at), at - south_);
    if constexpr (ThreeD) visit(terms_.load(2, at), at - down_);
  }
  /// The same for all sides.
  template <class Visit>
  HWY_INLINE void for_each(std::ptrdiff_t at, Visit visit) const {
    for_each_lower(at, visit);
    visit(terms_.load(0, at + west_ + 1), at + west_ + 1);
    visit(terms_.load(1, at + frame_.line), at + frame_.line);
    if constexpr (ThreeD) visit(terms_.load(2, at + frame_.plane), at + frame_.plane);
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
    const auto ask_for = [&](std::size_t term, std::ptrdiff_t further) ASOR_IN_LOOP {
      terms_.template ask_for<kSecondCache>(term, at + ahead_ + further);
    };
    first ? ask_for(kHold, 0) : ask_for(1, 0);
    if (ThreeD || first) first ? ask_for(0, 0) : ask_for(2, frame_.plane);
  }
  /// Asks for the conductances further on.
  HWY_INLINE void prefetch_on(std::ptrdiff_t at) const {
    terms_.template ask_for<kFirstCache>(kHold, at + kAhead);
    terms_.template ask_for<kFirstCache>(0, at + kAhead);
    terms_.template ask_for<kFirstCache>(1, at + kAhead + frame_.line);
    if (ThreeD) terms_.template ask_for<kFirstCache>(2, at + kAhead + frame_.plane);
  }

 private:
  // Copies: a vector store may alias anything, so what lies behind a reference is loaded again.
  Frame frame_;
  Stored<Real, IsCompact> terms_;
  std::int64_t plane_;
  std::ptrdiff_t down_;
  std::ptrdiff_t ahead_;
  std::ptrdiff_t west_ = 0;
  std::ptrdiff_t south_ = 0;
};

/// The places in a half line of the registers that hold a box.
struct Registers {
  HWY_INLINE Registers(const Frame& frame, const Box& box)
      : first(frame.index_of(box.first[0]) & -kVectorLanes),
        end(frame.index_of(end_of(box, 0) + 1)) {}

  std::ptrdiff_t first;
  std::ptrdiff_t end;
};

/// Calls visit(index, which lanes are in the box) on a half line's registers from `i` to `end`.
template <class Real, class Visit>
HWY_INLINE void walk_box(const Frame& frame, const Box& box, std::int64_t parity, std::ptrdiff_t i,
                         std::ptrdiff_t end, Visit visit) {
  using L = MediumLanes<Real>;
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
  using L = MediumLanes<Real>;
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

// u = (1 - omega) u + omega (f + the neighbours' pull) / diagonal
template <class Real, bool ThreeD, bool IsCompact, HalfSweep::Zero Zero>
void relax_lines(const LevelView<Conductances, Real> level, HalfSweep half_sweep, const Box& box,
                 Lines lines) {
  using L = MediumLanes<Real>;
  using R = typename L::V;
  MediumStar<Real, ThreeD, IsCompact> star(level.A, lines);
  const Registers registers(level.A.frame, box);
  const R omega = L::all(half_sweep.omega);
  const R kept = L::all(1) - omega;
  const bool first_half = half_sweep.prefetches == HalfSweep::Array::f;
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    const std::ptrdiff_t line = star.move_to((half_sweep.colour + y + lines.z) & 1, y);
    for (std::ptrdiff_t at = line + registers.first; at < line + registers.end; at += L::kCount) {
      star.prefetch_half(first_half, first_half ? level.f : level.u, at);
      R diagonal = star.hold(at);
      R pull = L::load(level.f + at);
      star.for_each(at, [&](R coupling, std::ptrdiff_t other) ASOR_IN_LOOP {
        diagonal = diagonal + coupling;
        if (Zero != HalfSweep::Zero::all)
          pull = hn::MulAdd(coupling, L::load(level.u + other), pull);
      });
      R u = omega * pull / diagonal;
      if (Zero == HalfSweep::Zero::none) u = hn::MulAdd(kept, L::load(level.u + at), u);
      L::store(hn::IfThenElseZero(diagonal > L::all(0), u), level.u + at);
    }
  }
}

template <class Real, bool ThreeD, bool IsCompact>
void relax(const LevelView<Conductances, Real>& level, HalfSweep half_sweep, const Box& box,
           Lines lines) {
  using Zero = HalfSweep::Zero;
  constexpr std::array kByZero{relax_lines<Real, ThreeD, IsCompact, Zero::all>,
                               relax_lines<Real, ThreeD, IsCompact, Zero::own_colour>,
                               relax_lines<Real, ThreeD, IsCompact, Zero::none>};
  kByZero[static_cast<std::size_t>(half_sweep.zero)](level, half_sweep, box, lines);
}

/// Calls visit(the parents' place, the scratch's, the step in the scratch, count) on the runs of
/// parents of a half line of the box, or of both halves if x is halved.
template <class Real, class Visit>
HWY_INLINE void for_each_parent_run(const Transition<Conductances, Real>& levels, const Box& box,
                                    const Triple& line, Visit visit) {
  const auto [joins_x, joins_y, joins_z] = levels.halved;
  const Frame& fine = levels.fine.A.frame;
  const auto place = [&, y = line[1] >> (joins_y ? 1 : 0),
                      z = line[2] >> (joins_z ? 1 : 0)](std::int64_t x) {
    return levels.coarse.A.frame.position({x, y, z});
  };
  if (!joins_x) {
    const std::int64_t x = box.first[0] + ((box.first[0] ^ line[0]) & 1);
    return visit(place(x), fine.index_of(x), std::integral_constant<int, 1>(),
                 (end_of(box, 0) - x + 1) / 2);
  }
  const std::int64_t end = (end_of(box, 0) + 1) / 2;
  for (const std::int64_t x : {box.first[0] / 2, box.first[0] / 2 + 1})
    visit(place(x), fine.index_of(2 * x), std::integral_constant<int, 2>(), (end - x + 1) / 2);
}

template <class Real, bool ThreeD>
void restrict_residual(const Transition<Conductances, Real>& levels, const Box& box, Lines lines) {
  using L = MediumLanes<Real>;
  const LevelView<Conductances, Real> fine = levels.fine;
  MediumStar<Real, ThreeD> star(fine.A, lines);
  const std::ptrdiff_t start = Registers(fine.A.frame, box).first;
  const auto [joins_x, joins_y, joins_z] = levels.halved;
  Real* const residuals = levels.scratch;
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    const bool first_child = !(joins_y && y % 2 == 1) && !(joins_z && lines.z % 2 == 1);
    for (std::int64_t parity = 0; parity < 2; ++parity) {
      const std::ptrdiff_t line = star.move_to(parity, y);
      const bool adds = joins_x && parity == 1;
      walk_box<Real>(fine.A.frame, box, parity, start, PTRDIFF_MAX,
                     [&](std::ptrdiff_t i, auto inside) ASOR_IN_LOOP {
                       const auto r = hn::IfThenElseZero(
                           inside, L::load(fine.f + line + i) - star.product(fine.u, line + i));
                       L::store(adds ? r + L::load(residuals + i) : r, residuals + i);
                     });
      if (joins_x && parity == 0) continue;
      for_each_parent_run(levels, box, {parity, y, lines.z},
                          [&](std::ptrdiff_t at, std::ptrdiff_t i, auto step, std::int64_t count)
                              ASOR_IN_LOOP {
                                Real* HWY_RESTRICT to = levels.coarse.f + at;
                                const Real* HWY_RESTRICT from = residuals + i;
                                if (first_child) {
                                  for (std::int64_t k = 0; k < count; ++k) to[k] = from[k * step];
                                } else {
                                  for (std::int64_t k = 0; k < count; ++k) to[k] += from[k * step];
                                }
                              });
    }
  }
}

template <class Real>
void add_correction(const Transition<Conductances, Real>& levels, const Box& box, Lines lines) {
  using L = MediumLanes<Real>;
  const Frame frame = levels.fine.A.frame;
  const Registers registers(frame, box);
  const auto [joins_x, joins_y, joins_z] = levels.halved;
  Real* const parents = levels.scratch;
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    const bool as_line_before = joins_y && y % 2 == 1 && y > lines.first_y;
    for (std::int64_t parity = 0; parity < 2; ++parity) {
      if (!joins_x || (parity == 0 && !as_line_before)) {
        for_each_parent_run(levels, box, {parity, y, lines.z},
                            [&](std::ptrdiff_t at, std::ptrdiff_t i, auto step, std::int64_t count)
                                ASOR_IN_LOOP {
                                  const Real* HWY_RESTRICT from = levels.coarse.u + at;
                                  Real* HWY_RESTRICT to = parents + i;
                                  for (std::int64_t k = 0; k < count; ++k) to[k * step] = from[k];
                                });
      }
      Real* u = levels.fine.u + frame.start_of(y, lines.z) + parity * frame.half;
      for (std::ptrdiff_t i = registers.first; i < registers.end; i += L::kCount)
        L::store(L::load(u + i) + L::load(parents + i), u + i);
    }
  }
}

template <class Real>
void dot(const Frame& frame, const Real* u, const Real* v, Lines lines, const RunSums& sums) {
  using L = MediumLanes<Real>;
  std::ptrdiff_t line = 0;
  sum_box<Real>(
      frame, lines, sums,
      [&](std::int64_t parity, std::int64_t y) {
        line = frame.start_of(y, lines.z) + parity * frame.half;
      },
      [&](std::ptrdiff_t i, auto /*inside*/)
          ASOR_IN_LOOP { return L::load(u + line + i) * L::load(v + line + i); });
}

template <class Real>
void new_direction(Framed<Real> z, double beta, Framed<Real> p, const Box& box, Lines lines) {
  using L = MediumLanes<Real>;
  const std::ptrdiff_t start = Registers(p.frame, box).first;
  const auto factor = L::all(beta);
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    for (std::int64_t parity = 0; parity < 2; ++parity) {
      const Triple first{p.frame.origin + parity, y, lines.z};
      const Real* from = z.values + z.frame.position(first);
      Real* to = p.values + p.frame.position(first);
      walk_box<Real>(p.frame, box, parity, start, PTRDIFF_MAX,
                     [&](std::ptrdiff_t i, auto inside) ASOR_IN_LOOP {
                       const auto sum =
                           beta == 0 ? L::load(from + i)
                                     : hn::MulAdd(factor, L::load(to + i), L::load(from + i));
                       L::store(hn::IfThenElseZero(inside, sum), to + i);
                     });
    }
  }
}

// As a sum of squares, which cannot lose its sign to rounding.
template <class Real, bool ThreeD, bool IsCompact>
void curvature(const Conductances<double>& A, const Real* p, Lines lines, const RunSums& sums) {
  MediumStar<double, ThreeD, IsCompact> star(A, lines);
  std::ptrdiff_t line = 0;
  sum_box<double>(
      A.frame, lines, sums,
      [&](std::int64_t parity, std::int64_t y) ASOR_IN_LOOP { line = star.move_to(parity, y); },
      [&](std::ptrdiff_t i, auto /*inside*/) ASOR_IN_LOOP {
        star.prefetch_on(line + i);
        prefetch_ahead(line + i, p);
        const V own = load(p + line + i);
        V sum = star.hold(line + i) * own * own;
        star.for_each_lower(line + i, [&](V coupling, std::ptrdiff_t other) ASOR_IN_LOOP {
          const V step = own - load(p + other);
          sum = hn::MulAdd(coupling * step, step, sum);
        });
        return sum;
      });
}

template <class Real>
void advance(const Conductances<double>& /*A*/, double alpha, Framed<Real> framed_p, double* x,
             Lines lines) {
  const auto [frame, p] = framed_p;
  const std::ptrdiff_t end = frame.start_of(lines.end_y, lines.z);
  for (std::ptrdiff_t i = frame.start_of(lines.first_y, lines.z); i < end; i += kLanes) {
    prefetch_ahead(i, p, x);
    store(hn::MulAdd(all(alpha), load(p + i), load(x + i)), x + i);
  }
}

template <class Real, bool ThreeD, bool IsCompact>
void apply(const Application<Conductances, Real>& given, Lines lines, const RunSums& sums) {
  const Application<Conductances, Real> job = given;
  MediumStar<double, ThreeD, IsCompact> star(job.A, lines);
  std::ptrdiff_t line = 0;
  Real* out = nullptr;
  const auto begin = [&](std::int64_t parity, std::int64_t y) ASOR_IN_LOOP {
    line = star.move_to(parity, y);
    if (job.out.values != nullptr)
      out = job.out.values + job.out.frame.position({job.A.frame.origin + parity, y, lines.z});
  };
  const auto magnitude = [&](std::ptrdiff_t at) ASOR_IN_LOOP {
    const V own = hn::Abs(load(job.x + at));
    V sum = star.hold(at) * own;
    star.for_each(at, [&](V coupling, std::ptrdiff_t other) ASOR_IN_LOOP {
      sum = hn::MulAdd(coupling, own + hn::Abs(load(job.x + other)), sum);
    });
    return sum;
  };
  sum_box<double>(job.A.frame, lines, sums, begin, [&](std::ptrdiff_t i, auto inside) ASOR_IN_LOOP {
    star.prefetch_on(line + i);
    if (job.kind == Applied::residual) prefetch_ahead(line + i, job.b);
    V result = job.kind == Applied::absolute ? magnitude(line + i) : star.product(job.x, line + i);
    if (job.kind == Applied::residual) result = load(job.b + line + i) - result;
    if (out != nullptr) store(hn::IfThenElseZero(inside, result * all(job.scale)), out + i);
    return result * result;
  });
}

template <class Real, bool ThreeD, bool IsCompact>
void residual_of_line(const LevelView<Conductances, Real>& given, const Box& box, Lines lines,
                      Real* out) {
  using L = MediumLanes<Real>;
  const LevelView<Conductances, Real> level = given;
  MediumStar<Real, ThreeD, IsCompact> star(level.A, lines);
  const Registers registers(level.A.frame, box);
  for (std::int64_t parity = 0; parity < 2; ++parity, out += level.A.frame.half) {
    const std::ptrdiff_t line = star.move_to(parity, lines.first_y);
    for (std::ptrdiff_t i = registers.first; i < registers.end; i += L::kCount)
      L::store(L::load(level.f + line + i) - star.product(level.u, line + i), out + i);
  }
}

template <class Real, bool ThreeD>
LevelKernels<Conductances, Real> medium_table_in(bool is_coded, bool is_split) {
  constexpr bool kIsShort = std::is_same_v<Real, float>;
  return {.relax = is_split ? relax<Real, ThreeD, kIsShort> : relax<Real, ThreeD, false>,
          .restrict_residual = restrict_residual<Real, ThreeD>,
          .add_correction = add_correction<Real>,
          .dot = dot<Real>,
          .new_direction = new_direction<Real>,
          .curvature = is_coded ? curvature<Real, ThreeD, true> : curvature<Real, ThreeD, false>,
          .advance = advance<Real>,
          .apply = is_coded ? apply<Real, ThreeD, true> : apply<Real, ThreeD, false>,
          .residual_of_line = residual_of_line<Real, ThreeD, kIsShort>};
}

template <class Real>
LevelKernels<Conductances, Real> medium_table(const Conductances<double>& A, bool is_split) {
  return (A.plan.three_d ? medium_table_in<Real, true>
                         : medium_table_in<Real, false>)(!A.compact.empty(), is_split);
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

template <class Real>
LevelKernels<Conductances, Real> level_kernels(const Conductances<double>& A, Simd simd,
                                               bool is_split) {
  return ASOR_FOR_SIMD(simd, medium_table<Real>)(A, is_split);
}

template LevelKernels<Conductances, float> level_kernels(const Conductances<double>& A, Simd simd,
                                                         bool is_split);
template LevelKernels<Conductances, double> level_kernels(const Conductances<double>& A, Simd simd,
                                                          bool is_split);

}  // namespace asor
#endif
