#include "parallel/block_operator.hpp"

#include <array>
#include <cstdint>
#include <numeric>

#include "base/share.hpp"
#include "base/text.hpp"

namespace asor {

BlockOperator::BlockOperator(const Team& team, const BlockGraph& graph, const Schedule& schedule)
    : team_(team), halo_(team, graph, schedule), buffer_(halo_.new_buffer()) {}

void BlockOperator::append_block(std::size_t length) {
  spans_.push_back({vector_length_, round_up(length, kWidest)});
  vector_length_ += spans_.back().length + kWidest;
  if (vector_length_ > UINT32_MAX) refuse("a rank would hold over 2^32 unknowns: use more ranks");
}

Partial<double> BlockOperator::dot(const Vector& u, const Vector& v) const {
  Partial<double> sums;
  for (const Span& span : spans_) {
    std::array<double, kWidest> lanes{};
    for (std::size_t i = span.offset; i < span.offset + span.length; i += kWidest) {
      for (std::size_t lane = 0; lane < kWidest; ++lane) lanes[lane] += u[i + lane] * v[i + lane];
    }
    sums.add(std::accumulate(lanes.begin(), lanes.end(), 0.0));
  }
  return sums;
}

}  // namespace asor
