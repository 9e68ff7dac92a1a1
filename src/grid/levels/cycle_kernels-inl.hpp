// The kernels of the V-cycle. Highway compiles this file once for each instruction set.
#if defined(ASOR_GRID_LEVELS_CYCLE_KERNELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_GRID_LEVELS_CYCLE_KERNELS_INL
#undef ASOR_GRID_LEVELS_CYCLE_KERNELS_INL
#else
#define ASOR_GRID_LEVELS_CYCLE_KERNELS_INL
#endif

#include "grid/levels/lines-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

// u = (1 - omega) u + omega (f + the neighbours' pull) / diagonal
template <class Real, bool ThreeD, HalfSweep::Zero Zero>
void relax_lines(const LevelView<Real> level, HalfSweep half_sweep, Lines lines) {
  using L = Lanes<Real>;
  using R = typename L::V;
  const Frame frame = level.A.frame;
  const AlongX<Real> along_x(level.A);
  Star<Real, ThreeD> star(level.A, level.u, lines.z);
  const R omega = L::all(half_sweep.omega);
  const std::ptrdiff_t ahead = lines.to_next(frame);
  const Real* const wanted = half_sweep.prefetches == HalfSweep::Array::f ? level.f : level.u;
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    const std::int64_t parity = (half_sweep.colour + y + lines.z) & 1;
    star.move_to(parity, y);
    const std::ptrdiff_t at = frame.start_of(y, lines.z) + parity * frame.half;
    const Real* f = level.f + at;
    Real* u = level.u + at;
    along_x.walk(parity, 0, frame.half, [&](std::ptrdiff_t i, const Terms<R>& x) ASOR_IN_LOOP {
      prefetch<kSecondCache>(wanted, at + i + ahead);
      const R gain = x.live * omega;
      const R source = L::load(f + i);
      const R pull = Zero == HalfSweep::Zero::all ? source : star.add_all(source, x, i);
      const R moved = gain / star.diagonal(x) * pull;
      L::store(
          Zero == HalfSweep::Zero::none ? hn::MulAdd(x.live - gain, star.centre(i), moved) : moved,
          u + i);
    });
  }
}

template <class Real, bool ThreeD>
void relax_in(const LevelView<Real>& level, HalfSweep half_sweep, Lines lines) {
  using Zero = HalfSweep::Zero;
  switch (half_sweep.zero) {
    case Zero::all: return relax_lines<Real, false, Zero::all>(level, half_sweep, lines);
    case Zero::own_colour:
      return relax_lines<Real, ThreeD, Zero::own_colour>(level, half_sweep, lines);
    case Zero::none: return relax_lines<Real, ThreeD, Zero::none>(level, half_sweep, lines);
  }
}

template <class Real>
void relax(const LevelView<Real>& level, HalfSweep half_sweep, Lines lines) {
  (level.A.three_d ? relax_in<Real, true> : relax_in<Real, false>)(level, half_sweep, lines);
}

/// Where the parents of a fine line start, in the even half of their line.
template <class Real>
HWY_INLINE std::ptrdiff_t parents_of(const Transition<Real>& levels, std::int64_t y,
                                     std::int64_t z) {
  const auto parent = [&](std::size_t axis, std::int64_t index) {
    return levels.halved[axis] ? index >> 1 : index;
  };
  const Frame& coarse = levels.coarse.A.frame;
  return coarse.start_of(parent(1, y), parent(2, z)) +
         coarse.index_of(parent(0, levels.fine.A.frame.origin));
}

template <class Real, bool ThreeD>
void restrict_lines(const Transition<Real>& levels, Lines lines) {
  using L = Lanes<Real>;
  using R = typename L::V;
  const LevelView<Real> fine = levels.fine;
  const Frame frame = fine.A.frame;
  const std::ptrdiff_t coarse_half = levels.coarse.A.frame.half;
  const AlongX<Real> along_x(fine.A);
  Star<Real, ThreeD> star(fine.A, fine.u, lines.z);
  const auto [joins_x, joins_y, joins_z] = levels.halved;
  Real* const pairs = levels.scratch;
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    Real* const parents = levels.coarse.f + parents_of(levels, y, lines.z);
    const bool first_child = !(joins_y && y % 2 == 1) && !(joins_z && lines.z % 2 == 1);
    const auto deposit = [](R value, Real* to, bool first)
                             ASOR_IN_LOOP { L::store(first ? value : value + L::load(to), to); };
    for (std::int64_t parity = 0; parity < 2; ++parity) {
      star.move_to(parity, y);
      const Real* f = fine.f + frame.start_of(y, lines.z) + parity * frame.half;
      Real* to = joins_x ? pairs : parents + parity * coarse_half;
      const bool first = joins_x ? parity == 0 : first_child;
      along_x.walk(parity, 0, frame.half, [&](std::ptrdiff_t i, const Terms<R>& x) ASOR_IN_LOOP {
        const R pull = star.add_all(L::load(f + i), x, i);
        deposit(star.share(x) * hn::NegMulAdd(star.diagonal(x), star.centre(i), pull), to + i,
                first);
      });
    }
    for (std::ptrdiff_t i = 0; joins_x && 2 * i < frame.half; i += L::kCount) {
      R even;
      R odd;
      hn::LoadInterleaved2(typename L::Tag(), pairs + 2 * i, even, odd);
      deposit(even, parents + i, first_child);
      deposit(odd, parents + coarse_half + i, first_child);
    }
  }
}

template <class Real>
void restrict_residual(const Transition<Real>& levels, Lines lines) {
  (levels.fine.A.three_d ? restrict_lines<Real, true> : restrict_lines<Real, false>)(levels, lines);
}

template <class Real>
void add_correction(const Transition<Real>& levels, Lines lines) {
  using L = Lanes<Real>;
  const Frame frame = levels.fine.A.frame;
  const std::ptrdiff_t coarse_half = levels.coarse.A.frame.half;
  const bool joins_x = levels.halved[0];
  Real* const pairs = levels.scratch;
  const Real* spread = nullptr;  // The line that `pairs` holds.
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    const Real* parents = levels.coarse.u + parents_of(levels, y, lines.z);
    for (std::ptrdiff_t i = 0; joins_x && parents != spread && 2 * i < frame.half; i += L::kCount) {
      hn::StoreInterleaved2(L::load(parents + i), L::load(parents + coarse_half + i),
                            typename L::Tag(), pairs + 2 * i);
    }
    spread = parents;
    for (std::int64_t parity = 0; parity < 2; ++parity) {
      const Real* from = joins_x ? pairs : parents + parity * coarse_half;
      Real* u = levels.fine.u + frame.start_of(y, lines.z) + parity * frame.half;
      for (std::ptrdiff_t i = 0; i < frame.half; i += L::kCount)
        L::store(L::load(u + i) + L::load(from + i), u + i);
    }
  }
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
