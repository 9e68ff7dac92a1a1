#include "amg/transfer.hpp"

#include <algorithm>
#include <utility>

namespace asor {
namespace {

Scatter plan_rows(const Team& team, const Coarsening& step, const Array<Local>& positions) {
  const auto size = static_cast<std::int64_t>(step.shape.fine);
  std::vector<std::int64_t> wanted;
  for (const std::int64_t node : step.of_P.rows.ghosts()) {
    for (std::int64_t r = 0; r < size; ++r) wanted.push_back(node * size + r);
  }
  return Scatter(team, step.of_P.rows.split(size), wanted, 0)
      .moved([&](std::size_t row) { return positions[row]; }, std::identity());
}

Scatter plan_coarse(const Team& team, const Coarsening& step) {
  const auto index = [&](std::size_t aggregate) { return aggregate * step.shape.coarse; };
  return Scatter(team, step.aggregates).moved(index, index, step.shape.coarse);
}

}  // namespace

Transfer::Transfer(const Team& team, Simd simd, Coarsening& step,
                   const Array<Local>& fine_positions, Array<Local> coarse_positions)
    : kernels_(transfer_kernels(simd, step.shape)),
      links_(step.P.entries()),
      values_(step.P.entries() * step.P.width),
      coarse_positions_(std::move(coarse_positions)),
      their_rows_(step.P.count() * step.shape.fine - fine_positions.size()),
      coarse_(step.aggregates.size() * step.shape.coarse),
      fetch_rows_(plan_rows(team, step, fine_positions)),
      fetch_coarse_(plan_coarse(team, step)) {
  const LocalCsr P = std::exchange(step.P, {});
  const std::size_t size = step.shape.fine;
  std::transform(P.values.data(), P.values.data() + values_.size(), values_.data(), to_float);
  for (std::size_t e = 0; e < links_.size(); ++e) links_[e] = 2 * P.columns[e];
  positions_.reserve(P.count() * size);
  for (const IndexMap::Run& run : step.of_P.rows.runs_in_order()) {
    const std::size_t first = P.begin(run.first);
    const bool own = run.first < step.of_P.rows.own();
    stretches_.push_back({{std::span(links_).subspan(first, P.begin(run.end) - first),
                           values_.data() + first * P.width, positions_.data() + positions_.size()},
                          own});
    for (Local i = run.first; i < run.end; ++i) {
      if (P.columns_of(i).empty()) continue;
      ++links_[P.end(i) - 1];
      for (std::size_t row = i * size; row < (i + 1) * size; ++row)
        positions_.push_back(own ? fine_positions[row] : row - fine_positions.size());
    }
  }
}

std::int64_t Transfer::bytes_for(const Coarsening& step) {
  const Local nodes = step.of_P.rows.own();
  return static_cast<std::int64_t>(step.P.begin(nodes) *
                                       (sizeof(Local) + step.P.width * sizeof(float)) +
                                   nodes * step.shape.fine * sizeof(Local));
}

void Transfer::restrict_to(const Vector& r, Vector& f) {
  fetch_rows_.forward(r.data(), their_rows_.data());
  std::ranges::fill(coarse_, 0.0);
  for (const auto& [weights, own] : stretches_)
    kernels_.restrict_to(weights, own ? r.data() : their_rows_.data(), coarse_.data());
  for (std::size_t i = 0; i < coarse_positions_.size(); ++i) f[coarse_positions_[i]] = coarse_[i];
}

void Transfer::add_interpolated(double factor, const Vector& e, Vector& u) {
  for (std::size_t i = 0; i < coarse_positions_.size(); ++i)
    coarse_[i] = factor * e[coarse_positions_[i]];
  fetch_coarse_.within(coarse_.data());
  for (const auto& [weights, own] : stretches_) {
    if (own) kernels_.interpolate(weights, coarse_.data(), u.data());
  }
}

}  // namespace asor
