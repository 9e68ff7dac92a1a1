#include "grid/levels/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/levels/uniform_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "grid/levels/lines-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

// The kernels of the V-cycle.

// u = (1 - omega) u + omega (f + the neighbours' pull) / diagonal
template <class Real, bool ThreeD, HalfSweep::Zero Zero>
void relax_lines(const LevelView<Coefficients, Real> level, HalfSweep half_sweep, Lines lines) {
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
void relax_in(const LevelView<Coefficients, Real>& level, HalfSweep half_sweep, Lines lines) {
  using Zero = HalfSweep::Zero;
  switch (half_sweep.zero) {
    case Zero::all: return relax_lines<Real, false, Zero::all>(level, half_sweep, lines);
    case Zero::own_colour:
      return relax_lines<Real, ThreeD, Zero::own_colour>(level, half_sweep, lines);
    case Zero::none: return relax_lines<Real, ThreeD, Zero::none>(level, half_sweep, lines);
  }
}

template <class Real>
void relax(const LevelView<Coefficients, Real>& level, HalfSweep half_sweep, const Box& /*box*/,
           Lines lines) {
  (level.A.three_d ? relax_in<Real, true> : relax_in<Real, false>)(level, half_sweep, lines);
}

/// Where the parents of a fine line start, in the even half of their line.
template <class Real>
HWY_INLINE std::ptrdiff_t parents_of(const Transition<Coefficients, Real>& levels, std::int64_t y,
                                     std::int64_t z) {
  const auto parent = [&](std::size_t axis, std::int64_t index) {
    return levels.halved[axis] ? index >> 1 : index;
  };
  const Frame& coarse = levels.coarse.A.frame;
  return coarse.start_of(parent(1, y), parent(2, z)) +
         coarse.index_of(parent(0, levels.fine.A.frame.origin));
}

template <class Real, bool ThreeD>
void restrict_lines(const Transition<Coefficients, Real>& levels, Lines lines) {
  using L = Lanes<Real>;
  using R = typename L::V;
  const LevelView<Coefficients, Real> fine = levels.fine;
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
void restrict_residual(const Transition<Coefficients, Real>& levels, const Box& /*box*/,
                       Lines lines) {
  (levels.fine.A.three_d ? restrict_lines<Real, true> : restrict_lines<Real, false>)(levels, lines);
}

template <class Real>
void add_correction(const Transition<Coefficients, Real>& levels, const Box& /*box*/, Lines lines) {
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

// The kernels of CG around the V-cycle.

template <class Real>
void dot(const Frame& frame, const Real* u, const Real* v, Lines lines, const RunSums& sums) {
  using L = Lanes<Real>;
  sum_runs<Real>(frame, lines, sums,
                 [&](std::int64_t y, std::int64_t parity, std::ptrdiff_t first, std::ptrdiff_t end,
                     typename L::V& sum) ASOR_IN_LOOP {
                   const std::ptrdiff_t at = frame.start_of(y, lines.z) + parity * frame.half;
                   for (std::ptrdiff_t i = at + first; i < at + end; i += L::kCount)
                     sum =
                         hn::MulAdd(L::load(u + i), v != nullptr ? L::load(v + i) : L::all(1), sum);
                 });
}

template <class Real>
void new_direction(Framed<Real> framed_z, double beta, Framed<Real> framed_p, const Box& /*box*/,
                   Lines lines) {
  const auto [frame, p] = framed_p;
  const Real* z = framed_z.values;
  using L = Lanes<Real>;
  const std::ptrdiff_t first = frame.start_of(lines.first_y, lines.z);
  const std::ptrdiff_t end = frame.start_of(lines.end_y, lines.z);
  if (beta == 0) return static_cast<void>(std::copy(z + first, z + end, p + first));
  for (std::ptrdiff_t i = first; i < end; i += L::kCount)
    L::store(hn::MulAdd(L::all(beta), L::load(p + i), L::load(z + i)), p + i);
}

template <class Real, bool ThreeD>
void curvature_in(const Coefficients<Real>& A, const Real* p, Lines lines, const RunSums& sums) {
  using R = typename Lanes<Real>::V;
  const AlongX<Real> along_x(A);
  Star<Real, ThreeD> star(A, p, lines.z);
  const auto add = [&](std::int64_t y, std::int64_t parity, std::ptrdiff_t first,
                       std::ptrdiff_t end, R& sum) ASOR_IN_LOOP {
    star.move_to(parity, y);
    along_x.walk(parity, first, end, [&](std::ptrdiff_t i, const Terms<R>& x) ASOR_IN_LOOP {
      const R own = star.centre(i);
      const auto squared_step = [own](R other)
                                    ASOR_IN_LOOP { return (own - other) * (own - other); };
      sum = sum + star.add_lower(star.wall(x) * own * own, x, i, squared_step);
    });
  };
  sum_runs<Real>(A.frame, lines, sums, add);
}

template <class Real>
void curvature(const Coefficients<Real>& A, const Real* p, Lines lines, const RunSums& sums) {
  (A.three_d ? curvature_in<Real, true> : curvature_in<Real, false>)(A, p, lines, sums);
}

template <class Real>
void advance(const Coefficients<double>& A, double alpha, Framed<Real> framed_p, double* x,
             Lines lines) {
  const Frame& p_frame = framed_p.frame;
  const Real* p = framed_p.values;
  const Frame frame = A.frame;
  const AlongX<double> along_x(A);
  const V step = all(alpha);
  const std::ptrdiff_t ahead = lines.to_next(p_frame);
  for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
    for (std::int64_t parity = 0; parity < 2; ++parity) {
      const Real* from = p + p_frame.position({frame.origin + parity, y, lines.z});
      double* to = x + frame.start_of(y, lines.z) + parity * frame.half;
      along_x.walk(parity, 0, frame.half, [&](std::ptrdiff_t i, const Terms<V>& t) ASOR_IN_LOOP {
        prefetch<kSecondCache>(from, i + ahead);
        store(hn::MulAdd(step * t.live, load(from + i), load(to + i)), to + i);
      });
    }
  }
}

// Differences come first, so that the residual of a smooth x loses nothing to cancellation.
template <class Real, bool ThreeD, Applied Kind>
void apply_to_lines(const Application<Coefficients, Real>& given, Lines lines,
                    const RunSums& sums) {
  const Application<Coefficients, Real> job = given;
  const Frame frame = job.A.frame;
  const AlongX<double> along_x(job.A);
  Star<double, ThreeD> star(job.A, job.x, lines.z);
  const V scale = all(job.scale);
  const std::ptrdiff_t ahead = lines.to_next(frame);
  const std::ptrdiff_t out_ahead = job.out.values != nullptr ? lines.to_next(job.out.frame) : 0;
  const auto add = [&](std::int64_t y, std::int64_t parity, std::ptrdiff_t first,
                       std::ptrdiff_t end, V& sum) ASOR_IN_LOOP {
    star.move_to(parity, y);
    const std::ptrdiff_t at = frame.start_of(y, lines.z) + parity * frame.half;
    Real* out = job.out.values;
    if (out != nullptr) out += job.out.frame.position({frame.origin + parity, y, lines.z});
    along_x.walk(parity, first, end, [&](std::ptrdiff_t i, const Terms<V>& x) ASOR_IN_LOOP {
      if constexpr (Kind == Applied::residual) {
        prefetch<kSecondCache>(job.b, at + i + ahead);
        prefetch<kSecondCache>(job.x, at + i + ahead);
        if (out != nullptr) prefetch<kSecondCache>(out, i + out_ahead);
      }
      const V own = star.centre(i);
      V result;
      if constexpr (Kind == Applied::absolute) {
        result = star.add_all(star.diagonal(x) * hn::Abs(own), x, i,
                              [](V other) ASOR_IN_LOOP { return hn::Abs(other); });
      } else {
        result = star.add_all(star.wall(x) * own, x, i,
                              [own](V other) ASOR_IN_LOOP { return own - other; });
      }
      if constexpr (Kind == Applied::residual) result = load(job.b + at + i) - result;
      sum = hn::MulAdd(result, result, sum);
      if (out != nullptr) store(result * scale, out + i);
    });
  };
  sum_runs<double>(frame, lines, sums, add);
}

template <class Real, bool ThreeD>
void apply_in(const Application<Coefficients, Real>& job, Lines lines, const RunSums& sums) {
  switch (job.kind) {
    case Applied::residual:
      return apply_to_lines<Real, ThreeD, Applied::residual>(job, lines, sums);
    case Applied::product: return apply_to_lines<Real, ThreeD, Applied::product>(job, lines, sums);
    case Applied::absolute:
      return apply_to_lines<Real, ThreeD, Applied::absolute>(job, lines, sums);
  }
}

template <class Real>
void apply(const Application<Coefficients, Real>& job, Lines lines, const RunSums& sums) {
  (job.A.three_d ? apply_in<Real, true> : apply_in<Real, false>)(job, lines, sums);
}

template <class Real>
Range range_of(const Frame& frame, const Real* v, const Box& box) {
  using L = Lanes<Real>;
  const typename L::Tag tag;
  typename L::V least = L::all(Range().least);
  typename L::V greatest = L::all(Range().greatest);
  for_each_run(box, 2, [&](const Triple& cell, std::int64_t count) HWY_ATTR {
    const Real* run = v + frame.position(cell);
    for (std::ptrdiff_t i = 0; i < count; i += L::kCount) {
      const auto values =
          hn::IfThenElse(hn::FirstN(tag, count - i), L::load(run + i), L::all(run[0]));
      least = hn::Min(least, values);
      greatest = hn::Max(greatest, values);
    }
  });
  return {hn::GetLane(hn::MinOfLanes(tag, least)), hn::GetLane(hn::MaxOfLanes(tag, greatest))};
}

template <class Real>
LevelKernels<Coefficients, Real> uniform_table() {
  return {relax<Real>,         restrict_residual<Real>, add_correction<Real>, dot<Real>,
          new_direction<Real>, curvature<Real>,         advance<Real>,        apply<Real>,
          range_of<Real>};
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

template <class Real>
LevelKernels<Coefficients, Real> level_kernels(const Coefficients<double>& /*A*/, Simd simd) {
  return ASOR_FOR_SIMD(simd, uniform_table<Real>)();
}

template LevelKernels<Coefficients, float> level_kernels(const Coefficients<double>& A, Simd simd);
template LevelKernels<Coefficients, double> level_kernels(const Coefficients<double>& A, Simd simd);

}  // namespace asor
#endif
