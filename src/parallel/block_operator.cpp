#include "parallel/block_operator.hpp"

#include <array>
#include <cstdint>
#include <numeric>

#include "base/share.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

Starts block_starts(const BlockGraph& graph) {
  Starts starts{0};
  for (int block = 0; block < graph.blocks(); ++block)
    starts.push_back(starts.back() + graph.unknowns(block));
  return starts;
}

}  // namespace

BlockOperator::BlockOperator(const Team& team, const BlockGraph& graph, const Schedule& schedule)
    : OnTeam(team, kWidest),
      map_(block_starts(graph), schedule.owner, team.rank()),
      stages_(schedule.stage),
      halo_(team, graph, schedule),
      buffer_(halo_.new_buffer()) {}

void BlockOperator::append_block(std::size_t length) {
  spans_.push_back({vector_length_, round_up(length, kWidest)});
  vector_length_ += spans_.back().length + kWidest;
  if (vector_length_ > UINT32_MAX) refuse("a rank would hold over 2^32 unknowns: use more ranks");
}

void BlockOperator::sweep_from_zero(const Vector& f, Vector& u, Vector& r) {
  solve_lower(1, u = f);
  residual(f, u, &r);
}

void BlockOperator::sweep_backward(const Vector& f, Vector& u, Vector& spare) {
  residual(f, u, &spare);
  solve_upper(1, spare);
  axpy(1, spare, u);
}

template <class Term>
Partial<double> BlockOperator::sum(Term term) const {
  Partial<double> sums;
  for (const Span& span : spans_) {
    std::array<double, kWidest> lanes{};
    for (std::size_t i = span.offset; i < span.offset + span.length; i += kWidest) {
      for (std::size_t lane = 0; lane < kWidest; ++lane) lanes[lane] += term(i + lane);
    }
    sums.add(std::accumulate(lanes.begin(), lanes.end(), 0.0));
  }
  return sums;
}

Partial<double> BlockOperator::dot(const Vector& u, const Vector& v) const {
  return sum([&](std::size_t i) { return u[i] * v[i]; });
}

Partial<double> BlockOperator::weighted_square(const Vector& weights, const Vector& v) const {
  return sum([&](std::size_t i) { return weights[i] * v[i] * v[i]; });
}

}  // namespace asor
