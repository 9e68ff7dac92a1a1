#pragma once

#include <mpi.h>

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "asor/export.h"
#include "asor/options.hpp"
#include "asor/problem.hpp"
#include "asor/result.hpp"

namespace asor {

/// A problem as the solver holds it. None of this depends on the number of ranks.
struct Layout {
  /// A greater asymmetry needs Setup::symmetrize, unless it is that of floats.
  static constexpr double rounding_asymmetry = 1e-12;

  std::int64_t unknowns = 0;
  std::int64_t nonzeros = 0;
  double least_diagonal = 0;
  double greatest_diagonal = 0;
  std::uint64_t fingerprint = 0;  ///< A hash of A.
  std::vector<Note> notes;        ///< What was done to A.
  std::vector<Note> warnings;     ///< Why x may not be what the caller meant.

  double asymmetry = 0;  ///< The largest |a_ij - a_ji| / sqrt(a_ii a_jj) of the matrix as given.
  std::string asymmetry_advice;  ///< The likely cause of a greater asymmetry, and its remedy.

  /// A grid's cells that are not among its `unknowns`.
  std::int64_t fixed_cells = 0;
  std::int64_t dead_cells = 0;
  std::int64_t isolated_cells = 0;
  /// Along x, y and z: the share of a medium's volume in connected parts that both walls hold.
  std::array<double, 3> spanning_share{};
  /// The range of k over a grid's unknowns and axes.
  double least_coefficient = 1;
  double greatest_coefficient = 1;

  std::string partition;  ///< What the blocks are: "tiles", "rows", "strips" or "given".
  std::int64_t blocks = 0;
  std::int64_t stages = 0;
  std::int64_t useful_ranks = 0;     ///< The blocks of a typical stage: more ranks than this idle.
  std::int64_t algebraic_ranks = 0;  ///< The same for `amg_cg`.
  std::int64_t multigrid_ranks = 0;  ///< The same for `mg_cg`. 0 for a matrix.
};

/// What one level of multigrid would need in an iteration on some number of ranks. The last four
/// figures are those of the worst rank.
struct LevelLoad {
  LevelSize size;
  std::int64_t active_ranks = 1;  ///< Those that have work at one time.
  double balance = 1;             ///< As Plan::balance.
  double work = 0;              ///< The non-zeros on the slowest path, with those that it repeats.
  std::int64_t messages = 0;    ///< Sent or received, whichever are more.
  std::int64_t halo_bytes = 0;  ///< In those messages.
  std::int64_t bytes = 0;       ///< An estimate of the memory, once the level is built.
  double flops = 0;             ///< Of making a factor, on all ranks together.
};

/// What a run on some number of ranks would need. Each figure is that of the worst rank, and is for
/// the methods that sweep block by block unless it says otherwise.
struct Plan {
  Layout layout;
  int ranks = 1;
  std::int64_t unknowns = 0;
  double balance = 1;           ///< An even share of the work over the slowest path, from 0 to 1.
  std::int64_t neighbours = 0;  ///< Ranks that it exchanges with.
  std::int64_t messages = 0;    ///< Sent in a sweep.
  std::int64_t halo_bytes = 0;  ///< Sent in a sweep.
  std::int64_t sor_bytes = 0;   ///< An estimate of the solver's memory with an SOR method.
  std::int64_t cg_bytes = 0;    ///< The same with `ssor_cg`.
  std::int64_t multigrid_bytes = 0;  ///< The same with `mg_cg`. 0 for a matrix.
  std::vector<LevelSize> levels{};   ///< Those of `mg_cg`.
  std::vector<LevelLoad> loads{};    ///< Of those levels.
};

/// Plans a grid for `ranks` ranks without allocating it. It reads none of the medium's arrays, and
/// so takes every cell for an unknown. Not collective.
ASOR_API Plan plan(const Grid& grid, const Setup& setup, int ranks);

/// Checks and plans a matrix for `ranks` ranks, however many hold it now. Collective.
ASOR_API Plan plan(MPI_Comm comm, const Matrix& matrix, const Setup& setup, int ranks);

/// What the time of an iteration is predicted from.
struct Machine {
  double latency = 2e-6;          ///< Seconds a message.
  double bandwidth = 1e9;         ///< Bytes a second, for each rank.
  std::optional<double> speed{};  ///< By default, one that is usual for the method.
};

/// In seconds, but for the speed. Nothing overlaps in this model.
struct Prediction {
  [[nodiscard]] double iteration() const { return compute + transfer + latency; }

  double speed;  ///< The non-zeros that a rank takes through an iteration in a second.
  double compute = 0;
  double transfer = 0;
  double latency = 0;
};

/// `loads` are those of the method's levels. One without levels has one. Not collective.
ASOR_API Prediction predict(const Machine& machine, const Plan& plan, Method method,
                            const std::vector<LevelLoad>& loads);

}  // namespace asor
