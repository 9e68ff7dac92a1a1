#include "sparse/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sparse/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include <algorithm>

#include "sparse/band_walk-inl.hpp"
#include "sparse/wavefront_walk-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

template <Walk How, class Body>
HWY_INLINE void walk(const BlockJob& job, Body& body, const double* source,
                     double* target = nullptr) {
  const Walker<How, Body> walker{body, source, target, job.streamed};
  if (const auto* wavefronts = std::get_if<Wavefronts>(&job.block.own)) {
    WavefrontWalker<How, Body>(walker, *wavefronts).run();
  } else if constexpr (kLanes >= kLeastBandLanes) {
    BandWalker<How, Body>(walker, std::get<Bands>(job.block.own)).run();
  }
}

struct Substitution {
  static constexpr bool kSolves = true;

  explicit Substitution(const BlockJob& job) : scratch(job.scratch), omega(job.omega) {}

  double* scratch;
  double omega;
};

struct SorSweep : Substitution {
  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead(i, r, x, scratch); }

  template <class T>
  HWY_INLINE T source(std::size_t i, T /*diagonal*/) const {
    return get<T>(r + i) + get<T>(scratch + i);
  }

  template <class T>
  HWY_INLINE void accept(std::size_t i, T diagonal, T /*gain*/, T d) {
    const T before = get<T>(r + i);
    const T weighted = diagonal * d;
    store(d, scratch + i);
    store(splat<T>(overshoot) * weighted, r + i);
    store(get<T>(x + i) + d, x + i);
    dDd.add(weighted, d);
    rd.add(before, d);
    rr.add(before, before);
  }

  double* r;
  double* x;
  double overshoot = (1 - omega) / omega;  // The row's residual after its step, over D d.
  Dot dDd{}, rd{}, rr{};
};

struct SweepFromZero : Substitution {
  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead(i, f, r); }

  template <class T>
  HWY_INLINE T source(std::size_t i, T /*diagonal*/) const {
    return get<T>(f + i) + get<T>(scratch + i);
  }

  template <class T>
  HWY_INLINE void accept(std::size_t i, T /*diagonal*/, T /*gain*/, T solution) const {
    store(solution, scratch + i);
    store(splat<T>(0), r + i);
  }

  const double* f;
  double* r;
};

template <bool Forward>
struct TriangularSolve : Substitution {
  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead<Forward>(i, v, scratch); }

  template <class T>
  HWY_INLINE T source(std::size_t i, T /*diagonal*/) const {
    return get<T>(v + i) + get<T>(scratch + i);
  }

  template <class T>
  HWY_INLINE void accept(std::size_t i, T /*diagonal*/, T /*gain*/, T solution) const {
    store(solution, scratch + i);
  }

  const double* v;
};

// With K = (2/omega - 1) D, A = E + E' - K. So p'Ap = p'(2 p_hat - K p), and
// E^-1 A p = p + E^-1 (p_hat - K p): neither needs a product with A.
struct NewDirection : Substitution {
  HWY_INLINE void prefetch_vectors(std::size_t i) const {
    prefetch_ahead<false>(i, r_hat, p_hat);
    prefetch(scratch + i, -static_cast<std::ptrdiff_t>(cleared.count > 0 ? reach : 0) - kAhead);
  }

  template <class T>
  HWY_INLINE T source(std::size_t i, T diagonal) {
    if (cleared.holds(i - reach)) store(splat<T>(0), scratch + i - reach);
    const T r = get<T>(r_hat + i);
    const T updated = mul_add(splat<T>(beta), get<T>(p_hat + i), diagonal * r);
    pr.add(updated, r);
    store(updated, p_hat + i);
    return updated + get<T>(scratch + i);
  }

  template <class T>
  HWY_INLINE void accept(std::size_t i, T diagonal, T gain, T direction) {
    const T updated = get<T>(p_hat + i);
    const T weighted = diagonal * direction;
    store(direction, scratch + i);
    pAp.add(direction, mul_sub(splat<T>(k), weighted, updated + updated));
    pDp.add(direction, weighted);
    omega_pp.add(gain * updated, updated);
  }

  double k, beta;
  const double* r_hat;
  double* p_hat;
  std::size_t reach;
  Couplings::Gap cleared;
  Dot pAp{}, pDp{}, pr{}, omega_pp{};
};

struct Advance : Substitution {
  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead(i, p_hat, p, r_hat, x); }

  template <class T>
  HWY_INLINE T source(std::size_t i, T diagonal) const {
    const T s = mul_sub(splat<T>(k), diagonal * get<T>(p + i), get<T>(p_hat + i));
    return uncoupled.holds(i) ? s : s + get<T>(scratch + i);
  }

  template <class T>
  HWY_INLINE void accept(std::size_t i, T diagonal, T /*gain*/, T u) {
    const T direction = get<T>(p + i);
    const T r = mul_sub(splat<T>(alpha), direction + u, get<T>(r_hat + i));
    const T weighted = diagonal * r;
    store(u, p + i);
    store(r, r_hat + i);
    store(mul_add(splat<T>(alpha), direction, get<T>(x + i)), x + i);
    rDr.add(r, weighted);
    rDDr.add(weighted, weighted);
  }

  double k, alpha;
  const double* p_hat;
  double* p;
  double* r_hat;
  double* x;
  Couplings::Gap uncoupled;
  Dot rDr{}, rDDr{};
};

template <Walk How>
struct Subtraction {
  static constexpr bool kSolves = false;

  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead(i, x, scratch); }

  template <class T>
  HWY_INLINE void accept(std::size_t i, T diagonal, T lower) const {
    const T own = How == Walk::absolute_product ? magnitude(get<T>(x + i)) : get<T>(x + i);
    const T start = b != nullptr ? get<T>(b + i) : splat<T>(0);
    store(mul_sub(splat<T>(weight) * diagonal, own, start) + get<T>(scratch + i) - lower,
          scratch + i);
  }

  double* scratch;
  double weight;
  const double* b;
  const double* x;
};

SweepSums sweep(const BlockJob& job, double* r, double* x) {
  SorSweep body{Substitution(job), r, x};
  walk<Walk::gather_scatter>(job, body, body.scratch, r);
  return {body.dDd.value(), body.rd.value(), {body.rr.value(), body.rr.value()}};
}

void sweep_from_zero(const BlockJob& job, const double* f, double* r) {
  SweepFromZero body{Substitution(job), f, r};
  walk<Walk::gather_scatter>(job, body, body.scratch, r);
}

template <Walk How>
void solve(const BlockJob& job, const double* v) {
  TriangularSolve<How == Walk::gather> body{Substitution(job), v};
  walk<How>(job, body, body.scratch, body.scratch);
}

EisenstatPasses::DirectionSums new_direction(const BlockJob& job, double beta, const double* r_hat,
                                             double* p_hat) {
  NewDirection body{Substitution(job),
                    2 / job.omega - 1,
                    beta,
                    r_hat,
                    p_hat,
                    job.block.reach(),
                    job.block.cleared_in_passing()};
  walk<Walk::scatter>(job, body, body.scratch, body.scratch);
  return {body.pAp.value(), body.pDp.value(), body.pr.value(), body.omega_pp.value() / job.omega};
}

EisenstatPasses::AdvanceSums advance(const BlockJob& job, double alpha, const double* p_hat,
                                     double* p, double* r_hat, double* x) {
  Advance body{Substitution(job),
               2 / job.omega - 1,
               alpha,
               p_hat,
               p,
               r_hat,
               x,
               job.block.borders.earlier.gap};
  walk<Walk::gather>(job, body, p);
  return {body.rDr.value(), body.rDDr.value()};
}

template <Walk How>
void subtract_by(const BlockJob& job, double weight, const double* b, const double* x) {
  Subtraction<How> body{job.scratch, weight, b, x};
  walk<How>(job, body, x, body.scratch);
}

void subtract(const BlockJob& job, Product product, const double* b, const double* x) {
  const std::size_t rows = job.block.rows;
  if (b != nullptr &&
      std::all_of(x, x + rows, [](double value) { return value == 0; })) {  // As most starts are.
    for (std::size_t i = 0; i < rows; ++i) job.scratch[i] += b[i];
    return;
  }
  switch (product) {
    case Product::full: return subtract_by<Walk::gather_scatter>(job, 1, b, x);
    case Product::lower: return subtract_by<Walk::gather>(job, 1 / job.omega, b, x);
    case Product::absolute: return subtract_by<Walk::absolute_product>(job, 1, b, x);
  }
}

template <bool Absolute, class T>
HWY_INLINE T add_product(const double* a, const double* b, T sum) {
  return Absolute ? sum + magnitude(get<T>(a) * get<T>(b)) : mul_add(get<T>(a), get<T>(b), sum);
}

/// For a T of the rows of a stretch, whose values for one column lie `stride` apart.
template <bool Absolute, class T>
HWY_INLINE void subtract_entries(std::size_t entries, const std::uint32_t* columns,
                                 const double* values, std::size_t stride, const double* halo,
                                 double* y) {
  T even = splat<T>(0);
  T odd = splat<T>(0);
  std::size_t k = entries % 2;
  if (k == 1) odd = add_product<Absolute>(values, halo + columns[0], odd);
  for (; k < entries; k += 2) {
    even = add_product<Absolute>(values + k * stride, halo + columns[k], even);
    odd = add_product<Absolute>(values + (k + 1) * stride, halo + columns[k + 1], odd);
  }
  store(get<T>(y) - (even + odd), y);
}

template <bool Absolute>
void subtract_couplings_as(const Couplings& couplings, const double* halo, double* y) {
  const std::uint32_t* columns = couplings.columns;
  const double* values = couplings.values;
  for (const auto [position, rows, entries] : couplings.stretches) {
    if (rows == 1) {
      subtract_entries<Absolute, double>(entries, columns, values, 1, halo, y + position);
    } else {
      std::size_t i = 0;
      for (; i + kLanes <= rows; i += kLanes)
        subtract_entries<Absolute, V>(entries, columns, values + i, rows, halo + i,
                                      y + position + i);
      for (; i < rows; ++i) {
        subtract_entries<Absolute, double>(entries, columns, values + i, rows, halo + i,
                                           y + position + i);
      }
    }
    columns += entries;
    values += std::size_t{entries} * rows;
  }
}

void subtract_couplings(const Couplings& couplings, bool absolute, const double* halo, double* y) {
  (absolute ? subtract_couplings_as<true> : subtract_couplings_as<false>)(couplings, halo, y);
}

double square(const double* v, const double* mask, std::size_t count) {
  V sum = all(0);
  for (std::size_t i = 0; i < count; i += kLanes) {
    const V value = mask != nullptr ? load(mask + i) * load(v + i) : load(v + i);
    sum = mul_add(value, value, sum);
  }
  return total(sum);
}

SparseKernels table_of_sparse_kernels() {
  return {kLanes,        sweep,   sweep_from_zero, solve<Walk::gather>, solve<Walk::scatter>,
          new_direction, advance, subtract,        subtract_couplings,  square};
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

SparseKernels sparse_kernels(Simd simd) {
  return ASOR_FOR_SIMD(simd, table_of_sparse_kernels)();
}

}  // namespace asor
#endif
