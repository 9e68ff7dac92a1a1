// Each step of coarsening, gathered whole and checked with plain products.
#include "amg/coarsening.hpp"

#include <cmath>

#include "support/catch.hpp"
#include "support/models.hpp"
#include "support/whole_system.hpp"

using namespace test;

namespace {

struct Level {
  Sparse A;
  std::vector<Values> modes{};  ///< None stands for the constant.
  std::size_t node_size = 1;
};

struct Step {
  Sparse P;
  Level coarse;
  std::size_t node_size;  ///< With which the finer level was read.
};

struct Triplet {
  std::int64_t row;
  std::int64_t column;
  double value;
};

asor::Modes modes_by_rows(const WholeSystem& whole, const std::vector<Values>& vectors) {
  asor::Modes modes{vectors.size()};
  for (std::size_t mode = 0; mode < modes.count; ++mode) {
    const asor::Array<double> values = whole.by_rows(vectors[mode]);
    modes.values.resize(values.size() * modes.count);
    for (std::size_t i = 0; i < values.size(); ++i)
      modes.values[i * modes.count + mode] = values[i];
  }
  return modes;
}

/// With a row and a column for each unknown. `row_of` numbers the own ones.
template <class RowOf>
Sparse gathered(const asor::Team& team, const asor::LocalCsr& M, asor::BlockShape shape,
                const asor::IndexMap& rows, const asor::IndexMap& columns, RowOf row_of) {
  const auto width = static_cast<std::int64_t>(shape.coarse);
  std::vector<Triplet> mine;
  for (std::size_t i = 0; i < rows.own() * shape.fine; ++i) {
    for (std::size_t e = M.begin(i / shape.fine); e < M.end(i / shape.fine); ++e) {
      for (std::int64_t c = 0; c < width; ++c) {
        mine.push_back({row_of(i), columns.global(M.columns[e]) * width + c,
                        M.values[e * M.width + i % shape.fine * width + c]});
      }
    }
  }
  Sparse whole(rows.total() * shape.fine);
  for (const auto& [row, column, value] : team.gather(mine)) {
    if (value != 0) whole[row][static_cast<int>(column)] += value;
  }
  return whole;
}

/// The ranks hold the coarse rows in order.
Level coarse_level(const asor::Team& team, const asor::Coarsening& step) {
  const asor::LocalMatrix& A = step.coarse.A;
  const asor::IndexMap unknowns = A.map.split(static_cast<std::int64_t>(A.node_size));
  Level level{gathered(team, A.rows, {A.node_size, A.node_size}, A.map, A.map,
                       [&](std::size_t i) { return unknowns.global(i); }),
              std::vector<Values>(step.modes.count), A.node_size};
  const Values all = team.gather(Values(step.modes.values.begin(), step.modes.values.end()));
  for (std::size_t k = 0; k < all.size(); ++k) level.modes[k % step.modes.count].push_back(all[k]);
  return level;
}

std::optional<Step> coarsened(const Level& level) {
  constexpr int kBlockRows = 36;
  const WholeSystem whole(level.A, {.block_rows = kBlockRows});
  asor::BlockOperator& op = whole.op();
  asor::FineLevel fine(whole.team, asor::available_simd().front(), op.rows_by_node(level.node_size),
                       op.stages(), modes_by_rows(whole, level.modes));
  const std::vector<int> row_of = whole.callers_rows(op.map());
  const std::optional<asor::Coarsening> step = coarsen(fine, kBlockRows);
  if (!step) return std::nullopt;
  return Step{gathered(whole.team, step->P, step->shape, fine.map, step->aggregates,
                       [&](std::size_t i) { return row_of[i]; }),
              coarse_level(whole.team, *step), fine.node_size};
}

std::vector<Values> plain_galerkin(const Sparse& A, const Sparse& P, std::size_t size) {
  std::vector product(size, Values(size));
  for (std::size_t i = 0; i < A.size(); ++i) {
    Values row_of_AP(size);
    for (const auto& [j, a] : A[i]) {
      for (const auto& [J, p] : P[j]) row_of_AP[J] += a * p;
    }
    for (const auto& [I, p] : P[i]) {
      for (std::size_t J = 0; J < size; ++J) product[I][J] += p * row_of_AP[J];
    }
  }
  return product;
}

/// A column of P that is zero, as a dependent mode leaves it, gets a positive diagonal alone.
void check_galerkin(const Sparse& A, const Step& step) {
  const Sparse& coarse = step.coarse.A;
  std::vector<Values> error = plain_galerkin(A, step.P, coarse.size());
  double worst = 0;
  bool symmetric = true;
  for (int I = 0; I < std::ssize(coarse); ++I) {
    REQUIRE(coarse[I].at(I) > 0);
    if (error[I][I] == 0) error[I][I] = coarse[I].at(I);
    for (const auto& [J, value] : coarse[I]) {
      error[I][J] -= value;
      symmetric = symmetric && coarse[J].at(I) == value;
    }
    for (int J = 0; J < std::ssize(coarse); ++J)
      worst = std::max(worst, std::abs(error[I][J]) / std::sqrt(coarse[I].at(I) * coarse[J].at(J)));
  }
  CHECK(symmetric);
  CHECK(worst < 1e-10);
}

/// Gives the number of rows that it could check.
int check_reproduces(const Sparse& A, const Sparse& P, const Values& v, const Values& coarse_v) {
  const Values forces = multiply(A, v);
  const Values interpolated = multiply(P, coarse_v);
  const double size = largest_magnitude(v);
  int checked = 0;
  double worst = 0;
  for (int i = 0; i < std::ssize(A); ++i) {
    const auto is_left_out = [&](const auto& entry) { return P[entry.first].empty(); };
    if (std::abs(forces[i]) > 1e-13 * A[i].at(i) * size || std::ranges::any_of(A[i], is_left_out))
      continue;
    worst = std::max(worst, std::abs(interpolated[i] - v[i]));
    ++checked;
  }
  CHECK(worst <= 1e-10 * size);
  return checked;
}

void check_levels(const std::string& name, Level level) {
  int depth = 0;
  for (; level.A.size() > 80; ++depth) {
    CAPTURE(name, depth, level.modes.size());
    std::optional<Step> step = coarsened(level);
    if (!step) break;
    check_galerkin(level.A, *step);
    const auto mode_of = [](const Level& of, std::size_t mode) {
      return of.modes.empty() ? Values(of.A.size(), 1) : of.modes[mode];
    };
    for (std::size_t mode = 0; mode == 0 || mode < level.modes.size(); ++mode) {
      const int checked =
          check_reproduces(level.A, step->P, mode_of(level, mode), mode_of(step->coarse, mode));
      if (depth == 0 && name != "social") CHECK(checked > std::ssize(level.A) / 2);
    }
    if (depth == 0) CHECK(step->node_size == level.node_size);
    level = std::move(step->coarse);
    if (level.node_size > 6) level.node_size = 1;
  }
  CAPTURE(name);
  CHECK(depth > 0);
}

}  // namespace

TEST_CASE("each coarse matrix is P'AP, and P reproduces the constant or the rigid motions",
          "[mpi]") {
  for (const Model& model : small_models()) {
    Level level{model.A};
    if (!model.coordinates.empty()) level.modes = rigid_body_modes(model.coordinates);
    check_levels(model.name, level);
  }
}

TEST_CASE("the same holds with long rows, and for modes that are scaled, dependent or have zeros",
          "[mpi]") {
  Random random(221);
  check_levels("hubs", {with_hubs(random, 25).A});

  const Sparse A = inclusions(random, 10).A;
  Values s = random_values(random, A.size());
  Values v(s.size());
  for (std::size_t i = 0; i < s.size(); ++i) {
    s[i] = std::copysign(std::exp(3 * s[i]), s[i]);
    v[i] = 1 / s[i];
  }
  check_levels("scaled", {rescaled(A, s), {v}});

  Values slope(900);
  for (int i = 0; i < 900; ++i) slope[i] = i % 30 - 7;
  check_levels("zeros", {assemble({{30, 30}}), {slope}});

  const Model solid = cantilever(random, {12, 3, 3});
  const std::vector<Values> all = rigid_body_modes(solid.coordinates);
  for (const int count : {2, 3, 4, 9}) {
    Level level{solid.A};
    for (int mode = 0; mode < count; ++mode) level.modes.push_back(all[mode % 6]);
    check_levels("solid", level);
  }
}

TEST_CASE("and for a solid whose matrix and P are kept in blocks of a node", "[mpi]") {
  Random random(222);
  const Model solid = cantilever(random, {24, 3, 3});
  const std::vector<Values> all = rigid_body_modes(solid.coordinates);
  check_levels("turning", {solid.A, all, 3});
  check_levels("shifting", {solid.A, {all.begin(), all.begin() + 3}, 3});
}
