// The passes over a tile whose couplings differ from face to face.
#include "grid/tiles/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "grid/tiles/medium_kernels.cpp"
#include <hwy/foreach_target.h>  // Must come before highway.h.

#include <hwy/highway.h>

#include "grid/tiles/passes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {
namespace {

/// As Coefficients, with the couplings to the four lines around.
struct FieldTerms {
  V diagonal, inverse, to_left, to_right, west_face, east_face;
  V south, north, below, above;
};

template <bool ThreeD>
class FieldLine {
 public:
  // At a wall the line's own couplings stand in for those of the face, as they only meet zeros.
  HWY_INLINE FieldLine(const Tile& tile, std::size_t y, std::size_t z)
      : length_(tile.nx),
        diagonal_(tile.fields.diagonal + tile.offset(y, z)),
        along_(tile.fields.lower[0] + tile.offset(y, z)),
        south_(tile.fields.lower[1] + tile.offset(y, z)),
        north_(south_),
        ends_(tile.fields.across, z * tile.ny + y) {
    const Faces& across = tile.fields.across;
    if (across[3] != nullptr) north_ = across[3] + z * tile.stride;
    if (y + 1 < tile.ny) north_ = south_ + tile.stride;
    if constexpr (ThreeD) {
      above_ = below_ = tile.fields.lower[2] + tile.offset(y, z);
      if (across[5] != nullptr) above_ = across[5] + y * tile.stride;
      if (z + 1 < tile.nz) above_ = below_ + tile.offset(0, 1);
    }
  }

  /// As walk_line().
  template <bool Forward, class Body>
  HWY_INLINE void walk(Body& body) const {
    const std::size_t last = (length_ - 1) / kLanes * kLanes;
    visit<Forward, true>(body, Forward ? 0 : last);
    if (last == 0) return;
    for (std::size_t i = kLanes; i < last; i += kLanes)
      visit<Forward, false>(body, Forward ? i : last - i);
    visit<Forward, true>(body, Forward ? last : 0);
  }

 private:
  template <bool Forward, bool AtEnd, class Body>
  HWY_INLINE void visit(Body& body, std::size_t i) const {
    prefetch_ahead<Forward>(i, diagonal_, along_, south_);
    if constexpr (ThreeD) prefetch_ahead<Forward>(i, Forward ? above_ : below_);
    const V diagonal = load(diagonal_ + i);
    const V cell = hn::Iota(kWide, 0) + all(static_cast<double>(i));
    const FieldTerms terms{
        diagonal,
        hn::IfThenElseZero(diagonal > all(0), all(1) / diagonal),
        load(along_ + i),
        load(along_ + i + 1),
        hn::IfThenElseZero(cell == all(0), all(ends_.west)),
        hn::IfThenElseZero(cell == all(static_cast<double>(length_ - 1)), all(ends_.east)),
        load(south_ + i),
        load(north_ + i),
        ThreeD ? load(below_ + i) : all(0),
        ThreeD ? load(above_ + i) : all(0)};
    body.template step<AtEnd>(terms, i);
  }

  std::size_t length_;
  const double* diagonal_;
  const double* along_;
  const double* south_;
  const double* north_;
  const double* below_ = nullptr;
  const double* above_ = nullptr;
  Ends ends_;
};

/// As Scan, but it forms the products of the a[i] as it goes.
template <bool Forward, bool ThreeD, class Body>
struct FieldScan {
  static constexpr std::int64_t kBack = Forward ? -1 : 1;

  /// Joins each lane's d = scan + a d' to that of the lane `Distance` before it.
  template <std::int64_t Distance>
  static HWY_INLINE void join(const Shift<Distance * kBack>& back, V& scan, V& a) {
    const V lane = hn::Iota(kWide, 0);
    const auto has_partner = Forward ? lane >= all(Distance) : lane < all(kLanes - 1.0 * Distance);
    scan = hn::MulAdd(hn::IfThenElseZero(has_partner, a), back(scan), scan);
    a = hn::IfThenElse(has_partner, a * back(a), a);
  }

  template <bool AtEnd>
  HWY_INLINE void step(const FieldTerms& c, std::size_t i) {
    V known = (Forward ? c.south : c.north) * load(line_before + i);
    if constexpr (ThreeD)
      known = hn::MulAdd(Forward ? c.below : c.above, load(plane_before + i), known);
    if (line_after != nullptr)
      known = hn::MulAdd(Forward ? c.north : c.south, load(line_after + i), known);
    if (ThreeD && plane_after != nullptr)
      known = hn::MulAdd(Forward ? c.above : c.below, load(plane_after + i), known);
    if constexpr (AtEnd) known = ends.add_to(known, c);
    const V gain = omega * c.inverse;
    const Source source = body.template source<AtEnd>(c, i, known);
    // NOLINTBEGIN(misc-const-correctness): they change if there are several lanes.
    V scan = gain * source.value;
    V a = gain * (Forward ? c.to_left : c.to_right);
    // NOLINTEND(misc-const-correctness)
    if constexpr (kLanes > 1) join<1>(back1, scan, a);
    if constexpr (kLanes > 2) join<2>(back2, scan, a);
    if constexpr (kLanes > 4) join<4>(back4, scan, a);
    const V d = hn::MulAdd(a, carry, scan);
    carry = last_lane(d);
    store(d, solution + i);
    body.accept(c, i, d, source.kept);
  }

  Body& body;
  V omega;
  V carry = all(0);
  Shift<kBack> back1{};
  Shift<2 * kBack> back2{};
  Shift<4 * kBack> back4{};
  Shift<-kBack * std::int64_t{kLanes}> last_lane{};
  Ends ends{};
  const double* line_before = nullptr;
  const double* plane_before = nullptr;
  const double* line_after = nullptr;  // These two are of tiles that came first but lie ahead.
  const double* plane_after = nullptr;
  double* solution = nullptr;
};

struct FieldTile {
  template <bool Forward, bool ThreeD, class Body>
  static HWY_INLINE void substitute(const Substitution& job, Body& body) {
    const Tile tile = job.tile;
    const Faces inflow = job.inflow;
    const auto outflow = job.outflow;
    constexpr std::size_t kEntry = Forward ? 0 : 1;
    const auto in_face = [&](std::size_t side, std::size_t line, const double* otherwise) {
      return inflow[side] != nullptr ? inflow[side] + line * tile.stride : otherwise;
    };
    double* plane = job.scratch + tile.stride;
    FieldScan<Forward, ThreeD, Body> scan{body, all(job.omega)};
    for (std::size_t planes_done = 0; planes_done < tile.nz; ++planes_done) {
      const std::size_t z = Forward ? planes_done : tile.nz - 1 - planes_done;
      for (std::size_t lines_done = 0; lines_done < tile.ny; ++lines_done) {
        const std::size_t y = Forward ? lines_done : tile.ny - 1 - lines_done;
        scan.line_before = lines_done > 0 ? scan.solution : in_face(2 + kEntry, z, job.zeros);
        scan.solution = plane + (ThreeD ? y * tile.stride : 0);
        scan.plane_before = planes_done > 0 ? scan.solution : in_face(4 + kEntry, y, job.zeros);
        scan.line_after = lines_done + 1 == tile.ny ? in_face(3 - kEntry, z, nullptr) : nullptr;
        scan.plane_after = planes_done + 1 == tile.nz ? in_face(5 - kEntry, y, nullptr) : nullptr;
        scan.ends = Ends(inflow, z * tile.ny + y);
        scan.carry = all(0);
        body.begin_line(tile, y, z);
        FieldLine<ThreeD>(tile, y, z).template walk<Forward>(scan);
        publish_line(tile, y, z, scan.solution, outflow);
      }
      publish_plane(tile, z, plane, outflow);
    }
  }

  template <bool ThreeD, class Body>
  static HWY_INLINE void walk(const Tile& tile, std::size_t y, std::size_t z, Body& body) {
    FieldLine<ThreeD>(tile, y, z).template walk<true>(body);
  }
};

GridKernels table_of_field_kernels() {
  return tile_kernels<FieldTile>();
}

}  // namespace
}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace asor {

GridKernels field_kernels(Simd simd) {
  return ASOR_FOR_SIMD(simd, table_of_field_kernels)();
}

}  // namespace asor
#endif
