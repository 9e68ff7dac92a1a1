#pragma once

#include <mpi.h>

#include <memory>
#include <span>
#include <string_view>

#include "asor/export.h"
#include "asor/monitor.hpp"
#include "asor/options.hpp"
#include "asor/plan.hpp"
#include "asor/problem.hpp"
#include "asor/result.hpp"

namespace asor {

enum class Sweep { forward, backward, symmetric };

struct Relaxation {
  Sweep sweep = Sweep::symmetric;
  double omega = 1;
  int count = 1;
  bool from_zero = false;  ///< Ignore what x holds, as a preconditioner does.
};

/// Solves Ax = b for one A and any number of b. Vectors hold this rank's rows or box.
///
/// Every member is collective, the destructor too, but for those marked local. The solver works on
/// a duplicate of the communicator and must be destroyed before MPI_Finalize. With MPI_COMM_SELF
/// it makes no call to MPI, which then need not be running.
class ASOR_API Solver {
 public:
  Solver(MPI_Comm comm, const Matrix& matrix, const Setup& setup = {});
  Solver(MPI_Comm comm, const Grid& grid, const Box& box, const Setup& setup = {});
  Solver(Solver&& other) noexcept;
  Solver& operator=(Solver&& other) noexcept;
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;
  ~Solver();

  /// Starts from x and leaves the last iterate in it, whatever the status. For a grid b is f, and
  /// the solver adds the walls' share. A cell that is not an unknown is ignored in b and x, and
  /// gets its fixed value or NaN. If it throws, x is as it was.
  Result solve(std::span<const double> b, std::span<double> x, const Options& options = {},
               const Monitor& monitor = {});

  /// As solve(), but starts from a State that Monitor::save received for the same A and b. With
  /// Method::automatic it takes the State's method. The solver takes on the State's blocks.
  Result resume(const State& state, std::span<const double> b, std::span<double> x,
                const Options& options = {}, const Monitor& monitor = {});

  /// As resume(), and frees the State piece by piece as it is read. Move it in.
  Result resume_once(State state, std::span<const double> b, std::span<double> x,
                     const Options& options = {}, const Monitor& monitor = {});

  /// Names the right-hand sides that solve() will get next, from x = 0 and with these options. If
  /// it has made a factor, they go through that in one pass. This changes no bit.
  void expect(std::span<const std::span<const double>> b, const Options& options = {});

  /// Sweeps by themselves, as a smoother or a preconditioner. Here and in the next two, a grid's
  /// wall and fixed values count as zero, b is not weighted by the cells' volumes, and a cell that
  /// is not an unknown is ignored and gets 0.
  void relax(std::span<const double> b, std::span<double> x, const Relaxation& relaxation = {});

  /// z = M^-1 r by one multigrid cycle, for the caller's own Krylov method. M is fixed, symmetric
  /// and positive definite, to the precision of floats. z may be r.
  /// By default the cycle is that of `mg_cg` on a grid, and of `amg_cg` on a matrix or in a rough
  /// medium. With Method::cholesky, M is the factor.
  void precondition(std::span<const double> r, std::span<double> z,
                    Method method = Method::automatic);

  /// For a matrix, once precondition() has run and while nothing has changed: the same M, with no
  /// check that the ranks agree, and so no reduction for that. A rank that throws does so alone.
  void precondition_again(std::span<const double> r, std::span<double> z);
  /// Of that M. Local.
  [[nodiscard]] std::vector<LevelSize> levels() const;

  /// y = A x. y may be x.
  void multiply(std::span<const double> x, std::span<double> y);

  /// For a solid whose unknowns follow no simple numbering: which each of this rank's rows is of
  /// its node, from 0 to 2 for a displacement and from 3 to 5 for a rotation.
  void set_components(Indices components);
  /// Gives the rigid-body modes of a solid, from x, y and, in 3D, z of each node in turn. A node
  /// has 2 unknowns in 2D, and 3 or 6 in 3D, numbered by node or by component; with 1 they are not
  /// needed. After set_components(), each unknown has its own coordinates. Rank 0 gives the first,
  /// rank 1 the next, and so on, whichever rows they hold. Refuses those that do not fit A.
  void set_coordinates(std::span<const double> coordinates, int dimensions);

  /// Gives `amg_cg` up to 12 vectors that A nearly annihilates: this rank's rows of the first, then
  /// of the second, and so on. They replace the coordinates, and like them outlast update().
  void set_near_null_space(std::span<const double> vectors);

  /// Takes new values on the same rows. The blocks, their owners and the plans for moving data are
  /// kept while the non-zeros stay in their places. The omega that was learnt is forgotten. If it
  /// refuses the matrix, the old one remains.
  void update(const Matrix& matrix);

  /// Takes new values for one wall of a grid. Its condition and its h cannot change.
  void update(Side side, const Wall& wall);

  /// Takes a new medium for a cell-centred grid, and keeps the walls. The omega that was learnt is
  /// forgotten. If it refuses the medium, the old one remains.
  void update_medium(const Medium& medium);

  /// grad u of a grid's solution: x, y and, in 3D, z of each cell in turn. It is 0 in a fixed cell,
  /// and NaN in any other that is not an unknown, or along an axis where k is 0.
  void gradient(std::span<const double> u, std::span<double> vectors);
  /// The same for -k grad u.
  void flux(std::span<const double> u, std::span<double> vectors);

  /// That component of -k grad u on each face across axis 0, 1 or 2. They are laid out as the
  /// cells of this rank's box, with one more along the axis. It is 0 where nothing passes.
  void face_flux(std::span<const double> u, int axis, std::span<double> fluxes);

  /// Builds the levels of `amg_cg`, and plans them for `ranks` ranks, however many hold them now.
  [[nodiscard]] std::vector<LevelLoad> plan_algebraic_levels(int ranks);

  /// The same for `cholesky`, for which it only orders A. Its non-zeros are the entries of L.
  [[nodiscard]] LevelLoad plan_factor(int ranks);

  /// The method that solve() would run: never Method::automatic. Local.
  [[nodiscard]] Method method_for(const Options& options, const Monitor& monitor = {}) const;
  [[nodiscard]] const Layout& layout() const;    ///< Local.
  [[nodiscard]] std::string_view simd() const;   ///< The instruction set in use. Local.
  [[nodiscard]] int threads() const;             ///< How many this process runs it on. Local.
  [[nodiscard]] std::size_t local_size() const;  ///< The length of this rank's vectors. Local.
  /// What this rank has spent so far on building what a method needs, such as its levels,
  /// within other calls. Local.
  [[nodiscard]] double level_seconds() const;

 private:
  struct Implementation;
  std::unique_ptr<Implementation> self_;
};

/// A box for one of `ranks` ranks: whole lines that follow each other in the grid's numbering.
/// For callers with no distribution of their own. Not collective.
ASOR_API Box slab(const Grid& grid, int rank, int ranks);

}  // namespace asor
