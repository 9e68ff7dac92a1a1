#include "grid/field_levels/kernels.hpp"

#include <tuple>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/field_levels/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "grid/field_levels/star-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

// u = (1 - omega) u + omega (f + the neighbours' pull) / diagonal
template <class Real, bool ThreeD, HalfSweep::Zero Zero>
void relax_lines(const FieldView<Real> level, HalfSweep half_sweep, const Box& box, Lines lines) {
  using L = FieldLanes<Real>;
  using R = typename L::V;
  FieldStar<Real, ThreeD> star(level.A, lines);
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

template <class Real, bool ThreeD>
void relax(const FieldView<Real>& level, HalfSweep half_sweep, const Box& box, Lines lines) {
  using Zero = HalfSweep::Zero;
  constexpr std::array kByZero{relax_lines<Real, ThreeD, Zero::all>,
                               relax_lines<Real, ThreeD, Zero::own_colour>,
                               relax_lines<Real, ThreeD, Zero::none>};
  kByZero[static_cast<std::size_t>(half_sweep.zero)](level, half_sweep, box, lines);
}

/// Calls visit(the parents' place, the scratch's, the step in the scratch, count) on the runs of
/// parents of a half line of the box, or of both halves if x is halved.
template <class Real, class Visit>
HWY_INLINE void for_each_parent_run(const FieldTransition<Real>& levels, const Box& box,
                                    const Triple& line, Visit visit) {
  const auto [joins_x, joins_y, joins_z] = levels.fine.A.plan.halved;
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
void restrict_residual(const FieldTransition<Real>& levels, const Box& box, Lines lines) {
  using L = FieldLanes<Real>;
  const FieldView<Real> fine = levels.fine;
  FieldStar<Real, ThreeD> star(fine.A, lines);
  const std::ptrdiff_t start = Registers(fine.A.frame, box).first;
  const auto [joins_x, joins_y, joins_z] = fine.A.plan.halved;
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
void add_correction(const FieldTransition<Real>& levels, const Box& box, Lines lines) {
  using L = FieldLanes<Real>;
  const Frame frame = levels.fine.A.frame;
  const Registers registers(frame, box);
  const auto [joins_x, joins_y, joins_z] = levels.fine.A.plan.halved;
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
  using L = FieldLanes<Real>;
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
  using L = FieldLanes<Real>;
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
template <class Real, bool ThreeD>
void curvature(const Conductances<double>& A, const Real* p, Lines lines, const RunSums& sums) {
  FieldStar<double, ThreeD> star(A, lines);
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
void advance(const Frame& frame, double alpha, const Real* p, double* x, Lines lines) {
  const std::ptrdiff_t end = frame.start_of(lines.end_y, lines.z);
  for (std::ptrdiff_t i = frame.start_of(lines.first_y, lines.z); i < end; i += kLanes) {
    prefetch_ahead(i, p, x);
    store(hn::MulAdd(all(alpha), load(p + i), load(x + i)), x + i);
  }
}

template <class Real, bool ThreeD>
void apply(const FieldApplication<Real>& given, Lines lines, const RunSums& sums) {
  const FieldApplication<Real> job = given;
  FieldStar<double, ThreeD> star(job.A, lines);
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

template <class Real, bool ThreeD>
void fill_for(FieldKernels<Real>& table) {
  table = {relax<Real, ThreeD>,  restrict_residual<Real, ThreeD>,
           add_correction<Real>, dot<Real>,
           new_direction<Real>,  curvature<Real, ThreeD>,
           advance<Real>,        apply<Real, ThreeD>};
}

std::tuple<FieldKernels<float>, FieldKernels<double>> tables_of_field_kernels(bool three_d) {
  std::tuple<FieldKernels<float>, FieldKernels<double>> tables{};
  (three_d ? fill_for<float, true> : fill_for<float, false>)(std::get<0>(tables));
  (three_d ? fill_for<double, true> : fill_for<double, false>)(std::get<1>(tables));
  return tables;
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

template <class Real>
FieldKernels<Real> field_level_kernels(Simd simd, bool three_d) {
  return std::get<FieldKernels<Real>>(ASOR_FOR_SIMD(simd, tables_of_field_kernels)(three_d));
}

template FieldKernels<float> field_level_kernels(Simd simd, bool three_d);
template FieldKernels<double> field_level_kernels(Simd simd, bool three_d);

}  // namespace asor
#endif
