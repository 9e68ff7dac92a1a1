// The problem that the arguments describe, read or made up.
#pragma once

#include <optional>

#include "asor/solver.hpp"
#include "cli/console.hpp"
#include "cli/grid_options.hpp"
#include "io/results.hpp"

namespace asor::cli {

/// All members but the plain accessors are collective.
class Workload {
 public:
  /// Reads the matrix, or describes the grid.
  Workload(const Context& context, const Arguments& arguments);

  /// Reads or makes the walls' values, the right-hand sides and the starts.
  void load_vectors();
  /// Applies --partition, unless `blocks` has been set.
  void partition();
  /// Gives up the matrix, of which the solver keeps its own copy.
  Solver build_solver();
  [[nodiscard]] Plan plan(int ranks) const;

  /// The x that a run starts from.
  [[nodiscard]] std::vector<double> start(std::size_t run) const;
  /// A hash of the right-hand sides and the walls' values.
  [[nodiscard]] std::uint64_t rhs_fingerprint() const;
  [[nodiscard]] const Grid* grid() const { return grid_ ? &grid_->grid : nullptr; }
  /// "tiles", "rows" or "metis".
  [[nodiscard]] std::string partition_name() const;

  std::string name;
  std::string format;
  Setup setup;
  io::Field field;
  std::optional<std::vector<std::int32_t>> blocks;
  io::Vectors rhs;
  std::vector<std::string> rhs_names;

 private:
  void describe_grid();
  [[nodiscard]] io::Vectors read_option(const char* option, const std::string& file,
                                        const char* usual_dataset) const;
  void add_rhs(io::Vectors vectors, const std::string& source);
  [[nodiscard]] Matrix matrix() const;

  const Context& context_;
  const Arguments& arguments_;
  std::optional<io::CsrRows> rows_;
  io::Vectors stored_rhs_;
  std::optional<GridRequest> grid_;
  Box box_;
  io::Vectors starts_;
};

}  // namespace asor::cli
