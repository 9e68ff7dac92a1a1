#include "amg/transfer.hpp"

#include <algorithm>
#include <utility>

#include "amg/products.hpp"

namespace asor {
namespace {

Scatter plan_coarse(const Team& team, const Coarsening& step) {
  const auto index = [&](Local aggregate) { return aggregate * step.P.width; };
  return Scatter(team, step.aggregates).moved(index, index, step.P.width);
}

}  // namespace

Transfer::Transfer(const Team& team, Coarsening& step, const Array<Local>& fine_positions,
                   Array<Local> coarse_positions)
    : width_(step.P.width),
      rows_(step.P.entries()),
      columns_(std::move(step.P.columns)),
      values_(std::move(step.P.values)),
      coarse_positions_(std::move(coarse_positions)),
      their_rows_(step.P.count() - fine_positions.size()),
      coarse_(step.aggregates.size() * width_),
      fetch_rows_(step.of_P.scatter.moved([&](Local row) { return fine_positions[row]; },
                                          [&](Local row) { return row - fine_positions.size(); })),
      fetch_coarse_(plan_coarse(team, step)) {
  const Local own = step.of_P.rows.own();
  for (Local i = 0; i < step.P.count(); ++i) {
    std::fill(rows_.data() + step.P.begin(i), rows_.data() + step.P.end(i),
              i < own ? fine_positions[i] : i - own);
  }
  for (const IndexMap::Run& run : step.of_P.rows.runs_in_order())
    stretches_.push_back({step.P.begin(run.first), step.P.begin(run.end), run.first < own});
}

std::int64_t Transfer::bytes_for(const Coarsening& step) {
  const std::size_t entries = step.P.begin(step.of_P.rows.own());
  return static_cast<std::int64_t>(entries * (2 * sizeof(Local) + step.P.width * sizeof(double)));
}

void Transfer::restrict_to(const Vector& r, Vector& f) {
  fetch_rows_.forward(r.data(), their_rows_.data());
  std::ranges::fill(coarse_, 0.0);
  with_width(width_, [&](auto width) {
    for (const Stretch stretch : stretches_) {
      const double* from = stretch.own ? r.data() : their_rows_.data();
      for (std::size_t e = stretch.first; e < stretch.end; ++e)
        add_multiple<width>(from[rows_[e]], &values_[e * width], &coarse_[columns_[e] * width]);
    }
  });
  for (std::size_t i = 0; i < coarse_positions_.size(); ++i) f[coarse_positions_[i]] = coarse_[i];
}

void Transfer::add_interpolated(const Vector& e, Vector& u) {
  for (std::size_t i = 0; i < coarse_positions_.size(); ++i) coarse_[i] = e[coarse_positions_[i]];
  fetch_coarse_.forward(coarse_.data(), coarse_.data());
  with_width(width_, [&](auto width) {
    for (const Stretch stretch : stretches_) {
      for (std::size_t k = stretch.first; stretch.own && k < stretch.end; ++k) {
        const double* p = &values_[k * width];
        const double* parent = &coarse_[columns_[k] * width];
        double sum = p[0] * parent[0];
        for (std::size_t c = 1; c < width; ++c) sum += p[c] * parent[c];
        u[rows_[k]] += sum;
      }
    }
  });
}

}  // namespace asor
