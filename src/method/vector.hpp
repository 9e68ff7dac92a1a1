#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "base/memory.hpp"
#include "base/range.hpp"

namespace asor {

/// This rank's unknowns in an operator's own layout. Its padding is always zero.
using Vector = Array<double>;

/// y += a x
inline void axpy(double a, const Vector& x, Vector& y) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += a * x[i];
}

/// y = x + a y
inline void aypx(double a, const Vector& x, Vector& y) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] = x[i] + a * y[i];
}

inline double largest_magnitude(std::span<const double> values) {
  std::array<double, 8> lanes{};  // Independent, so that the loop is not one long chain.
  const std::size_t whole = values.size() / lanes.size() * lanes.size();
  for (std::size_t i = 0; i < whole; i += lanes.size()) {
    for (std::size_t k = 0; k < lanes.size(); ++k)
      lanes[k] = std::max(lanes[k], std::abs(values[i + k]));
  }
  for (const double value : values.subspan(whole)) lanes[0] = std::max(lanes[0], std::abs(value));
  return std::ranges::max(lanes);
}

inline Range range_of_nonzeros(std::span<const double> values) {
  Range range;
  for (const double value : values) {
    if (value != 0) range.include({value, value});
  }
  return range;
}

inline void multiply(std::span<double> values, double factor) {
  for (double& value : values) value *= factor;
}

/// Keeps vectors between uses, so that repeated solves allocate none.
class VectorPool {
 public:
  VectorPool() { spare_.reserve(kMostVectors); }  // Giving one back must not throw.

  Vector take(std::size_t length) {
    if (spare_.empty()) return zeros<double>(length);
    Vector vector = std::move(spare_.back());
    spare_.pop_back();
    vector.assign(length, 0.0);
    return vector;
  }
  void give_back(Vector vector) noexcept {
    if (spare_.size() < kMostVectors) spare_.push_back(std::move(vector));
  }

 private:
  static constexpr std::size_t kMostVectors = 16;

  std::vector<Vector> spare_;
};

/// A vector on loan from a pool. It starts as zeros.
class WorkVector {
 public:
  WorkVector(VectorPool& pool, std::size_t length) : vector_(pool.take(length)), pool_(&pool) {}
  WorkVector(WorkVector&& other) noexcept
      : vector_(std::move(other.vector_)), pool_(std::exchange(other.pool_, nullptr)) {}
  WorkVector& operator=(WorkVector&&) = delete;
  ~WorkVector() {
    if (pool_ != nullptr) pool_->give_back(std::move(vector_));
  }

  Vector& operator*() { return vector_; }

 private:
  Vector vector_;
  VectorPool* pool_;
};

}  // namespace asor
