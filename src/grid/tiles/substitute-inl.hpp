// Forward or backward substitution on a tile, by prefix scans along its lines (see line_table.cpp).
// Highway compiles this file once for each instruction set.
#if defined(ASOR_GRID_TILES_SUBSTITUTE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ASOR_GRID_TILES_SUBSTITUTE_INL
#undef ASOR_GRID_TILES_SUBSTITUTE_INL
#else
#define ASOR_GRID_TILES_SUBSTITUTE_INL
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "grid/tiles/kernels.hpp"
#include "parallel/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace asor::HWY_NAMESPACE {

/// A RegisterTable in registers. The compiler drops the loads that a kernel does not use.
struct Coefficients {
  HWY_INLINE explicit Coefficients(const RegisterTable& table)
      : diagonal(load(table.diagonal.data())),
        inverse(load(table.inverse.data())),
        to_left(load(table.to_left.data())),
        to_right(load(table.to_right.data())),
        west_face(load(table.west_face.data())),
        east_face(load(table.east_face.data())),
        gain(load(table.gain.data())),
        shift1(load(table.shift[0].data())),
        shift2(load(table.shift[1].data())),
        shift4(load(table.shift[2].data())),
        carry(load(table.carry.data())),
        through(load(table.through.data())) {}

  V diagonal, inverse, to_left, to_right, west_face, east_face;
  V gain, shift1, shift2, shift4, carry, through;
};

/// What lies beyond the two ends of a line.
struct Ends {
  HWY_INLINE Ends(const Faces& faces, std::size_t line)
      : west(faces[0] != nullptr ? faces[0][line] : 0),
        east(faces[1] != nullptr ? faces[1][line] : 0) {}
  Ends() = default;

  [[nodiscard]] HWY_INLINE V add_to(V sum, const auto& c) const {
    return hn::MulAdd(c.west_face, all(west), hn::MulAdd(c.east_face, all(east), sum));
  }

  double west = 0;
  double east = 0;
};

/// Calls step<AtEnd>(coefficients, i) for each register of a line.
template <class Line>
HWY_INLINE void walk_line(const Tile& tile, const LineTable& table, Line& line) {
  const LineTable::Registers& registers = table.registers(true);
  const std::size_t last = (tile.nx - 1) / kLanes * kLanes;
  line.template step<true>(Coefficients(registers[0]), 0);
  if (last == 0) return;
  const Coefficients inner(registers[1]);
  for (std::size_t i = kLanes; i < last; i += kLanes) line.template step<false>(inner, i);
  line.template step<true>(Coefficients(registers[2]), last);
}

/// A register's right-hand side, and a value that its body needs again once it is solved.
struct Source {
  V value;
  V kept;
};

/// Solves for d along one line. `Body` gives the right-hand side and takes the solution:
///   source<AtEnd>(c, i, known): `known` is what the d of other lines and tiles add to it;
///   accept(c, i, d, kept).
template <bool Forward, bool ThreeD, class Body>
struct Scan {
  static constexpr std::int64_t kBack = Forward ? -1 : 1;

  HWY_INLINE Scan(const Tile& tile, Body& body)
      : body(body), coupling_y(all(tile.coupling_y)), coupling_z(all(tile.coupling_z)) {}

  // A register is one long chain of arithmetic, and few such chains fit in the CPU's scheduler. So
  // the next register's right-hand side is started before this one's scan.
  HWY_INLINE void walk(const Tile& tile, const LineTable& table) {
    const LineTable::Registers& registers = table.registers(Forward);
    const std::size_t last = (tile.nx - 1) / kLanes * kLanes;
    const auto at = [last](std::size_t done) { return Forward ? done : last - done; };
    solve_end(Coefficients(registers[Forward ? 0 : 2]), at(0));
    if (last > kLanes) {
      const Coefficients inner(registers[1]);
      Source current = prepare<false>(inner, at(kLanes));
      for (std::size_t done = 2 * kLanes; done < last; done += kLanes) {
        const Source next = prepare<false>(inner, at(done));
        solve(inner, at(done - kLanes), current);
        current = next;
      }
      solve(inner, at(last - kLanes), current);
    }
    if (last > 0) solve_end(Coefficients(registers[Forward ? 2 : 0]), at(last));
  }

  HWY_INLINE void solve_end(const Coefficients& c, std::size_t i) {
    solve(c, i, prepare<true>(c, i));
  }

  template <bool AtEnd>
  HWY_INLINE Source prepare(const Coefficients& c, std::size_t i) {
    // NOLINTNEXTLINE(misc-const-correctness): it changes in other instances.
    V known = coupling_y * load(line_before + i);
    if constexpr (ThreeD) known = hn::MulAdd(coupling_z, load(plane_before + i), known);
    if constexpr (AtEnd) known = ends.add_to(known, c);
    const Source source = body.template source<AtEnd>(c, i, known);
    return {c.gain * source.value, source.kept};
  }

  HWY_INLINE void solve(const Coefficients& c, std::size_t i, const Source& source) {
    // NOLINTNEXTLINE(misc-const-correctness): it changes if there are several lanes.
    V scan = source.value;
    if constexpr (kLanes > 1) scan = hn::MulAdd(c.shift1, back1(scan), scan);
    if constexpr (kLanes > 2) scan = hn::MulAdd(c.shift2, back2(scan), scan);
    if constexpr (kLanes > 4) scan = hn::MulAdd(c.shift4, back4(scan), scan);
    const V d = hn::MulAdd(c.carry, carry, scan);
    // Equal to d's last lane, but the next register waits for one multiply-add and no shuffle.
    carry = hn::MulAdd(c.through, carry, last_lane(scan));
    store(d, solution + i);
    body.accept(c, i, d, source.kept);
  }

  Body& body;
  V coupling_y;
  V coupling_z;
  V carry = all(0);
  Shift<kBack> back1{};
  Shift<2 * kBack> back2{};
  Shift<4 * kBack> back4{};
  Shift<-kBack * std::int64_t{kLanes}> last_lane{};
  Ends ends;
  const double* line_before = nullptr;
  const double* plane_before = nullptr;
  double* solution = nullptr;
};

HWY_INLINE const double* add(const double* u, const double* v, std::size_t count, double* sum) {
  for (std::size_t i = 0; i < count; i += kLanes) store(load(u + i) + load(v + i), sum + i);
  return sum;
}

HWY_INLINE void publish(const double* values, std::size_t count, double* face, std::size_t offset) {
  if (face == nullptr) return;
  for (std::size_t i = 0; i < count; i += kLanes) store(load(values + i), face + offset + i);
}

HWY_INLINE void publish_line(const Tile& tile, std::size_t y, std::size_t z, const double* line,
                             const std::array<double*, kSides>& outflow) {
  if (outflow[0] != nullptr) outflow[0][z * tile.ny + y] = line[0];
  if (outflow[1] != nullptr) outflow[1][z * tile.ny + y] = line[tile.nx - 1];
  if (y == 0) publish(line, tile.stride, outflow[2], z * tile.stride);
  if (y + 1 == tile.ny) publish(line, tile.stride, outflow[3], z * tile.stride);
}

HWY_INLINE void publish_plane(const Tile& tile, std::size_t z, const double* plane,
                              const std::array<double*, kSides>& outflow) {
  if (z == 0) publish(plane, tile.ny * tile.stride, outflow[4], 0);
  if (z + 1 == tile.nz) publish(plane, tile.ny * tile.stride, outflow[5], 0);
}

/// Only the last line and plane of the solution are kept. A neighbour that came first but lies
/// ahead couples to the last line or plane as the one before it does, so the two are added.
template <bool Forward, bool ThreeD, class Body>
HWY_INLINE void substitute(const Substitution& job, Body& body) {
  const Tile tile = job.tile;
  const Faces inflow = job.inflow;
  const auto outflow = job.outflow;
  constexpr std::size_t kEntry = Forward ? 0 : 1;
  constexpr std::size_t kExit = 1 - kEntry;
  const std::size_t plane_size = tile.ny * tile.stride;
  double* plane = job.scratch + tile.stride;
  Scan<Forward, ThreeD, Body> scan(tile, body);

  const double* plane_before = inflow[4 + kEntry] != nullptr ? inflow[4 + kEntry] : job.zeros;
  for (std::size_t planes_done = 0; planes_done < tile.nz; ++planes_done) {
    const std::size_t z = Forward ? planes_done : tile.nz - 1 - planes_done;
    if (planes_done + 1 == tile.nz && inflow[4 + kExit] != nullptr) {
      plane_before = add(plane_before, inflow[4 + kExit], plane_size, plane);
    }
    const std::size_t in_face = z * tile.stride;
    scan.line_before = inflow[2 + kEntry] != nullptr ? inflow[2 + kEntry] + in_face : job.zeros;
    for (std::size_t lines_done = 0; lines_done < tile.ny; ++lines_done) {
      const std::size_t y = Forward ? lines_done : tile.ny - 1 - lines_done;
      if (lines_done + 1 == tile.ny && inflow[2 + kExit] != nullptr) {
        scan.line_before =
            add(scan.line_before, inflow[2 + kExit] + in_face, tile.stride, job.scratch);
      }
      const std::size_t line = z * tile.ny + y;
      const std::size_t in_plane = ThreeD ? y * tile.stride : 0;
      scan.plane_before = plane_before + in_plane;
      scan.solution = plane + in_plane;
      scan.ends = Ends(inflow, line);
      scan.carry = all(0);
      body.begin_line(tile, y, z);
      scan.walk(tile, tile.table(y, z));

      publish_line(tile, y, z, scan.solution, outflow);
      scan.line_before = scan.solution;
    }
    publish_plane(tile, z, plane, outflow);
    plane_before = plane;
  }
}

}  // namespace asor::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
