// Seeded random problems, and a solver that takes and gives whole vectors on every rank.
#pragma once

#include <algorithm>
#include <optional>
#include <random>
#include <variant>

#include "asor/asor.hpp"
#include "support/reference.hpp"

namespace test {

using Random = std::mt19937;

int pick(Random& random, int low, int high);
/// Its logarithm is uniform.
double pick_scale(Random& random, double low, double high);
Values random_values(Random& random, std::size_t count);

/// Positive definite, and by turns scattered, banded, or of dense couplings between mesh nodes.
Sparse random_matrix(Random& random, int rows);
/// Positive definite, with most entries at these distances from the diagonal.
Sparse random_bands(Random& random, int rows, const std::vector<int>& distances);
/// Of awkward shapes. With `walls`, of any centring and conditions, but never Neumann all round.
asor::Grid random_grid(Random& random, bool walls);
/// With 300 to about `most_cells` unknowns, so that multigrid has several levels: plump or thin, of
/// any centring and conditions, and with cells that are `cubic` or else up to 1000 times as long as
/// they are wide.
asor::Grid random_fine_grid(Random& random, int most_cells, bool cubic);
/// A random f that the grid has a solution for.
Values random_source(Random& random, const asor::Grid& grid);

std::int64_t unknowns_of(const asor::Grid& grid);
/// Whether Neumann is on every wall.
bool is_singular(const asor::Grid& grid);

/// With Neumann on every wall.
asor::Grid insulated(std::vector<std::int64_t> size);
/// Its cells are 1000 times shorter along x, whose walls are Neumann. That makes A too
/// ill-conditioned for a cycle in floats.
asor::Grid stiff_along_x(std::vector<std::int64_t> size);

/// The tridiagonal matrix of a chain, with these diagonal entries inside and at its ends.
Sparse chain(int rows, double inner = 2, double ends = 2);

int rank_in(MPI_Comm comm = MPI_COMM_WORLD);
int size_of(MPI_Comm comm = MPI_COMM_WORLD);

/// Runs `work` on the first `ranks` ranks of the world.
void on_ranks(int ranks, const std::function<void(MPI_Comm)>& work);

bool same_bits(const Values& u, const Values& v);

/// Some rows as CSR, with their columns in descending order unless they are sorted.
template <class Index>
struct Csr {
  Csr(const Sparse& A, const std::vector<int>& rows) {
    for (const int row : rows) {
      for (auto entry = A[row].rbegin(); entry != A[row].rend(); ++entry) {
        columns.push_back(entry->first);
        values.push_back(entry->second);
      }
      offsets.push_back(static_cast<Index>(columns.size()));
    }
  }
  Csr& sort() {
    for (std::size_t row = 0; row + 1 < offsets.size(); ++row) {
      std::reverse(columns.begin() + offsets[row], columns.begin() + offsets[row + 1]);
      std::reverse(values.begin() + offsets[row], values.begin() + offsets[row + 1]);
    }
    return *this;
  }
  [[nodiscard]] asor::Matrix view() const { return {offsets, columns, values}; }

  std::vector<Index> offsets{0};
  std::vector<Index> columns;
  Values values;
};

using Problem = std::variant<Sparse, asor::Grid>;

Sparse matrix_of(const Problem& problem);

/// Spreads a problem unevenly, with some ranks empty, in a way that the seed decides.
class Spread {
 public:
  Spread(const Problem& problem, const asor::Setup& setup = {}, MPI_Comm comm = MPI_COMM_WORLD,
         unsigned seed = 1, const std::vector<int>& blocks = {});

  [[nodiscard]] Values mine(const Values& whole) const;
  [[nodiscard]] Values whole(const Values& mine) const;
  asor::Result solve(const Values& b, Values& x, const asor::Options& options = {},
                     const asor::Monitor& monitor = {});
  Values precondition(const Values& r);
  /// M^-1, column by column.
  std::vector<Values> dense_preconditioner();
  Values multiply(const Values& x);
  void update(const asor::Medium& medium);
  asor::Solver& solver() { return *solver_; }
  [[nodiscard]] const std::vector<int>& rows() const { return rows_; }

 private:
  void spread_matrix(const Sparse& A, const asor::Setup& setup, Random& random,
                     const std::vector<int>& blocks);
  void spread_grid(asor::Grid grid, const asor::Setup& setup, Random& random);

  MPI_Comm comm_;
  std::size_t total_ = 0;
  std::vector<int> rows_;
  std::optional<asor::Solver> solver_;
};

/// Every method that applies to the problem, with an omega where it needs one.
std::vector<asor::Options> all_methods(const Problem& problem);
/// With no check of the error, under which a start that meets the tolerance needs no iteration.
asor::Options on_residual_alone(asor::Options options);

}  // namespace test
