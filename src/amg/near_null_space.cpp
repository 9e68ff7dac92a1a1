#include "amg/near_null_space.hpp"

#include "amg/fine_level.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

template <class Plain>
std::vector<Plain> values_at(const Team& team, const IndexMap& owners, const Array<Plain>& own,
                             std::span<const std::int64_t> wanted) {
  Array<Plain> values;
  Scatter(team, owners, wanted, 0).fetch(own, values);
  return {values.begin(), values.end()};
}

double diagonal_of_box(const Team& team, const Array<Point>& points) {
  double length = 0;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    Range range;
    for (const Point& point : points) range.include({point[axis], point[axis]});
    const double least = team.min(range.least);
    length = std::hypot(length, team.max(range.greatest) - least);
  }
  return length;
}

}  // namespace

void NearNullSpace::adopt(Prepared& matrix) {
  starts_ = matrix.rows.starts();
  first_row_ = matrix.rows.first();
  rows_ = matrix.rows.count();
  sample_ = std::move(matrix.sample);
  if (!nodes_are_given_) nodes_ = matrix.nodes;
  scale_ = std::move(matrix.root_of_diagonal);
}

void NearNullSpace::set_components(const Team& team, Indices components) {
  if (components.size() != rows_)
    refuse("--components has ", components.size(), " values on rank ", team.rank(),
           ", which holds ", rows_, " rows");
  Array<int> copy(rows_);
  for (std::size_t i = 0; i < rows_; ++i) {
    if (components[i] < 0 || components[i] > 5) {
      refuse("--components is ", components[i], " in row ", first_row_ + i + 1,
             ", but must be from 0 to 2 for a displacement, or from 3 to 5 for a rotation");
    }
    copy[i] = static_cast<int>(components[i]);
  }
  given_components_ =
      1 + static_cast<int>(team.max(std::int64_t{rows_ > 0 ? std::ranges::max(copy) : 0}));
  components_ = std::move(copy);
  nodes_ = {starts_.back()};
  nodes_are_given_ = true;
}

Nodes NearNullSpace::fit_nodes(const Team& team, const IndexMap& owners, const Array<Point>& points,
                               int dimensions) const {
  const std::int64_t unknowns = starts_.back();
  const std::int64_t count = owners.total();
  const std::int64_t size = count > 0 && unknowns % count == 0 ? unknowns / count : 0;
  if (given_components_ > 0 && size != 1)
    refuse("--coordinates has ", count,
           " rows, but with --components it needs one for each of the ", unknowns, " unknowns");
  if (size != 1 && size != dimensions && !(size == 6 && dimensions == 3)) {
    refuse("--coordinates has ", count, " nodes in ", dimensions, "D for ", unknowns,
           " unknowns, but each node must have ",
           std::array{"1", "1 or 2", "1, 3 or 6"}[dimensions - 1],
           ". Leave out the nodes that are fixed, or give --components if some are partly so");
  }
  if (size == 1 && given_components_ == 0) return {count};

  const double extent = diagonal_of_box(team, points);
  const Array<std::int64_t>& columns = sample_.rows.columns;
  const auto fit_of = [&](const Nodes& nodes) {
    std::vector<std::int64_t> wanted;
    std::vector<int> components;
    for (const std::int64_t column : columns) {
      wanted.push_back(nodes.node_of(column));
      components.push_back(nodes.component_of(column));
    }
    if (given_components_ > 0)
      components = values_at(team, {starts_, team.rank()}, components_, columns);
    return Fit(team, sample_, components, values_at(team, owners, points, wanted), extent);
  };
  const Nodes by_node{count, static_cast<int>(size)};
  const Nodes by_component{count, static_cast<int>(size), true};
  const Fit first = fit_of(by_node);
  const Fit second = fit_of(by_component);
  const bool takes_second = second.is_better_than(first);
  if (!(takes_second ? second : first).holds(unknowns, given_components_ > 0)) {
    refuse_as("coordinates-misfit", "--coordinates does not fit the matrix, ",
              given_components_ > 0 ? "with these --components"
                                    : "whether its unknowns go by node or by component",
              ": a turn of the body would take force. Check the order of the nodes and of the axes",
              given_components_ > 0 ? "" : ", or give --components for any other numbering");
  }
  return takes_second ? by_component : by_node;
}

void NearNullSpace::set_coordinates(const Team& team, std::span<const double> coordinates,
                                    int dimensions) {
  if (!team.agree(dimensions).same || dimensions < 1 || dimensions > 3)
    refuse("--coordinates must have 1, 2 or 3 numbers for each node, the same on all ranks");
  if (coordinates.size() % dimensions != 0) {
    refuse("--coordinates has ", coordinates.size(), " numbers on rank ", team.rank(),
           ", which is not ", dimensions, " for each node");
  }
  const IndexMap owners(team, std::ssize(coordinates) / dimensions);
  Array<Point> points(owners.own(), Point{});
  for (std::size_t k = 0; k < coordinates.size(); ++k) {
    if (!std::isfinite(coordinates[k]))
      refuse("--coordinates is not finite at node ", owners.global(k / dimensions) + 1);
    points[k / dimensions][k % dimensions] = coordinates[k];
  }
  const Nodes nodes = fit_nodes(team, owners, points, dimensions);
  if (nodes.size == 1 && given_components_ == 0) return;  // A scalar field has no rotations.

  std::vector<std::int64_t> wanted(rows_ + 1);  // Last comes node 0, to turn about: turns about a
  for (std::size_t i = 0; i < rows_; ++i)       // distant point would look like shifts.
    wanted[i] = nodes.node_of(first_row_ + static_cast<std::int64_t>(i));
  std::vector<Point> own = values_at(team, owners, points, wanted);
  const auto leaves_plane = [](int component) { return component >= 2 && component <= 4; };
  const bool is_planar =
      dimensions == 2 && !team.any(std::ranges::any_of(components_, leaves_plane));
  const std::vector<int> motions = is_planar ? std::vector{0, 1, 5} : counting<int>(6);
  Array<double> modes(motions.size() * rows_);
  team.check();
  nodes_ = nodes;
  nodes_are_given_ = true;
  for (std::size_t i = 0; i < rows_; ++i) {
    std::ranges::transform(own[i], own.back(), own[i].begin(), std::minus());
    const std::array<double, 6> all = rigid_motions(own[i], component_of(i));
    for (std::size_t mode = 0; mode < motions.size(); ++mode)
      modes[mode * rows_ + i] = all[motions[mode]];
  }
  given_ = std::move(modes);
  given_count_ = motions.size();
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
  return components() > 1 || scale_ ? components() : 0;
}

void NearNullSpace::write(std::size_t mode, std::span<double> values) const {
  for (std::size_t i = 0; i < rows_; ++i) {
    const double constant = std::cmp_equal(component_of(i), mode) ? 1 : 0;
    values[i] =
        (given_count_ > 0 ? given_[mode * rows_ + i] : constant) * (scale_ ? (*scale_)[i] : 1);
  }
}

}  // namespace asor
