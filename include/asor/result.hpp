#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "asor/error.hpp"
#include "asor/export.h"
#include "asor/options.hpp"

namespace asor {

enum class Status { converged, max_iterations, stagnated, interrupted, not_positive_definite };

ASOR_API std::string_view name_of(Status status);

/// What the Armijo or Wolfe rule did to the step size after a sweep.
enum class Decision : std::uint8_t { keep, grow, grow_fast, shrink, reset };

struct History {
  std::vector<double> residual;  ///< |r|/|b| of iterate 0, 1 ...; NaN where it was not computed.
  std::vector<double> omega;     ///< Of iteration 1, 2 ...
  std::vector<double> q;         ///< `armijo` and `wolfe` only: what their conditions test.
  std::vector<Decision> decision;
};

/// One level of multigrid.
struct LevelSize {
  std::int64_t unknowns = 0;
  std::int64_t nonzeros = 0;
};

/// What leaves a grid through a wall, or into a fixed region. In 2D it is per unit depth.
struct Flux {
  std::string name;  ///< "xmin" and so on, or "region 3".
  double value = 0;  ///< NaN if it is lost in the error of x. A note then says so.
};

/// The same on every rank.
struct Result {
  Status status = Status::converged;
  std::string message;  ///< What happened and, after a failure, what to try.
  Method method = Method::automatic;
  std::int64_t iterations = 0;
  double relative_residual = 0;  ///< Computed afresh from the x that is returned; 0 if b = 0.
  double omega = 1;              ///< The last.
  std::optional<double> attainable_rtol;     ///< After stagnation: a tolerance that can be met.
  std::optional<std::int64_t> resumed_from;  ///< The iteration of the State that it started from.
  std::vector<Note> notes;                   ///< What was done to b, and warnings.
  History history;
  /// Of max |x - x*| / max |x|. A sweep method that the caller names has none.
  std::optional<double> error_estimate{};
  std::vector<LevelSize> levels{};  ///< Multigrid only. The finest comes first.
  std::string reason{};             ///< Why `automatic` chose the method; else empty.
  /// Cell-centred grids only: the walls that are not periodic, and then the fixed labels.
  std::vector<Flux> fluxes{};
  /// The k of a uniform box that would pass the same flux, if two opposite walls alone drive it.
  std::optional<double> effective_coefficient{};
};

/// All that an iteration carries. A solver for the same problem, on any number of ranks, goes on
/// from it with the same bits.
struct State {
  /// It rises when the names or the meanings of the entries below change. Of a State of another
  /// version, only x and the history serve.
  static constexpr std::int64_t current_version = 2;

  std::int64_t version = current_version;
  Method method = Method::automatic;
  History history;
  std::map<std::string, double> scalars;               ///< The same on every rank.
  std::map<std::string, std::vector<double>> vectors;  ///< Spread like x. "x" is the plain x.
};

}  // namespace asor
