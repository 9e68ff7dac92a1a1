#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "method/operator.hpp"

namespace asor {

/// Reads or writes named parts of a State. The same code does both, so they cannot disagree.
class Archive {
 public:
  virtual ~Archive() = default;
  virtual void scalar(std::string_view name, double& value) = 0;
  virtual void vector(std::string_view name, Vector& values) = 0;

  void count(std::string_view name, std::int64_t& value) {
    auto real = static_cast<double>(value);
    scalar(name, real);
    value = static_cast<std::int64_t>(real);
  }
};

/// A sweep with factor omega is a descent step of size h on f(x) = x'Ax/2 - x'b.
struct Step {
  static Step of_size(double h) {
    h = std::clamp(h, 1e-12, 1e12);  // So that omega never rounds to 0 or 2.
    return {h, 2 * h / (2 + h)};
  }
  static Step of_omega(double omega) { return {2 * omega / (2 - omega), omega}; }

  void archive(Archive& archive) {
    archive.scalar("h", h);
    archive.scalar("omega", omega);
  }

  double h = 2;
  double omega = 1;
};

/// What a sweep adds up: d is its change to x, and r the residual before it. Since E d = r, these
/// give the change in f, which subtracting two values of f would lose in rounding.
struct SweepSums {
  [[nodiscard]] double fall_in_f() const { return dDd / h; }
  [[nodiscard]] double dAd() const { return 2 * (rd - fall_in_f()); }

  double h;
  double dDd;
  double rd;
};

}  // namespace asor
