#include "support/problems.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <list>

namespace test {
namespace {

/// Where each rank's part of `total` starts.
std::vector<int> random_cuts(Random& random, int total, int parts) {
  std::vector<int> cuts{0, total};
  for (int k = 1; k < parts; ++k)
    cuts.push_back(std::clamp(pick(random, -total / 4, total), 0, total));
  std::ranges::sort(cuts);
  return cuts;
}

/// Tiles the grid by cutting the largest box in two again and again, along any axis.
std::vector<asor::Box> random_boxes(Random& random, const asor::Grid& grid, int count) {
  std::vector<asor::Box> boxes{{{}, {1, 1, 1}}};
  std::ranges::copy(grid.size, boxes[0].count.begin());
  while (std::ssize(boxes) < count) {
    asor::Box& upper = *std::ranges::max_element(
        boxes, {}, [](const asor::Box& box) { return box.count[0] * box.count[1] * box.count[2]; });
    const int axis = pick(random, 0, static_cast<int>(grid.size.size()) - 1);
    asor::Box lower = upper;
    lower.count[axis] = random_cuts(random, static_cast<int>(upper.count[axis]), 2)[1];
    upper.first[axis] += lower.count[axis];
    upper.count[axis] -= lower.count[axis];
    boxes.push_back(lower);
  }
  return boxes;
}

/// The indices, in an array of this size, of the part of a box, with one axis left out if asked.
std::vector<int> indices_in(std::vector<std::int64_t> size, asor::Box box,
                            std::size_t without = 3) {
  size.resize(3, 1);
  if (without < 3) {
    size[without] = box.count[without] = 1;
    box.first[without] = 0;
  }
  std::vector<int> indices;
  for (std::int64_t k = 0; k < box.count[0] * box.count[1] * box.count[2]; ++k) {
    const std::int64_t x = box.first[0] + k % box.count[0];
    const std::int64_t y = box.first[1] + k / box.count[0] % box.count[1];
    const std::int64_t z = box.first[2] + k / (box.count[0] * box.count[1]);
    indices.push_back(static_cast<int>((z * size[1] + y) * size[0] + x));
  }
  return indices;
}

template <class List>
auto select(const List& all, const std::vector<int>& indices) {
  std::vector<std::remove_cvref_t<decltype(all[0])>> some;
  some.reserve(indices.size());
  for (const int index : indices) some.push_back(all[index]);
  return some;
}

/// A medium whose arrays hold only some of the cells.
class MediumPart {
 public:
  MediumPart(asor::Medium whole, const std::vector<int>& cells) : medium_(std::move(whole)) {
    for (asor::CellValues& k : medium_.coefficient) narrow(k, cells);
    narrow(medium_.shift, cells);
    if (!medium_.regions.empty()) medium_.regions = regions_ = select(medium_.regions, cells);
  }
  [[nodiscard]] const asor::Medium& view() const { return medium_; }

 private:
  void narrow(asor::CellValues& field, const std::vector<int>& cells) {
    if (!field.values.empty()) field.values = arrays_.emplace_back(select(field.values, cells));
  }

  asor::Medium medium_;
  std::list<Values> arrays_;
  std::vector<std::int64_t> regions_;
};

/// Adds a diagonal that makes it positive definite.
Sparse dominated(Sparse A) {
  for (int i = 0; i < std::ssize(A); ++i) {
    double off_diagonal = 0;
    for (const auto& [j, value] : A[i]) off_diagonal += std::abs(value);
    A[i][i] = off_diagonal + 0.02;
  }
  return A;
}

void set_spacing(asor::Grid& grid, std::size_t axis, double spacing) {
  grid.extent[axis] *= spacing / grid.spacing(axis);
}

/// The side `held` stays Dirichlet.
void choose_walls(Random& random, asor::Grid& grid, int held) {
  for (int side = 0; side < 2 * std::ssize(grid.size); ++side) {
    asor::Wall& wall = grid.walls[side];
    if (grid.centring == asor::Centring::cell && side != held && pick(random, 0, 1) == 1)
      wall.condition = asor::Condition::neumann;
    wall.value = pick(random, -2, 2);
    if (pick(random, 0, 1) == 1)
      wall.values = random_values(random, unknowns_of(grid) / grid.size[side / 2]);
  }
}

std::vector<std::int64_t> random_shape(Random& random, double cells) {
  std::vector<std::int64_t> size(pick(random, 2, 3));
  const double even = std::pow(cells, 1.0 / static_cast<double>(size.size()));
  for (std::int64_t& length : size) {
    length = pick(random, 0, 3) == 0 ? pick(random, 1, 2)
                                     : std::lround(pick_scale(random, even / 4, 1.5 * even));
  }
  std::int64_t& filler = size[random() % size.size()];
  filler = 1;
  filler = std::lround(std::ceil(cells / static_cast<double>(unknowns_of({size}))));
  return size;
}

}  // namespace

int pick(Random& random, int low, int high) {
  return low + static_cast<int>(random() % (high - low + 1));
}

double pick_scale(Random& random, double low, double high) {
  return low * std::pow(high / low, pick(random, 0, 1000) / 1000.0);
}

Values random_values(Random& random, std::size_t count) {
  Values values(count);
  for (double& value : values) value = static_cast<double>(random()) / 0x1p31 - 1;
  return values;
}

Sparse random_matrix(Random& random, int rows) {
  Sparse A(rows);
  const int kind = pick(random, 0, 2);
  const int node = kind == 2 ? pick(random, 2, 6) : 1;
  const int band = pick(random, 9, 20);
  for (int i = 0; i < rows; i += node) {
    std::vector<int> others{i, i % band > 0 ? i - 1 : -1, i - band};
    if (kind != 1)
      others = {i, pick(random, 0, i), i - pick(random, 1, 30), i - node * pick(random, 0, 2)};
    for (const int other : others) {
      for (int k = 0; other >= 0 && k < node * node; ++k) {
        const int row = i + k / node;
        const int column = other / node * node + k % node;
        if (row < rows && column < row && pick(random, 0, 40) > 0)
          A[row][column] = A[column][row] = random_values(random, 1)[0];
      }
    }
  }
  return dominated(std::move(A));
}

Sparse random_bands(Random& random, int rows, const std::vector<int>& distances) {
  Sparse A(rows);
  for (const int distance : distances) {
    for (int i = distance; i < rows; ++i) {
      if (pick(random, 0, 20) > 0)
        A[i][i - distance] = A[i - distance][i] = random_values(random, 1)[0];
    }
  }
  return dominated(std::move(A));
}

asor::Grid random_grid(Random& random, bool walls) {
  constexpr std::array kLengths{1, 2, 3, 7, 8, 9, 16, 17, 25, 41};
  asor::Grid grid{{kLengths[pick(random, 0, 9)], kLengths[pick(random, 0, 7)]}};
  if (pick(random, 0, 1) == 1) grid.size.push_back(kLengths[pick(random, 0, 4)]);
  for (double& length : grid.extent) length = pick(random, 5, 20) / 10.0;
  if (!walls) return grid;
  grid.centring = pick(random, 0, 3) > 0 ? asor::Centring::cell : asor::Centring::node;
  choose_walls(random, grid, pick(random, 0, 2 * static_cast<int>(grid.size.size()) - 1));
  return grid;
}

asor::Grid random_fine_grid(Random& random, int most_cells, bool cubic) {
  asor::Grid grid{random_shape(random, pick_scale(random, 300, most_cells))};
  const int kind = pick(random, 0, 4);
  if (kind > 0) grid.centring = asor::Centring::cell;
  choose_walls(random, grid, -1);
  if (kind == 1) {
    for (asor::Wall& wall : grid.walls) wall.condition = asor::Condition::neumann;
  }
  const double shortest = pick_scale(random, 1e-3, 1);
  const double stretch = cubic ? 1 : std::array{3, 30, 1000}.at(pick(random, 0, 2));
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis) {
    const double factor = std::clamp(pick_scale(random, 0.3, 3 * stretch), 1.0, stretch);
    set_spacing(grid, axis, shortest * factor);
  }
  return grid;
}

Values random_source(Random& random, const asor::Grid& grid) {
  Values f = random_values(random, unknowns_of(grid));
  if (!is_singular(grid)) return f;
  const double imbalance = mean(add_walls(grid, f));
  for (double& value : f) value -= imbalance;
  return f;
}

std::int64_t unknowns_of(const asor::Grid& grid) {
  return grid.size[0] * grid.size[1] * (grid.size.size() == 3 ? grid.size[2] : 1);
}

bool is_singular(const asor::Grid& grid) {
  return std::all_of(
      grid.walls.begin(), grid.walls.begin() + 2 * grid.size.size(),
      [](const asor::Wall& wall) { return wall.condition == asor::Condition::neumann; });
}

asor::Grid insulated(std::vector<std::int64_t> size) {
  asor::Grid grid{.size = std::move(size), .centring = asor::Centring::cell};
  for (asor::Wall& wall : grid.walls) wall.condition = asor::Condition::neumann;
  return grid;
}

asor::Grid stiff_along_x(std::vector<std::int64_t> size) {
  asor::Grid grid{.size = std::move(size), .centring = asor::Centring::cell};
  for (std::size_t axis = 0; axis < grid.size.size(); ++axis)
    set_spacing(grid, axis, axis == 0 ? 1e-3 : 1);
  grid.walls[0].condition = grid.walls[1].condition = asor::Condition::neumann;
  return grid;
}

Sparse chain(int rows, double inner, double ends) {
  Sparse A(rows);
  for (int i = 0; i < rows; ++i) {
    A[i][i] = i == 0 || i == rows - 1 ? ends : inner;
    if (i > 0) A[i][i - 1] = A[i - 1][i] = -1;
  }
  return A;
}

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void on_ranks(int ranks, const std::function<void(MPI_Comm)>& work) {
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank_in() < ranks ? 0 : MPI_UNDEFINED, 0, &comm);
  if (comm == MPI_COMM_NULL) return;
  work(comm);
  MPI_Comm_free(&comm);
}

bool same_bits(const Values& u, const Values& v) {
  return u.size() == v.size() &&
         (u.empty() || std::memcmp(u.data(), v.data(), u.size() * sizeof(double)) == 0);
}

Sparse matrix_of(const Problem& problem) {
  return std::holds_alternative<Sparse>(problem) ? std::get<Sparse>(problem)
                                                 : assemble(std::get<asor::Grid>(problem));
}

Spread::Spread(const Problem& problem, const asor::Setup& setup, MPI_Comm comm, unsigned seed,
               const std::vector<int>& blocks)
    : comm_(comm) {
  Random random(seed);
  if (const auto* A = std::get_if<Sparse>(&problem)) {
    spread_matrix(*A, setup, random, blocks);
  } else {
    spread_grid(std::get<asor::Grid>(problem), setup, random);
  }
}

void Spread::spread_matrix(const Sparse& A, const asor::Setup& setup, Random& random,
                           const std::vector<int>& blocks) {
  total_ = A.size();
  const std::vector<int> cuts = random_cuts(random, static_cast<int>(A.size()), size_of(comm_));
  for (int row = cuts[rank_in(comm_)]; row < cuts[rank_in(comm_) + 1]; ++row) rows_.push_back(row);
  const Csr<std::int32_t> narrow(A, rows_);
  const Csr<std::int64_t> wide(A, rows_);
  const std::vector<int> my_blocks = blocks.empty() ? blocks : select(blocks, rows_);
  asor::Matrix matrix = pick(random, 0, 1) == 0 ? narrow.view() : wide.view();
  matrix.blocks = my_blocks;
  solver_.emplace(comm_, matrix, setup);
}

void Spread::spread_grid(asor::Grid grid, const asor::Setup& setup, Random& random) {
  const asor::Box box = random_boxes(random, grid, size_of(comm_))[rank_in(comm_)];
  total_ = unknowns_of(grid);
  rows_ = indices_in(grid.size, box);
  for (std::size_t side = 0; side < grid.walls.size(); ++side) {
    Values& values = grid.walls[side].values;
    if (!values.empty()) values = select(values, indices_in(grid.size, box, side / 2));
  }
  const MediumPart part(grid.medium, rows_);
  grid.medium = part.view();
  solver_.emplace(comm_, grid, box, setup);
}

Values Spread::mine(const Values& whole) const {
  return select(whole, rows_);
}

Values Spread::whole(const Values& mine) const {
  Values all(total_);
  for (std::size_t k = 0; k < rows_.size(); ++k) all[rows_[k]] = mine[k];
  MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_UINT64_T, MPI_BOR,
                comm_);
  return all;
}

asor::Result Spread::solve(const Values& b, Values& x, const asor::Options& options,
                           const asor::Monitor& monitor) {
  x.resize(b.size());
  Values part = mine(x);
  asor::Result result = solver_->solve(mine(b), part, options, monitor);
  x = whole(part);
  return result;
}

Values Spread::precondition(const Values& r) {
  Values z(rows_.size(), NAN);
  solver_->precondition(mine(r), z);
  return whole(z);
}

std::vector<Values> Spread::dense_preconditioner() {
  std::vector<Values> columns(solver_->layout().unknowns);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    Values unit(columns.size());
    unit[j] = 1;
    columns[j] = precondition(unit);
  }
  return columns;
}

Values Spread::multiply(const Values& x) {
  Values y(rows_.size(), NAN);
  solver_->multiply(mine(x), y);
  return whole(y);
}

void Spread::update(const asor::Medium& medium) {
  solver_->update_medium(MediumPart(medium, rows_).view());
}

std::vector<asor::Options> all_methods(const Problem& problem) {
  using enum asor::Method;
  std::vector<asor::Options> all{{.method = wolfe},        {.method = armijo},
                                 {.method = steepest},     {.method = rayleigh},
                                 {.method = gauss_seidel}, {.method = sor, .omega = 1.5},
                                 {.method = ssor_cg},      {.method = wolfe, .update_every = 3}};
  if (std::holds_alternative<asor::Grid>(problem)) all.push_back({.method = mg_cg});
  all.push_back({.method = amg_cg});
  all.push_back({.method = cholesky});
  for (asor::Options& options : all) options.reuse_omega = false;
  return all;
}

asor::Options on_residual_alone(asor::Options options) {
  if (options.method == asor::Method::mg_cg || options.method == asor::Method::amg_cg ||
      options.method == asor::Method::cholesky)
    options.error_tol = 1;
  return options;
}

}  // namespace test
