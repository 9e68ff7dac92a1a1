// The pressure step of a channel flow, in which a heavy drop is carried along and sinks. At each
// step, div(grad p / density) = div(velocity) / dt gives the pressure that removes the divergence.
// For brevity every rank holds the whole flow. The last pressure is drawn in channel.ppm.
#include <algorithm>
#include <asor/asor.hpp>
#include <cmath>
#include <fstream>
#include <iostream>

namespace {

constexpr int kNx = 96;
constexpr int kNy = 48;
constexpr double kLength = 3;
constexpr double kDx = kLength / kNx;
constexpr double kDt = 0.05;
constexpr double kGravity = 1;

using Field = std::vector<double>;

int at(int i, int j) {
  return j * kNx + (i + kNx) % kNx;
}

asor::Grid channel() {
  asor::Grid grid{.size = {kNx, kNy}, .extent = {kLength, 1, 1}, .centring = asor::Centring::cell};
  grid.wall(asor::Side::xmin) = grid.wall(asor::Side::xmax) = {asor::Condition::periodic};
  grid.wall(asor::Side::ymin) = grid.wall(asor::Side::ymax) = {asor::Condition::neumann, 0};
  for (int j = 0; j <= kNy; ++j)  // Thin cells at the walls.
    grid.faces[1].push_back(0.5 + 0.5 * std::tanh(2 * (2.0 * j / kNy - 1)) / std::tanh(2));
  return grid;
}

/// u lies on a cell's left face, and v on its lower face. v stays 0 on the walls.
struct Flow {
  explicit Flow(const asor::Grid& channel) : grid(channel) {
    for_cells([&](int i, int j) { u[at(i, j)] = 4 * y(j) * (1 - y(j)); });
  }

  template <class Visit>
  void for_cells(Visit visit) const {
    for (int cell = 0; cell < kNx * kNy; ++cell) visit(cell % kNx, cell / kNx);
  }
  [[nodiscard]] double y(int j) const { return grid.coordinate(1, j); }
  [[nodiscard]] double dy(int j) const { return grid.faces[1][j + 1] - grid.faces[1][j]; }

  /// Density times distance between two centres: the solver's resistance of their face.
  [[nodiscard]] double mass_x(int i, int j) const {
    return (density[at(i - 1, j)] + density[at(i, j)]) * kDx / 2;
  }
  [[nodiscard]] double mass_y(int i, int j) const {
    return (density[at(i, j - 1)] * dy(j - 1) + density[at(i, j)] * dy(j)) / 2;
  }

  void move_drop(double time) {
    for_cells([&](int i, int j) {
      const double distance = std::hypot(grid.coordinate(0, i) - 1 - time, y(j) - 0.55);
      density[at(i, j)] = 1 + 4.5 * (1 - std::tanh((distance - 0.2) / 0.03));
    });
    for_cells([&](int i, int j) {  // Its weight, less that of the fluid.
      if (j > 0) v[at(i, j)] -= kDt * kGravity * (1 - (y(j) - y(j - 1)) / mass_y(i, j));
    });
  }

  [[nodiscard]] Field divergence() const {
    Field div(u.size());
    for_cells([&](int i, int j) {
      div[at(i, j)] =
          (u[at(i + 1, j)] - u[at(i, j)]) / kDx + (v[at(i, j + 1)] - v[at(i, j)]) / dy(j);
    });
    return div;
  }

  void subtract_gradient(const Field& p) {
    for_cells([&](int i, int j) {
      u[at(i, j)] -= kDt * (p[at(i, j)] - p[at(i - 1, j)]) / mass_x(i, j);
      if (j > 0) v[at(i, j)] -= kDt * (p[at(i, j)] - p[at(i, j - 1)]) / mass_y(i, j);
    });
  }

  const asor::Grid& grid;
  Field u = Field(at(0, kNy));
  Field v = Field(at(0, kNy + 1));
  Field density = Field(at(0, kNy));
};

double largest(const Field& values) {
  const auto [least, greatest] = std::ranges::minmax(values);
  return std::max(-least, greatest);
}

/// High pressure is red and low pressure blue. The drop is darker.
void draw(const Flow& flow, const Field& p) {
  constexpr int kWidth = 6 * kNx;
  constexpr int kHeight = kWidth / 3;
  const std::vector<double>& faces = flow.grid.faces[1];
  const double scale = largest(p);
  std::ofstream file("channel.ppm", std::ios::binary);
  file << "P6 " << kWidth << ' ' << kHeight << " 255\n";
  for (int row = kHeight - 1; row >= 0; --row) {
    const auto above = std::ranges::upper_bound(faces, (row + 0.5) / kHeight) - faces.begin();
    for (int column = 0; column < kWidth; ++column) {
      const int cell = at(column * kNx / kWidth, static_cast<int>(above) - 1);
      const double level = p[cell] / scale;
      const double light = flow.density[cell] > 5 ? 200 : 255;
      for (const double fade : {std::max(0.0, -level), std::abs(level), std::max(0.0, level)})
        file.put(static_cast<char>(std::lround(light * (1 - 0.8 * fade))));
    }
  }
}

bool simulate(int rank, int ranks) {
  const asor::Grid grid = channel();
  const asor::Box box = slab(grid, rank, ranks);
  asor::Solver solver(MPI_COMM_WORLD, grid, box);
  const int first = at(0, static_cast<int>(box.first[1]));
  Field k(solver.local_size());
  Field f(k.size());
  Field my_p(k.size());  // Each solve starts from the last.

  Flow flow(grid);
  Field p;
  for (int step = 1; step <= 10; ++step) {
    flow.move_drop(step * kDt);
    const Field before = flow.divergence();
    for (std::size_t cell = 0; cell < k.size(); ++cell) {
      k[cell] = 1 / flow.density[first + cell];
      f[cell] = -before[first + cell] / kDt;
    }
    solver.update_medium({.coefficient = {{.values = k}}});
    const asor::Result result = solver.solve(f, my_p);

    p.assign(before.size(), 0);
    std::ranges::copy(my_p, p.begin() + first);
    MPI_Allreduce(MPI_IN_PLACE, p.data(), kNx * kNy, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    flow.subtract_gradient(p);
    const double left = largest(flow.divergence()) / largest(before);
    if (rank == 0)
      std::cout << "step " << step << ": " << result.message << "; " << left
                << " of the divergence is left\n";
    if (!(left < 1e-5)) return false;
  }
  if (rank == 0) draw(flow, p);
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const bool right = simulate(rank, ranks);
  MPI_Finalize();
  return right ? 0 : 1;
}
