#pragma once

#include <cmath>

namespace asor {

/// Adds to the number high + low, which has twice the digits of a double.
inline void add_precisely(double term, double& high, double& low) {
  const double sum = high + term;
  const double of_term = sum - high;
  low += (high - (sum - of_term)) + (term - of_term);
  high = sum;
}

inline void add_product_precisely(double a, double b, double& high, double& low) {
  const double product = a * b;
  add_precisely(product, high, low);
  low += std::fma(a, b, -product);
}

}  // namespace asor
