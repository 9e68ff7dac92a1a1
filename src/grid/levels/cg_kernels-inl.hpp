// The kernels of CG around the V-cycle. Highway compiles this file once for each instruction set.
#if defined(ASOR_GRID_LEVELS_CG_KERNELS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_GRID_LEVELS_CG_KERNELS_INL
#undef ASOR_GRID_LEVELS_CG_KERNELS_INL
#else
#define ASOR_GRID_LEVELS_CG_KERNELS_INL
#endif

#include "grid/levels/lines-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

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
void new_direction(const Frame& frame, const Real* z, double beta, Real* p, Lines lines) {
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
void advance(const Coefficients<double>& A, double alpha, const Frame& p_frame, const Real* p,
             double* x, Lines lines) {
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
void apply_to_lines(const Application<Real>& given, Lines lines, const RunSums& sums) {
  const Application<Real> job = given;
  const Frame frame = job.A.frame;
  const AlongX<double> along_x(job.A);
  Star<double, ThreeD> star(job.A, job.x, lines.z);
  const V scale = all(job.scale);
  const std::ptrdiff_t ahead = lines.to_next(frame);
  const std::ptrdiff_t out_ahead = job.out != nullptr ? lines.to_next(*job.out_frame) : 0;
  const auto add = [&](std::int64_t y, std::int64_t parity, std::ptrdiff_t first,
                       std::ptrdiff_t end, V& sum) ASOR_IN_LOOP {
    star.move_to(parity, y);
    const std::ptrdiff_t at = frame.start_of(y, lines.z) + parity * frame.half;
    Real* out = job.out;
    if (out != nullptr) out += job.out_frame->position({frame.origin + parity, y, lines.z});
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
void apply_in(const Application<Real>& job, Lines lines, const RunSums& sums) {
  switch (job.kind) {
    case Applied::residual:
      return apply_to_lines<Real, ThreeD, Applied::residual>(job, lines, sums);
    case Applied::product: return apply_to_lines<Real, ThreeD, Applied::product>(job, lines, sums);
    case Applied::absolute:
      return apply_to_lines<Real, ThreeD, Applied::absolute>(job, lines, sums);
  }
}

template <class Real>
void apply(const Application<Real>& job, Lines lines, const RunSums& sums) {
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

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
