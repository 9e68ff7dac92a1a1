#include "support/reference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace test {
void for_each_side(const asor::Grid& grid, const SideVisitor& visit) {
  const auto unknowns = static_cast<int>(
      std::accumulate(grid.size.begin(), grid.size.end(), 1L, std::multiplies<>()));
  int stride = 1;
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    const auto m = static_cast<int>(grid.size[axis]);
    const bool wraps = grid.walls[2 * axis].condition == asor::Condition::periodic;
    for (int row = 0; row < unknowns; ++row) {
      const int index = row / stride % m;
      const int in_wall = row / (stride * m) * stride + row % stride;
      const auto at = [&](int other) {
        return wraps || (other >= 0 && other < m) ? row + ((other + m) % m - index) * stride : -1;
      };
      visit(row, 2 * axis, at(index - 1), in_wall);
      visit(row, 2 * axis + 1, at(index + 1), in_wall);
    }
    stride *= m;
  }
}

Sparse assemble(const asor::Grid& grid) {
  Sparse A;
  for_each_side(grid, [&](int row, std::size_t side, int neighbour, int /*in_wall*/) {
    if (row == std::ssize(A)) A.emplace_back();
    const double coupling = std::pow(grid.spacing(side / 2), -2);
    if (neighbour >= 0) A[row][neighbour] = -coupling;
    const bool cell_wall = neighbour < 0 && grid.centring == asor::Centring::cell;
    const double at_wall =
        grid.walls[side].condition == asor::Condition::dirichlet ? 2 * coupling : 0;
    A[row][row] += cell_wall ? at_wall : coupling;
  });
  return A;
}

Values add_walls(const asor::Grid& grid, Values f) {
  for_each_side(grid, [&](int row, std::size_t side, int neighbour, int in_wall) {
    if (neighbour >= 0) return;
    const asor::Wall& wall = grid.walls[side];
    const double g = wall.values.empty() ? wall.value : wall.values[in_wall];
    const double s = grid.spacing(side / 2);
    const double dirichlet = (grid.centring == asor::Centring::cell ? 2 : 1) * g / (s * s);
    f[row] += wall.condition == asor::Condition::neumann ? g / s : dirichlet;
  });
  return f;
}

Values multiply(const Sparse& A, const Values& x) {
  Values y(A.size());
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (const auto& [j, value] : A[i]) y[i] += value * x[j];
  }
  return y;
}

Values difference(Values u, const Values& v) {
  for (std::size_t i = 0; i < u.size(); ++i) u[i] -= v[i];
  return u;
}

Values residual(const Sparse& A, const Values& b, const Values& x) {
  return difference(b, multiply(A, x));
}

Values scaled(Values values, int exponent) {
  for (double& value : values) value = std::ldexp(value, exponent);
  return values;
}

double mean(const Values& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

Values without_mean(Values values) {
  const double constant = mean(values);
  for (double& value : values) value -= constant;
  return values;
}

double largest_magnitude(const Values& values) {
  const auto [least, greatest] = std::ranges::minmax(values);
  return std::max(-least, greatest);
}

double dot(const Values& u, const Values& v) {
  return std::inner_product(u.begin(), u.end(), v.begin(), 0.0);
}

double norm(const Values& v) {
  return std::sqrt(dot(v, v));
}

double distance(const Values& u, const Values& v) {
  return norm(difference(u, v)) / std::max(norm(v), 1e-300);
}

double weighted_square(const Sparse& A, const Values& d) {
  double sum = 0;
  for (int i = 0; i < std::ssize(A); ++i) sum += A[i].at(i) * d[i] * d[i];
  return sum;
}

double energy(const Sparse& A, const Values& b, const Values& x) {
  return dot(x, multiply(A, x)) / 2 - dot(x, b);
}

double rounding_floor(const Sparse& A, const Values& b, const Values& x) {
  Values magnitudes(A.size());
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (const auto& [j, value] : A[i]) magnitudes[i] += std::abs(value * x[j]);
  }
  return 0x1p-52 * norm(magnitudes) / norm(b);
}

std::vector<Values> lu_factors(const Sparse& A) {
  std::vector<Values> lu(A.size(), Values(A.size()));
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (const auto& [j, value] : A[i]) lu[i][j] = value;
    for (std::size_t k = 0; k < i; ++k) {
      if (lu[i][k] == 0) continue;
      lu[i][k] /= lu[k][k];
      for (std::size_t j = k + 1; j < A.size(); ++j) lu[i][j] -= lu[i][k] * lu[k][j];
    }
  }
  return lu;
}

Values solve_in_long_double(const Sparse& A, const Values& b) {
  const auto count = static_cast<int>(A.size());
  int band = 0;
  for (int i = 0; i < count; ++i) band = std::max(band, A[i].rbegin()->first - i);
  std::vector upper(count, std::vector<long double>(band + 1));  // Each row from its diagonal on.
  for (int i = 0; i < count; ++i) {
    for (const auto& [j, value] : A[i]) {
      if (j >= i) upper[i][j - i] = value;
    }
  }
  std::vector<long double> x(b.begin(), b.end());
  x.resize(count + band);
  for (int i = 0; i < count; ++i) {
    for (int k = 1; k <= band && i + k < count; ++k) {
      const long double factor = upper[i][k] / upper[i][0];
      for (int m = k; m <= band; ++m) upper[i + k][m - k] -= factor * upper[i][m];
      x[i + k] -= factor * x[i];
    }
  }
  for (int i = count; i-- > 0;) {
    for (int k = 1; k <= band; ++k) x[i] -= upper[i][k] * x[i + k];
    x[i] /= upper[i][0];
  }
  return {x.begin(), x.begin() + count};
}

double asymmetry(const std::vector<Values>& M) {
  double worst = 0;
  for (std::size_t i = 0; i < M.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      worst = std::max(worst, std::abs(M[i][j] - M[j][i]) / std::sqrt(M[i][i] * M[j][j]));
  }
  return worst;
}

bool is_positive_definite(const std::vector<Values>& M) {
  Sparse symmetric(M.size());
  for (int i = 0; i < std::ssize(M); ++i) {
    for (int j = 0; j < std::ssize(M); ++j) symmetric[i][j] = (M[i][j] + M[j][i]) / 2;
  }
  const std::vector<Values> factors = lu_factors(symmetric);
  return std::ranges::all_of(natural_order(symmetric), [&](int i) { return factors[i][i] > 0; });
}

std::vector<int> natural_order(const Sparse& A) {
  std::vector<int> order(A.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

void sweep(const Sparse& A, const Values& b, double omega, const std::vector<int>& order,
           Values& x) {
  for (const int i : order) {
    double r = b[i];
    for (const auto& [j, value] : A[i]) r -= value * x[j];
    x[i] += omega * r / A[i].at(i);
  }
}

std::vector<CgStep> cg(const Sparse& A, const Values& b,
                       const std::function<Values(const Values&)>& precondition, int iterations,
                       Values& x) {
  std::vector<CgStep> steps;
  Values r = residual(A, b, x);
  Values p(x.size());
  double previous = 0;
  for (int k = 0; k < iterations; ++k) {
    const Values z = precondition(r);
    const double rz = dot(r, z);
    const double beta = k > 0 ? rz / previous : 0;
    for (std::size_t i = 0; i < p.size(); ++i) p[i] = z[i] + beta * p[i];
    previous = rz;
    const double alpha = rz / dot(p, multiply(A, p));
    for (std::size_t i = 0; i < p.size(); ++i) x[i] += alpha * p[i];
    r = residual(A, b, x);
    steps.push_back({alpha, beta, norm(r) / norm(b)});
  }
  return steps;
}

void ssor_cg(const Sparse& A, const Values& b, double omega, const std::vector<int>& order,
             int iterations, Values& x) {
  const auto ssor = [&](const Values& r) {
    Values z(r.size());
    sweep(A, r, omega, order, z);
    sweep(A, r, omega, {order.rbegin(), order.rend()}, z);
    return z;
  };
  cg(A, b, ssor, iterations, x);
}

}  // namespace test
