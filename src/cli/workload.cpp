#include "cli/workload.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "cli/partitioner.hpp"
#include "cli/settings.hpp"
#include "cli/sources.hpp"
#include "io/input.hpp"

namespace asor::cli {

Workload::Workload(const Context& context, const Arguments& arguments)
    : setup(setup_from(arguments)), context_(context), arguments_(arguments) {
  if (!arguments.has("matrix")) {
    describe_grid();
    return;
  }
  name = arguments.value("matrix");
  io::Contents contents = io::read_matrix(context.team, name);
  rows_ = std::move(contents.matrix);
  stored_rhs_ = std::move(contents.vectors);
  format = contents.format;
  field.spread = rows_->spread;
}

void Workload::describe_grid() {
  const Team& team = context_.team;
  const Grid& grid = grid_.emplace(grid_from(team, arguments_)).grid;
  name = fmt::format("Poisson grid {}", fmt::join(grid.size, "x"));
  box_ = slab(grid, team.rank(), team.size());
  field.spread = io::Spread::of_box(team, grid, box_);
  io::Geometry& geometry = field.geometry.emplace();
  for (std::size_t axis = grid.size.size(); axis-- > 0;) {
    geometry.origin.push_back(grid.coordinate(axis, 0));
    geometry.spacing.push_back(grid.spacing(axis));
  }
}

void Workload::load_vectors() {
  const Team& team = context_.team;
  if (grid_) {
    const bool cg =
        arguments_.value("method", "auto") == "auto" || arguments_.value("method") == "ssor-cg";
    team.require_memory(static_cast<double>(field.spread.count) * sizeof(double) * (cg ? 7 : 4),
                        "the " + name);
    read_walls(team, *grid_, box_);
  }
  std::vector<std::string> sources = arguments_.all("rhs");
  if (sources.empty() && !stored_rhs_.empty()) {
    if (setup.unit_diagonal)
      refuse("--unit-diagonal cannot use the right-hand side stored in ", name, ": add --rhs ones");
    add_rhs(std::move(stored_rhs_), name);
  } else if (sources.empty()) {
    sources.emplace_back("ones");
  }
  stored_rhs_ = {};
  const std::uint64_t seed = parse_count("seed", arguments_.value("seed", "0"));
  for (const std::string& source : sources) {
    io::Vectors vectors;
    if (is_generated(source)) {
      vectors.push_back(generate(source, field.spread, grid(), seed));
    } else {
      vectors = read_option("rhs", source, "/rhs");
    }
    add_rhs(std::move(vectors), source);
  }
  if (arguments_.has("x0")) starts_ = read_option("x0", arguments_.value("x0"), "/solution");
  if (starts_.size() > 1 && starts_.size() != rhs.size()) {
    refuse("--x0 holds ", starts_.size(), " vectors for ", rhs.size(),
           " right-hand sides: give one, or one for each");
  }
  team.check();
}

io::Vectors Workload::read_option(const char* option, const std::string& file,
                                  const char* usual_dataset) const {
  try {
    return io::read_vectors(context_.team, file, field.spread, usual_dataset);
  } catch (const InputError& error) {
    refuse("--", option, " ", error.what());
  }
}

void Workload::add_rhs(io::Vectors vectors, const std::string& source) {
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    rhs.push_back(std::move(vectors[k]));
    rhs_names.push_back(vectors.size() > 1 ? text(source, " (", k + 1, " of ", vectors.size(), ")")
                                           : source);
  }
}

void Workload::partition() {
  if (rows_ && !blocks && setup.cut.empty())
    blocks = choose_blocks(context_, *rows_, setup, arguments_.value("partition", "auto"));
}

std::string Workload::partition_name() const {
  if (grid_) return "tiles";
  return blocks ? "metis" : "rows";
}

Matrix Workload::matrix() const {
  Matrix view = rows_->view();
  if (blocks) view.blocks = *blocks;
  return view;
}

Solver Workload::build_solver() {
  const Team& team = context_.team;
  team.check();
  if (grid_) return {team.comm(), grid_->grid, box_, setup};
  Solver solver = io::naming(team, name, [&] { return Solver(team.comm(), matrix(), setup); });
  rows_.reset();
  return solver;
}

Plan Workload::plan(int ranks) const {
  if (grid_) return asor::plan(grid_->grid, setup, ranks);
  return io::naming(context_.team, name,
                    [&] { return asor::plan(context_.team.comm(), matrix(), setup, ranks); });
}

std::vector<double> Workload::start(std::size_t run) const {
  return starts_.empty() ? std::vector<double>(field.spread.count)
                         : starts_[starts_.size() > 1 ? run : 0];
}

std::uint64_t Workload::rhs_fingerprint() const {
  const io::Spread& spread = field.spread;
  std::uint64_t hash = 0;
  for (std::size_t k = 0; k < rhs.size(); ++k)
    hash += hash_entries(k * spread.unknowns() + spread.first, rhs[k]);
  for (std::size_t side = 0; grid_ && side < grid_->grid.walls.size(); ++side) {
    // Boxes are whole lines, so a rank's part of a wall is a run of the wall's values.
    const Wall& wall = grid_->grid.walls.at(side);
    hash += hash_entries(scramble(side + 1) + 1 + context_.team.sum_before(std::ssize(wall.values)),
                         wall.values);
    if (context_.team.is_root()) hash += hash_entry(scramble(side + 1), wall.value);
  }
  return context_.team.sum_of_hashes(hash);
}

}  // namespace asor::cli
