// The passes of SOR and SSOR-CG over a tile. Highway compiles this file once for each instruction
// set.
#if defined(ASOR_GRID_TILES_PASSES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_GRID_TILES_PASSES_INL
#undef ASOR_GRID_TILES_PASSES_INL
#else
#define ASOR_GRID_TILES_PASSES_INL
#endif

#include "grid/tiles/substitute-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

/// The values of x around one line, and their product with the stencil.
template <bool ThreeD, Product Part>
class Surroundings {
 public:
  HWY_INLINE Surroundings(const Substitution& job, const Faces& faces, const double* x)
      : coupling_y_(all(job.tile.coupling_y)),
        coupling_z_(all(job.tile.coupling_z)),
        inverse_omega_(all(1 / job.omega)),
        faces_(faces),
        zeros_(job.zeros),
        x_(x) {}

  HWY_INLINE void begin_line(const Tile& tile, std::size_t y, std::size_t z) {
    const std::size_t plane = tile.ny * tile.stride;
    const bool with_later = Part != Product::lower;
    centre_ = x_ + tile.offset(y, z);
    south_ = y > 0 ? centre_ - tile.stride : face(2, z * tile.stride);
    north_ = with_later ? centre_ + tile.stride : zeros_;
    if (y + 1 == tile.ny) north_ = face(3, z * tile.stride);
    if constexpr (ThreeD) {
      below_ = z > 0 ? centre_ - plane : face(4, y * tile.stride);
      above_ = with_later ? centre_ + plane : zeros_;
      if (z + 1 == tile.nz) above_ = face(5, y * tile.stride);
    }
    ends_ = Ends(faces_, z * tile.ny + y);
    if (Part == Product::absolute) {
      ends_.west = std::abs(ends_.west);
      ends_.east = std::abs(ends_.east);
    }
    left_ = back1_(read(centre_));
  }

  /// b less the product, for the registers of a line in ascending order.
  template <bool AtEnd>
  HWY_INLINE V subtract_from(V b, const auto& c, std::size_t i) {
    prefetch_ahead(i, ThreeD ? above_ : north_);
    V sum = hn::MulAdd(c.to_left, left_, b);
    // Read now: once a sweep has stored this register, the load would stall and see the new value.
    left_ = read(centre_ + i + kLanes - 1);
    if constexpr (Part != Product::lower) sum = hn::MulAdd(c.to_right, read(centre_ + i + 1), sum);
    if constexpr (AtEnd) sum = ends_.add_to(sum, c);
    sum = add_other_lines(sum, c, i);
    if constexpr (Part == Product::absolute)
      return hn::Neg(hn::MulAdd(c.diagonal, read(centre_ + i), sum));
    const V diagonal = Part == Product::lower ? c.diagonal * inverse_omega_ : c.diagonal;
    return hn::NegMulAdd(diagonal, read(centre_ + i), sum);
  }

 private:
  [[nodiscard]] HWY_INLINE V add_other_lines(V sum, const Coefficients& /*c*/,
                                             std::size_t i) const {
    if constexpr (ThreeD) sum = hn::MulAdd(coupling_z_, read(below_ + i) + read(above_ + i), sum);
    return hn::MulAdd(coupling_y_, read(south_ + i) + read(north_ + i), sum);
  }
  /// With a coupling for each face.
  [[nodiscard]] HWY_INLINE V add_other_lines(V sum, const auto& c, std::size_t i) const {
    if constexpr (ThreeD)
      sum = hn::MulAdd(c.below, read(below_ + i), hn::MulAdd(c.above, read(above_ + i), sum));
    return hn::MulAdd(c.south, read(south_ + i), hn::MulAdd(c.north, read(north_ + i), sum));
  }
  static HWY_INLINE V read(const double* from) {
    return Part == Product::absolute ? hn::Abs(load(from)) : load(from);
  }
  [[nodiscard]] HWY_INLINE const double* face(std::size_t side, std::size_t offset) const {
    return faces_[side] != nullptr ? faces_[side] + offset : zeros_;
  }

  V coupling_y_;
  V coupling_z_;
  V inverse_omega_;
  V left_ = all(0);
  Shift<-1> back1_{};
  Faces faces_;
  const double* zeros_;
  const double* x_;
  const double* centre_ = nullptr;
  const double* south_ = nullptr;
  const double* north_ = nullptr;
  const double* below_ = nullptr;
  const double* above_ = nullptr;
  Ends ends_;
};

/// Remembers where the current line starts.
struct OnLine {
  HWY_INLINE void begin_line(const Tile& tile, std::size_t y, std::size_t z) {
    at = tile.offset(y, z);
  }
  std::size_t at = 0;
};

template <bool ThreeD>
struct SorSweep : OnLine {
  HWY_INLINE void begin_line(const Tile& tile, std::size_t y, std::size_t z) {
    OnLine::begin_line(tile, y, z);
    around.begin_line(tile, y, z);
  }
  // x already holds the updates that `known` describes, so the old residual is s without them.
  template <bool AtEnd>
  HWY_INLINE Source source(const auto& c, std::size_t i, V known) {
    prefetch_ahead(at + i, b);
    const V s = around.template subtract_from<AtEnd>(load(b + at + i), c, i);
    return {s, s - known};
  }
  HWY_INLINE void accept(const auto& c, std::size_t i, V d, V r) {
    store(load(x + at + i) + d, x + at + i);
    dDd = hn::MulAdd(c.diagonal * d, d, dDd);
    rd = hn::MulAdd(r, d, rd);
    rr = hn::MulAdd(r, r, rr);
  }

  Surroundings<ThreeD, Product::full> around;
  const double* b;
  double* x;
  V dDd = all(0), rd = all(0), rr = all(0);
};

struct TriangularSolve : OnLine {
  template <bool AtEnd>
  HWY_INLINE Source source(const auto& /*c*/, std::size_t i, V known) const {
    return {load(v + at + i) + known, all(0)};
  }
  HWY_INLINE void accept(const auto& /*c*/, std::size_t i, V d, V /*kept*/) const {
    store(d, v + at + i);
  }

  double* v;
};

// With K = (2/omega - 1) D, A = E + E' - K. So p'Ap = p'(2 p_hat - K p), and
// E^-1 A p = p + E^-1 (p_hat - K p): neither needs a product with A.
struct NewDirection : OnLine {
  template <bool AtEnd>
  HWY_INLINE Source source(const auto& c, std::size_t i, V known) {
    prefetch_ahead<false>(at + i, r_hat, p_hat, p);
    const V r = load(r_hat + at + i);
    const V updated = hn::MulAdd(beta, load(p_hat + at + i), c.diagonal * r);
    store(updated, p_hat + at + i);
    pr = hn::MulAdd(updated, r, pr);
    pp = hn::MulAdd(updated * c.inverse, updated, pp);
    return {updated + known, updated};
  }
  HWY_INLINE void accept(const auto& c, std::size_t i, V direction, V updated) {
    store(direction, p + at + i);
    const V weighted = c.diagonal * direction;
    pAp = hn::MulAdd(direction, hn::NegMulAdd(k, weighted, updated + updated), pAp);
    pDp = hn::MulAdd(direction, weighted, pDp);
  }

  V k, beta;
  const double* r_hat;
  double* p_hat;
  double* p;
  V pAp = all(0), pDp = all(0), pr = all(0), pp = all(0);
};

struct Advance : OnLine {
  template <bool AtEnd>
  HWY_INLINE Source source(const auto& c, std::size_t i, V known) {
    prefetch_ahead(at + i, p_hat, p, r_hat, x);
    const V direction = load(p + at + i);
    return {hn::NegMulAdd(k, c.diagonal * direction, load(p_hat + at + i)) + known, direction};
  }
  HWY_INLINE void accept(const auto& c, std::size_t i, V u, V direction) {
    store(hn::MulAdd(alpha, direction, load(x + at + i)), x + at + i);
    const V r = hn::NegMulAdd(alpha, direction + u, load(r_hat + at + i));
    store(r, r_hat + at + i);
    const V weighted = c.diagonal * r;
    rDr = hn::MulAdd(r, weighted, rDr);
    rDDr = hn::MulAdd(weighted, weighted, rDDr);
  }

  V k, alpha;
  const double* p_hat;
  const double* p;
  double* r_hat;
  double* x;
  V rDr = all(0), rDDr = all(0);
};

template <bool ThreeD, Product Part>
struct Subtraction : OnLine {
  template <bool AtEnd>
  HWY_INLINE void step(const auto& c, std::size_t i) {
    const V value =
        around.template subtract_from<AtEnd>(b != nullptr ? load(b + at + i) : all(0), c, i);
    if (y != nullptr) store(b != nullptr ? value : hn::Neg(value), y + at + i);
    yy = hn::MulAdd(value, value, yy);
  }

  Surroundings<ThreeD, Part> around;
  const double* b;
  double* y;
  V yy = all(0);
};

template <bool Divides>
struct DiagonalScaling : OnLine {
  template <bool AtEnd>
  HWY_INLINE void step(const auto& c, std::size_t i) const {
    store(load(v + at + i) * (Divides ? c.inverse : c.diagonal), v + at + i);
  }

  double* v;
};

template <class Kind, bool Forward, class Body>
HWY_INLINE void substitute_any(const Substitution& job, Body& body) {
  if (job.tile.three_d) {
    Kind::template substitute<Forward, true>(job, body);
  } else {
    Kind::template substitute<Forward, false>(job, body);
  }
}

template <class Kind, bool ThreeD>
SweepSums sweep_in(const Substitution& job, const Faces& around, const double* b, double* x) {
  SorSweep<ThreeD> body{{}, {job, around, x}, b, x};
  Kind::template substitute<true, ThreeD>(job, body);
  return {total(body.dDd), total(body.rd), {total(body.rr), total(body.rr)}};
}

template <class Kind>
SweepSums sweep(const Substitution& job, const Faces& around, const double* b, double* x) {
  return (job.tile.three_d ? sweep_in<Kind, true> : sweep_in<Kind, false>)(job, around, b, x);
}

template <class Kind, bool Forward>
void solve(const Substitution& job, double* v) {
  TriangularSolve body{{}, v};
  substitute_any<Kind, Forward>(job, body);
}

template <class Kind>
EisenstatPasses::DirectionSums new_direction(const Substitution& job, double beta,
                                             const double* r_hat, double* p_hat, double* p) {
  NewDirection body{{}, all(2 / job.omega - 1), all(beta), r_hat, p_hat, p};
  substitute_any<Kind, false>(job, body);
  return {total(body.pAp), total(body.pDp), total(body.pr), total(body.pp)};
}

template <class Kind>
EisenstatPasses::AdvanceSums advance(const Substitution& job, double alpha, const double* p_hat,
                                     const double* p, double* r_hat, double* x) {
  Advance body{{}, all(2 / job.omega - 1), all(alpha), p_hat, p, r_hat, x};
  substitute_any<Kind, true>(job, body);
  return {total(body.rDr), total(body.rDDr)};
}

template <class Kind, bool ThreeD, Product Part>
double subtract_in(const Substitution& job, const double* b, const double* x, double* y) {
  const Tile tile = job.tile;
  Subtraction<ThreeD, Part> body{{}, {job, job.inflow, x}, b, y};
  for (std::size_t z = 0; z < tile.nz; ++z) {
    for (std::size_t line = 0; line < tile.ny; ++line) {
      body.begin_line(tile, line, z);
      body.around.begin_line(tile, line, z);
      Kind::template walk<ThreeD>(tile, line, z, body);
    }
  }
  return total(body.yy);
}

template <class Kind, Product Part>
constexpr std::array kSubtractions{subtract_in<Kind, false, Part>, subtract_in<Kind, true, Part>};

template <class Kind>
double subtract(const Substitution& job, Product part, const double* b, const double* x,
                double* y) {
  constexpr std::array kByPart{kSubtractions<Kind, Product::full>,
                               kSubtractions<Kind, Product::lower>,
                               kSubtractions<Kind, Product::absolute>};
  return kByPart[static_cast<std::size_t>(part)][job.tile.three_d ? 1 : 0](job, b, x, y);
}

template <class Kind, bool Divides>
void scale_by_diagonal(const Tile& tile, double* v) {
  DiagonalScaling<Divides> body{{}, v};
  for (std::size_t z = 0; z < tile.nz; ++z) {
    for (std::size_t y = 0; y < tile.ny; ++y) {
      body.begin_line(tile, y, z);
      Kind::template walk<false>(tile, y, z, body);
    }
  }
}

inline void add_face(const double* changes, std::size_t count, double* face) {
  for (std::size_t i = 0; i < count; i += kLanes) {
    prefetch_ahead(i, changes, face);
    store(load(face + i) + load(changes + i), face + i);
  }
}

/// `Kind` gives a tile's coefficients to a body: in a substitution, or line by line.
template <class Kind>
GridKernels tile_kernels() {
  return {kLanes,
          sweep<Kind>,
          solve<Kind, true>,
          solve<Kind, false>,
          new_direction<Kind>,
          advance<Kind>,
          subtract<Kind>,
          scale_by_diagonal<Kind, false>,
          scale_by_diagonal<Kind, true>,
          add_face};
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
