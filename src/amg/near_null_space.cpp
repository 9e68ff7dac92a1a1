#include "amg/near_null_space.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "amg/fine_level.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

/// What the unknown `part` of a node at `point` does in each rigid motion: first the translations,
/// then the rotations about z, or about x, y and z. The unknowns after the third are rotations.
std::array<double, 6> rigid_motions(const std::array<double, 3>& point, int dimensions, int part) {
  std::array<double, 6> motions{};
  motions[part] = 1;
  if (dimensions == 2) {
    motions[2] = part == 0 ? -point[1] : point[0];
  } else if (part < 3) {
    motions[3 + (part + 1) % 3] = point[(part + 2) % 3];
    motions[3 + (part + 2) % 3] = -point[(part + 1) % 3];
  }
  return motions;
}

}  // namespace

void NearNullSpace::adopt(const CsrView& rows, int node_size, std::optional<Array<double>> scale) {
  first_row_ = rows.first();
  rows_ = rows.count();
  unknowns_ = rows.unknowns();
  node_size_ = node_size;
  scale_ = std::move(scale);
}

void NearNullSpace::set_coordinates(const Team& team, std::span<const double> coordinates,
                                    int dimensions) {
  if (!team.agree(dimensions).same || dimensions < 1 || dimensions > 3)
    refuse("--coordinates must have 1, 2 or 3 numbers for each node, the same on all ranks");
  if (coordinates.size() % dimensions != 0) {
    refuse("--coordinates has ", coordinates.size(), " numbers on rank ", team.rank(),
           ", which is not ", dimensions, " for each node");
  }
  const Starts starts = starts_of(team.gather(std::vector{std::ssize(coordinates) / dimensions}));
  const std::int64_t nodes = starts.back();
  const std::int64_t size = nodes > 0 && unknowns_ % nodes == 0 ? unknowns_ / nodes : 0;
  if (size != 1 && size != dimensions && !(size == 6 && dimensions == 3)) {
    refuse("--coordinates has ", nodes, " nodes in ", dimensions, "D for ", unknowns_,
           " unknowns, but each node must have ",
           dimensions == 3   ? "1, 3 or 6"
           : dimensions == 2 ? "1 or 2"
                             : "1",
           ". Leave out the nodes that are fixed, or give --near-null-space if some are partly so");
  }
  for (std::int64_t k = 0; k < std::ssize(coordinates); ++k) {
    if (!std::isfinite(coordinates[k]))
      refuse("--coordinates is not finite at node ", starts[team.rank()] + k / dimensions + 1);
  }
  team.check();
  if (size == 1) return;  // A scalar field has no rotations.

  IndexMap map(starts, team.rank());
  const Local origin = map.local(0);  // Rotations about a distant point look like shifts.
  Array<Local> node_of(rows_);
  for (std::int64_t i = 0; i < std::ssize(node_of); ++i)
    node_of[i] = map.local((first_row_ + i) / size);
  Array<double> points(coordinates.begin(), coordinates.end());
  Scatter(team, map).fill_ghosts(points, dimensions);

  const std::size_t count = dimensions == 2 ? 3 : 6;
  Array<double> modes(count * rows_);
  for (std::size_t i = 0; i < rows_; ++i) {
    std::array<double, 3> point{};
    for (std::size_t axis = 0; std::cmp_less(axis, dimensions); ++axis)
      point[axis] = points[node_of[i] * std::size_t{1} * dimensions + axis] -
                    points[origin * std::size_t{1} * dimensions + axis];
    const auto motions =
        rigid_motions(point, dimensions, static_cast<int>((first_row_ + i) % size));
    for (std::size_t mode = 0; mode < count; ++mode) modes[mode * rows_ + i] = motions[mode];
  }
  team.check();
  given_ = std::move(modes);
  given_count_ = count;
}

void NearNullSpace::set_vectors(const Team& team, std::span<const double> vectors) {
  const std::size_t count =
      team.max(static_cast<std::int64_t>(rows_ > 0 ? vectors.size() / rows_ : 0));
  if (vectors.size() != count * rows_) {
    refuse("--near-null-space has ", vectors.size(), " values on rank ", team.rank(),
           ", which holds ", rows_, " rows: each vector needs one value for each row");
  }
  if (count > kMostModes)
    refuse("--near-null-space has ", count, " vectors, and the limit is ", kMostModes);
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    if (std::isfinite(vectors[k])) continue;
    refuse("--near-null-space is not finite in vector ", k / rows_ + 1, ", row ",
           first_row_ + k % rows_ + 1);
  }
  Array<double> copy(vectors.begin(), vectors.end());
  team.check();
  given_ = std::move(copy);
  given_count_ = count;
}

std::size_t NearNullSpace::count() const {
  if (given_count_ > 0) return given_count_;
  return node_size_ > 1 || scale_ ? node_size_ : 0;
}

void NearNullSpace::write(std::size_t mode, std::span<double> values) const {
  for (std::size_t i = 0; i < rows_; ++i) {
    const double constant = (first_row_ + i) % node_size_ == mode ? 1 : 0;
    values[i] =
        (given_count_ > 0 ? given_[mode * rows_ + i] : constant) * (scale_ ? (*scale_)[i] : 1);
  }
}

}  // namespace asor
