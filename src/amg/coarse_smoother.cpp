#include "amg/coarse_smoother.hpp"

#include <cmath>
#include <numeric>
#include <ranges>

namespace asor {
namespace {

/// Coupled blocks differ in their stage, so within a stage local indices are those of one block.
template <std::size_t Size>
SplitMatrix split(const Team& team, const LocalCsr& A, const Array<int>& stage_of) {
  const auto turn_of = [&](Local node) {
    return static_cast<std::uint64_t>(stage_of[node]) << 32U | node;
  };
  const auto padded = [](std::size_t count) {
    return round_up(count, Size > 1 ? 1 : SplitMatrix::kAtOnce);
  };
  SplitMatrix parts;
  for (Local i = 0; i < A.count(); ++i) {
    std::size_t earlier = 0;
    for (const Local j : A.columns_of(i)) earlier += turn_of(j) < turn_of(i) ? 1 : 0;
    parts.lower.offsets.push_back(parts.lower.offsets.back() + padded(earlier));
    parts.upper.offsets.push_back(parts.upper.offsets.back() +
                                  padded(A.columns_of(i).size() - 1 - earlier));
  }
  const std::array triangles{&parts.lower, &parts.upper};
  for (SplitMatrix::Triangle* triangle : triangles) {
    triangle->columns.resize(triangle->offsets.back());
    triangle->values.resize(triangle->offsets.back() * Size * Size);
  }
  parts.own.resize(A.count() * Size * Size);
  parts.units.resize(A.count() * Size);

  Pacer pacer(team, "coarsening");
  for (Local i = 0; i < A.count(); ++i) {
    pacer.count(A.columns_of(i).size() * A.width);
    double* const own = &parts.own[i * Size * Size];
    std::copy_n(&A.values[A.begin(i) * Size * Size], Size * Size, own);  // It comes first.
    std::array<double, Size> scales;
    for (std::size_t r = 0; r < Size; ++r) {
      parts.units[i * Size + r] = std::ldexp(1.0, std::max(std::ilogb(own[r * Size + r]), -1000));
      scales[r] = 1 / parts.units[i * Size + r];
      own[r * Size + r] = 1 / own[r * Size + r];
    }
    std::array next{parts.lower.offsets[i], parts.upper.offsets[i]};
    for (std::size_t k = A.begin(i) + 1; k < A.end(i); ++k) {
      const std::size_t side = turn_of(A.columns[k]) < turn_of(i) ? 0 : 1;
      const std::size_t at = next[side]++;
      triangles[side]->columns[at] = A.columns[k];
      float* const to = &triangles[side]->values[at * Size * Size];
      for (std::size_t e = 0; e < Size * Size; ++e)
        to[e % Size * Size + e / Size] = to_float(scales[e / Size] * A.values[k * Size * Size + e]);
    }
    for (std::size_t side = 0; side < 2; ++side) {
      for (std::size_t at = next[side]; at < triangles[side]->offsets[i + 1]; ++at) {
        triangles[side]->columns[at] = triangles[side]->columns[at - 1];
        triangles[side]->values[at] = 0;
      }
    }
  }
  return parts;
}

}  // namespace

CoarseSmoother::CoarseSmoother(const Team& team, Simd simd, const LocalMatrix& matrix,
                               const std::vector<int>& stages)
    : kernels_(sweep_kernels(simd, matrix.node_size)), nodes_(matrix.map.own()) {
  const IndexMap& map = matrix.map;
  Array<int> stage_of;
  stage_of.reserve(map.size());
  for (const IndexMap::Run& block : map.own_blocks())
    stage_of.resize(block.end, stages[block.block]);
  for (const std::int64_t ghost : map.ghosts())
    stage_of.push_back(stages[range_of(map.starts(), ghost)]);
  A_ = with_width(matrix.node_size,
                  [&](auto size) { return split<size>(team, matrix.rows, stage_of); });

  const Scatter all(team, map);
  const auto ghosts_of = [&](int first, int end) {
    const auto position = [&](std::size_t node) {
      return stage_of[node] >= first && stage_of[node] < end ? node * matrix.node_size
                                                             : Scatter::kLeftOut;
    };
    return all.moved(position, position, matrix.node_size);
  };
  const int last = std::ranges::max(stages);
  for (int stage = 0; stage <= last; ++stage) stages_.push_back({{}, ghosts_of(stage, stage + 1)});
  for (const IndexMap::Run& block : map.own_blocks())
    stages_[stages[block.block]].blocks.push_back(block);
  earlier_ghosts_ = ghosts_of(0, last);
}

void CoarseSmoother::sweep_from_zero(const Vector& f, Vector& u, Vector& r) {
  for (Stage& stage : stages_) {
    for (const IndexMap::Run& block : stage.blocks)
      kernels_.forward(A_, block.first, block.end, f.data(), u.data());
    stage.ghosts.within(u.data());
  }
  kernels_.residual(A_, 0, nodes_, u.data(), r.data());
}

void CoarseSmoother::sweep_backward(const Vector& f, Vector& u, Vector& /*spare*/) {
  earlier_ghosts_->within(u.data());
  for (Stage& stage : std::views::reverse(stages_)) {
    for (const IndexMap::Run& block : std::views::reverse(stage.blocks))
      kernels_.backward(A_, block.first, block.end, f.data(), u.data());
    if (&stage != &stages_.front()) stage.ghosts.within(u.data());
  }
}

Array<Local> CoarseSmoother::positions() const {
  Array<Local> all(A_.units.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

}  // namespace asor
