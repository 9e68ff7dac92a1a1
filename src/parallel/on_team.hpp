// What every operator does in the same way: lend vectors, and reduce over the ranks.
#pragma once

#include "base/team.hpp"
#include "method/operator.hpp"

namespace asor {

template <class AnOperator>
class OnTeam : public AnOperator {
 public:
  WorkVector work_vector() final { return {pool_, vector_length_}; }
  /// For keeping.
  [[nodiscard]] Vector new_vector() const { return zeros<double>(vector_length_); }
  void check() const final { team_.check(); }
  void greatest(std::span<double> values) const final { team_.max_unchecked(values); }

 protected:
  OnTeam(const Team& team, std::size_t length) : team_(team), vector_length_(length) {}
  void reduce(std::span<ExactSum> sums) const final { team_.sum_unchecked(ExactSum::words(sums)); }

  const Team& team_;
  std::size_t vector_length_;

 private:
  VectorPool pool_;
};

}  // namespace asor
