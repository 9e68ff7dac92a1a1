// What the grid and the sparse operator share: blocks laid out in vectors, and their halo.
#pragma once

#include <span>
#include <vector>

#include "method/operator.hpp"
#include "parallel/halo.hpp"

namespace asor {

/// Doubles in the widest vector register. Blocks start at multiples of it, with at least this many
/// zeros on either side, so that a kernel may read, and write zeros, past a block's ends.
constexpr std::size_t kWidest = 8;

class BlockOperator : public Operator {
 public:
  Work work_vector() override;
  void reduce(Sums& sums) const override { team_.sum_unchecked(sums.digits()); }
  [[nodiscard]] Sums dot(const Vector& u, const Vector& v) const override;

  /// Where the block of this index among the rank's starts in a Vector.
  [[nodiscard]] std::size_t offset(std::size_t block) const { return spans_[block].offset; }
  [[nodiscard]] const std::vector<int>& blocks() const { return halo_.blocks(); }

 protected:
  BlockOperator(const Team& team, const BlockGraph& graph, const Schedule& schedule);

  /// Call once for each of the rank's blocks, in order.
  void append_block(std::size_t length);

  [[nodiscard]] std::size_t vector_length() const { return vector_length_; }
  [[nodiscard]] const Team& team() const { return team_; }
  Halo& halo() { return halo_; }
  [[nodiscard]] const Halo& halo() const { return halo_; }
  Halo::Buffer& buffer() { return buffer_; }

  double* start(Vector* v, std::size_t block) const {
    return v != nullptr ? v->data() + offset(block) : nullptr;
  }
  const double* start(const Vector* v, std::size_t block) const {
    return v != nullptr ? v->data() + offset(block) : nullptr;
  }

 private:
  struct Span {
    std::size_t offset;
    std::size_t length;
  };

  const Team& team_;
  Halo halo_;
  Halo::Buffer buffer_;
  std::vector<Span> spans_;
  std::size_t vector_length_ = kWidest;
  std::vector<Vector> pool_;
};

}  // namespace asor
