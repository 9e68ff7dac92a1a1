// What input files hold, as each rank sees it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <variant>
#include "asor/error.hpp"
#include "asor/problem.hpp"

#include "base/csr.hpp"
#include "base/share.hpp"
#include "base/team.hpp"

namespace asor::io {

using Shape = std::vector<std::int64_t>;  ///< The slowest axis first, as in HDF5 and NumPy.
using Vectors = std::vector<std::vector<double>>;

std::int64_t product(const Shape& shape);
/// As NumPy prints it.
std::string describe(const Shape& shape);
/// Of a solution with so many, as a clause for a message.
std::string order_of_axes(std::size_t axes);

/// This rank's part of an array.
struct Slab {
  Shape shape;
  Shape first;
  Shape count;
};

/// How the unknowns are spread: each rank holds a run of them, which for a grid is also a box.
struct Spread {
  static Spread of_rows(const Team& team, std::int64_t rows);
  /// Each rank says how many it holds. Collective.
  static Spread of_own_rows(const Team& team, std::int64_t count);
  static Spread of_box(const Team& team, const Grid& grid, const Box& box);

  [[nodiscard]] std::int64_t unknowns() const { return starts.back(); }

  Slab slab;
  Starts starts;
  std::int64_t first = 0;
  std::size_t count = 0;
};

/// This rank's rows of a square matrix. Columns take 32 bits where they fit.
struct MatrixRows {
  MatrixRows(const Team& team, std::int64_t size) : spread(Spread::of_rows(team, size)) {
    if (size > INT32_MAX / 2) csr = GlobalCsr();  // Assembly needs a bit to spare.
  }

  [[nodiscard]] Matrix view() const {
    return std::visit([](const auto& A) { return Matrix{A.offsets, A.columns, A.values}; }, csr);
  }
  /// Refuses a column out of range or a value that is not finite.
  void check_entries() const;

  Spread spread;
  std::variant<Csr<std::int32_t>, GlobalCsr> csr;
};

/// The positions of this rank's share of the nodes.
struct Coordinates {
  Slab slab;  ///< Of an array of nodes by dimensions.
  std::vector<double> values;
};

/// What lies beside the matrix in an HDF5 file, for amg-cg.
struct StoredModes {
  std::optional<Coordinates> coordinates;
  Vectors near_null_space;
};

struct Contents {
  std::optional<MatrixRows> matrix{};
  Vectors vectors{};  ///< Those asked for, or the right-hand sides stored with the matrix.
  std::string format{};
  std::vector<Note> notes{};  ///< How the file was understood, where it did not say.
};

inline constexpr std::string_view kUnknowns = "unknowns";

/// What the caller expects of a file: a matrix, vectors with this spread, or the nodes' positions
/// as a vector for each axis.
struct Wanted {
  [[nodiscard]] bool matrix() const { return vectors == nullptr && !positions; }

  /// Refuses a table of the wrong shape or one that cannot fit in memory, and else gives the spread
  /// of its rows. Collective.
  [[nodiscard]] Spread accept(const Team& team, std::int64_t rows, std::int64_t columns,
                              double entries) const;
  /// Refuses a large matrix whose entries could not fill a hundredth of its diagonal.
  void refuse_if_hollow(std::int64_t rows, std::int64_t columns, std::int64_t entries) const;
  /// As in "30 unknowns".
  [[nodiscard]] std::string counted_rows() const;

  const Spread* vectors = nullptr;
  std::string usual_dataset{};  ///< In an HDF5 file that has several.
  bool positions = false;
  std::string rows_are{kUnknowns};
  /// HDF5 and NumPy's values need not be finite: only the solver knows which cells count.
  bool may_have_gaps = false;
};

/// Where a slab's value lies in the whole array, as the end of a message.
std::string place_in(const Slab& slab, std::int64_t index);

/// Refuses a value that is not finite, with its place.
void check_finite(const Slab& slab, const std::vector<double>& values, const std::string& name);

}  // namespace asor::io
