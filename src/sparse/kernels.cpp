#include "sparse/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sparse/kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include <algorithm>

#include "sparse/walk-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

struct OnBlock {
  explicit OnBlock(const BlockJob& job)
      : diagonal(job.block.diagonal), scratch(job.scratch), omega(job.omega) {}

  /// omega / D. The division waits for no other row, and spares storing the inverse.
  template <class T>
  [[nodiscard]] HWY_INLINE T gain(std::size_t i) const {
    return splat<T>(omega) / get<T>(diagonal + i);
  }

  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead(i, diagonal); }

  const double* diagonal;
  double* scratch;
  double omega;
};

struct SorSweep : OnBlock {
  HWY_INLINE void prefetch_vectors(std::size_t i) const { prefetch_ahead(i, diagonal, r, x); }

  template <class T>
  HWY_INLINE void visit(std::size_t i, T lower) {
    const T before = get<T>(r + i);
    const T s = before + get<T>(scratch + i) - lower;
    const T d = gain<T>(i) * s;
    const T weighted = get<T>(diagonal + i) * d;
    store(d, scratch + i);
    store(s - weighted, r + i);
    store(get<T>(x + i) + d, x + i);
    dDd.add(weighted, d);
    rd.add(before, d);
    rr.add(before, before);
  }

  double* r;
  double* x;
  Dot dDd{}, rd{}, rr{};
};

struct LowerSolve : OnBlock {
  template <class T>
  HWY_INLINE void visit(std::size_t i, T lower) const {
    store(gain<T>(i) * (get<T>(v + i) + get<T>(scratch + i) - lower), scratch + i);
  }

  const double* v;
};

// With K = (2/omega - 1) D, A = E + E' - K. So p'Ap = p'(2 p_hat - K p), and
// E^-1 A p = p + E^-1 (p_hat - K p): neither needs a product with A.
struct NewDirection : OnBlock {
  HWY_INLINE void prefetch_vectors(std::size_t i) const {
    prefetch_ahead<false>(i, diagonal, r_hat, p_hat, p);
  }

  template <class T>
  HWY_INLINE void visit(std::size_t i, T /*lower*/) {
    const T r = get<T>(r_hat + i);
    const T updated = mul_add(splat<T>(beta), get<T>(p_hat + i), get<T>(diagonal + i) * r);
    const T scale = gain<T>(i);
    const T direction = scale * (updated + get<T>(scratch + i));
    const T weighted = get<T>(diagonal + i) * direction;
    store(updated, p_hat + i);
    store(direction, p + i);
    pAp.add(direction, mul_sub(splat<T>(k), weighted, updated + updated));
    pDp.add(direction, weighted);
    pr.add(updated, r);
    omega_pp.add(scale * updated, updated);
  }

  double k, beta;
  const double* r_hat;
  double* p_hat;
  double* p;
  Dot pAp{}, pDp{}, pr{}, omega_pp{};
};

struct Advance : OnBlock {
  HWY_INLINE void prefetch_vectors(std::size_t i) const {
    prefetch_ahead(i, diagonal, p_hat, p, r_hat, x);
  }

  template <class T>
  HWY_INLINE void visit(std::size_t i, T lower) {
    const T direction = get<T>(p + i);
    const T source = mul_sub(splat<T>(k), get<T>(diagonal + i) * direction, get<T>(p_hat + i));
    const T u = gain<T>(i) * (source + get<T>(scratch + i) - lower);
    const T r = mul_sub(splat<T>(alpha), direction + u, get<T>(r_hat + i));
    const T weighted = get<T>(diagonal + i) * r;
    store(u, scratch + i);
    store(r, r_hat + i);
    store(mul_add(splat<T>(alpha), direction, get<T>(x + i)), x + i);
    rDr.add(r, weighted);
    rDDr.add(weighted, weighted);
  }

  double k, alpha;
  const double* p_hat;
  const double* p;
  double* r_hat;
  double* x;
  Dot rDr{}, rDDr{};
};

template <Walk How>
struct Subtraction : OnBlock {
  template <class T>
  HWY_INLINE void visit(std::size_t i, T lower) const {
    const T own = How == Walk::absolute_product ? magnitude(get<T>(x + i)) : get<T>(x + i);
    const T start = b != nullptr ? get<T>(b + i) : splat<T>(0);
    store(
        mul_sub(splat<T>(weight) * get<T>(diagonal + i), own, start) + get<T>(scratch + i) - lower,
        scratch + i);
  }

  double weight;
  const double* b;
  const double* x;
};

std::array<double, 3> sweep(const BlockJob& job, double* r, double* x) {
  SorSweep body{OnBlock(job), r, x};
  walk<Walk::gather_scatter>(job.block.triangle, job.streamed, body, body.scratch, r);
  return {body.dDd.value(), body.rd.value(), body.rr.value()};
}

void solve_lower(const BlockJob& job, const double* v) {
  LowerSolve body{OnBlock(job), v};
  walk<Walk::gather>(job.block.triangle, job.streamed, body, body.scratch);
}

std::array<double, 4> new_direction(const BlockJob& job, double beta, const double* r_hat,
                                    double* p_hat, double* p) {
  NewDirection body{OnBlock(job), 2 / job.omega - 1, beta, r_hat, p_hat, p};
  walk<Walk::scatter>(job.block.triangle, job.streamed, body, p, body.scratch);
  return {body.pAp.value(), body.pDp.value(), body.pr.value(), body.omega_pp.value() / job.omega};
}

std::array<double, 2> advance(const BlockJob& job, double alpha, const double* p_hat,
                              const double* p, double* r_hat, double* x) {
  Advance body{OnBlock(job), 2 / job.omega - 1, alpha, p_hat, p, r_hat, x};
  walk<Walk::gather>(job.block.triangle, job.streamed, body, body.scratch);
  return {body.rDr.value(), body.rDDr.value()};
}

template <Walk How>
void subtract_by(const BlockJob& job, double weight, const double* b, const double* x) {
  Subtraction<How> body{OnBlock(job), weight, b, x};
  walk<How>(job.block.triangle, job.streamed, body, x, body.scratch);
}

void subtract(const BlockJob& job, Product product, const double* b, const double* x) {
  const std::size_t rows = job.block.triangle.rows;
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

template <bool Absolute>
HWY_INLINE double add_product(double a, double b, double sum) {
  return Absolute ? sum + std::abs(a * b) : mul_add(a, b, sum);
}

template <bool Absolute>
void subtract_couplings_as(const Couplings& couplings, const double* halo, double* y) {
  const std::uint32_t* columns = couplings.columns;
  const double* values = couplings.values;
  for (const Couplings::Row row : couplings.rows) {
    double even = 0;
    double odd = 0;
    std::size_t k = row.entries % 2;
    if (k == 1) odd = add_product<Absolute>(values[0], halo[columns[0]], odd);
    for (; k < row.entries; k += 2) {
      even = add_product<Absolute>(values[k], halo[columns[k]], even);
      odd = add_product<Absolute>(values[k + 1], halo[columns[k + 1]], odd);
    }
    y[row.position] -= even + odd;
    columns += row.entries;
    values += row.entries;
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
  return {kLanes, sweep, solve_lower, new_direction, advance, subtract, subtract_couplings, square};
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
