#include "support/models.hpp"

#include <cmath>
#include <complex>
#include <numbers>
#include <numeric>

namespace test {
namespace {

using Point = std::array<double, 3>;

double uniform(Random& random, double low, double high) {
  return low + (high - low) * (random_values(random, 1)[0] + 1) / 2;
}

std::vector<int> range(int first, int end) {
  std::vector<int> numbers(end - first);
  std::iota(numbers.begin(), numbers.end(), first);
  return numbers;
}

/// Of a brick's corner, whose bits say at which end of each axis it lies, summed over the Gauss
/// points: the product of the derivatives of two shape functions, along i and along j.
double gradient_product(int dimensions, const Point& sides, int a, int i, int b, int j) {
  const auto sign = [](int corner, int axis) { return (corner >> axis) % 2 == 1 ? 1.0 : -1.0; };
  const auto derivative = [&](int corner, int along, int point) {
    double product = sign(corner, along) / sides[along];
    for (int axis = 0; axis < dimensions; ++axis) {
      if (axis != along) product *= (1 + sign(corner, axis) * sign(point, axis) / std::sqrt(3)) / 2;
    }
    return product;
  };
  double sum = 0;
  for (int point = 0; point < 1 << dimensions; ++point)
    sum += derivative(a, i, point) * derivative(b, j, point);
  return sum;
}

std::vector<Values> elastic_brick(const Point& sides) {
  std::vector<Values> element(24, Values(24));
  for (int row = 0; row < 24; ++row) {
    for (int column = 0; column <= row; ++column) {
      const auto product = [&](int i, int j) {
        return gradient_product(3, sides, row / 3, i, column / 3, j);
      };
      const int i = row % 3;
      const int j = column % 3;
      const double trace = i == j ? product(0, 0) + product(1, 1) + product(2, 2) : 0;
      element[row][column] = element[column][row] = 1.5 * product(i, j) + product(j, i) + trace;
    }
  }
  return element;
}

}  // namespace

void connect(Sparse& A, int i, int j, double conductance) {
  A[i][i] += conductance;
  A[j][j] += conductance;
  A[i][j] -= conductance;
  A[j][i] -= conductance;
}

Sparse restricted(const Sparse& A, const std::vector<int>& kept) {
  std::vector<int> renamed(A.size(), -1);
  for (int k = 0; k < std::ssize(kept); ++k) renamed[kept[k]] = k;
  Sparse smaller(kept.size());
  for (const int i : kept) {
    for (const auto& [j, value] : A[i]) {
      if (renamed[j] >= 0) smaller[renamed[i]][renamed[j]] = value;
    }
  }
  return smaller;
}

Sparse rescaled(Sparse A, const Values& s) {
  for (std::size_t i = 0; i < A.size(); ++i) {
    for (auto& [j, value] : A[i]) value *= s[i] * s[j];
  }
  return A;
}

Sparse conduction(const std::array<int, 3>& cells, const Values& conductivities) {
  Sparse A(conductivities.size());
  for (int i = 0; i < std::ssize(A); ++i) {
    int stride = 1;
    for (const int length : cells) {
      if (i / stride % length > 0)
        connect(A, i, i - stride, 2 / (1 / conductivities[i] + 1 / conductivities[i - stride]));
      stride *= length;
    }
  }
  return A;
}

Model graded(Random& random, int spokes) {
  const int nodes = 7 * spokes / 10 * spokes;
  std::vector<std::complex<double>> points;
  for (int node = 0; node < nodes; ++node) {
    const int ring = node / spokes;
    const double radial = -ring - uniform(random, -0.2, 0.2);
    const std::complex place(radial, node % spokes + uniform(random, -0.2, 0.2));
    points.push_back(std::exp(2 * std::numbers::pi / spokes * place));
  }
  Sparse A(nodes);
  const auto add_triangle = [&](std::array<int, 3> corners) {
    for (int turn = 0; turn < 3; ++turn) {
      const auto [i, j, opposite] = corners;
      const std::complex angle = (points[i] - points[opposite]) / (points[j] - points[opposite]);
      connect(A, i, j, angle.real() / std::abs(angle.imag()) / 2);
      corners = {j, opposite, i};
    }
  };
  for (int node = 0; node + spokes < nodes; ++node) {
    const int next = node - node % spokes + (node + 1) % spokes;
    add_triangle({node, next, node + spokes});
    add_triangle({next, next + spokes, node + spokes});
  }
  return {"graded", restricted(A, range(spokes, nodes))};
}

Model rotated(int cells) {
  const std::array along{std::cos(0.45), std::sin(0.45)};
  const auto conductance = [&](int a, int b) {
    double sum = 0;
    for (const int i : {0, 1}) {
      for (const int j : {0, 1})
        sum -=
            (along[i] * along[j] + (i == j ? 1e-3 : 0)) * gradient_product(2, {1, 1}, a, i, b, j);
    }
    return sum;
  };
  const int side = cells + 1;
  Sparse A(std::size_t{1} * side * side);
  std::vector<int> inner;
  for (int cell = 0; cell < cells * cells; ++cell) {
    const auto node = [&](int corner) {
      return (cell / cells + corner / 2) * side + cell % cells + corner % 2;
    };
    if (cell / cells > 0 && cell % cells > 0) inner.push_back(node(0));
    for (int a = 0; a < 4; ++a) {
      for (int b = 0; b < a; ++b) connect(A, node(a), node(b), conductance(a, b));
    }
  }
  return {"rotated", restricted(A, inner)};
}

Model inclusions(Random& random, int cells) {
  Values k(std::size_t{1} * cells * cells * cells, 1);
  for (int ball = 0; ball < 12; ++ball) {
    const std::array centre{pick(random, 0, cells), pick(random, 0, cells), pick(random, 0, cells)};
    const double radius = cells * uniform(random, 0.08, 0.2);
    for (int i = 0; i < std::ssize(k); ++i) {
      if (std::hypot(i % cells - centre[0], i / cells % cells - centre[1],
                     i / (cells * cells) - centre[2]) < radius)
        k[i] = 1e4;
    }
  }
  Sparse A = conduction({cells, cells, cells}, k);
  for (int i = 0; i < std::ssize(k); i += cells) A[i][i] += 2 * k[i];
  return {"inclusions", A};
}

Model free_solid(Random& random, const std::array<int, 3>& cells, double height) {
  const std::vector<Values> element = elastic_brick({1, 1, height});
  const int line = cells[2] + 1;
  const int plane = line * (cells[1] + 1);
  Model model{height == 1 ? "beam" : "plate", Sparse(std::size_t{3} * plane * (cells[0] + 1))};
  for (int node = 0; node < plane * (cells[0] + 1); ++node) {
    const std::array at{node / plane, node % plane / line, node % line};
    model.coordinates.insert(model.coordinates.end(), {1.0 * at[0], 1.0 * at[1], height * at[2]});
    if (at[0] == cells[0] || at[1] == cells[1] || at[2] == cells[2]) continue;
    const double modulus = uniform(random, 1, 2);
    const auto unknown = [&](int k) {
      return 3 * (node + k / 3 % 2 * plane + k / 6 % 2 * line + k / 12) + k % 3;
    };
    for (int i = 0; i < 24; ++i) {
      for (int j = 0; j < 24; ++j) model.A[unknown(i)][unknown(j)] += modulus * element[i][j];
    }
  }
  return model;
}

Model cantilever(Random& random, const std::array<int, 3>& cells, double height) {
  Model model = free_solid(random, cells, height);
  const int held = 3 * (cells[1] + 1) * (cells[2] + 1);
  model.A = restricted(model.A, range(held, static_cast<int>(model.A.size())));
  model.coordinates.erase(model.coordinates.begin(), model.coordinates.begin() + held);
  return model;
}

Model social(Random& random, int nodes) {
  constexpr int kScatter = 7919;  // A prime, so that the hubs do not all come first.
  const auto someone = [&] {
    return static_cast<int>(nodes * std::pow(uniform(random, 0, 1), 1 / 0.3)) * kScatter % nodes;
  };
  Sparse A(nodes);
  for (int edge = 0; edge < 5 * nodes; ++edge) {
    const int one = someone();
    connect(A, one, someone(), 1);
  }
  for (int i = 0; i < nodes; ++i) A[i][i] += uniform(random, 0.001, 0.02);
  return {"social", A};
}

Model with_hubs(Random& random, int side) {
  Sparse A = conduction({side, side, 1}, Values(std::size_t{1} * side * side, 1));
  A[0][0] += 1;
  A.resize(A.size() + 3);
  for (int hub = side * side; hub < std::ssize(A); ++hub) {
    for (int i = 0; i < side * side; ++i) {
      if (pick(random, 0, 1) == 1) connect(A, hub, i, hub % 2 == 0 ? 1 : 0.01);
    }
  }
  return {"hubs", A};
}

std::vector<Model> small_models() {
  Random random(201);
  return {graded(random, 50),
          rotated(41),
          inclusions(random, 13),
          cantilever(random, {32, 3, 3}),
          cantilever(random, {13, 12, 2}, 0.5),
          social(random, 1500)};
}

std::vector<Values> rigid_body_modes(const Values& coordinates) {
  std::vector<Values> modes(6, Values(coordinates.size()));
  for (std::size_t first = 0; first < coordinates.size(); first += 3) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const std::size_t i = first + (axis + 1) % 3;
      const std::size_t j = first + (axis + 2) % 3;
      modes[axis][first + axis] = 1;
      modes[3 + axis][i] = -coordinates[j];
      modes[3 + axis][j] = coordinates[i];
    }
  }
  return modes;
}

void give_coordinates(Spread& spread, const Values& coordinates, int dimensions, MPI_Comm comm) {
  const auto start = [&](int rank) {
    return coordinates.data() + coordinates.size() / dimensions * rank / size_of(comm) * dimensions;
  };
  spread.solver().set_coordinates({start(rank_in(comm)), start(rank_in(comm) + 1)}, dimensions);
}

void give_modes(Spread& spread, const std::vector<Values>& modes) {
  Values mine;
  for (const Values& mode : modes) std::ranges::copy(spread.mine(mode), std::back_inserter(mine));
  spread.solver().set_near_null_space(mine);
}

Spread spread_model(const Model& model, const asor::Setup& setup, MPI_Comm comm, unsigned seed) {
  Spread spread(model.A, setup, comm, seed);
  if (!model.coordinates.empty()) give_coordinates(spread, model.coordinates, 3, comm);
  return spread;
}

}  // namespace test
