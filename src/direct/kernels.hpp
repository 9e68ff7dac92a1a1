// The dense work on one front. How it is tiled depends on the front alone, so no rank changes a
// bit.
#pragma once

#include <functional>

#include "direct/elimination.hpp"
#include "parallel/simd.hpp"

namespace asor {

/// Columns are eliminated in blocks of this many, each of which then updates all that follows.
constexpr std::size_t kColumnsAtOnce = 128;
/// The doubles of scratch that it takes.
constexpr std::size_t kFrontScratch = kColumnsAtOnce * kPanel * 32;

/// A front's entries of A, with its children's updates. Its D is to hold the diagonal of A at
/// first.
struct FrontJob {
  const Front& front;
  double* L;       ///< Its unit diagonal is not stored.
  double* update;  ///< Need not be cleared.
  double* D;
  double* scratch;
  /// Takes a column and its pivot, and returns the pivot to go on with. It is asked only about
  /// those that are less than `sound` times the diagonal.
  const std::function<double(std::size_t, double)>& mend;
  double sound;
};

/// Some vectors on a front's rows, `stride` apart. They are laid out as the panels' rows are.
struct FrontVectors {
  double* values;
  std::size_t stride;
  std::size_t count;
};

struct FrontKernels {
  /// Eliminates a block of columns: update -= L D L'.
  void (*eliminate)(const FrontJob& job, std::size_t first_column);
  /// v = L^-1 v, which leaves the update of v below the pivots.
  void (*forward)(const Front& front, const double* L, FrontVectors v);
  /// v = L'^-1 v on the pivots. `sums` has room for kPanel numbers for each pivot and vector.
  void (*backward)(const Front& front, const double* L, FrontVectors v, double* sums);
};

/// Each vector gets the bits that it would get alone.
FrontKernels front_kernels(Simd simd);

}  // namespace asor
