// Writes matrices and vectors for other programs, with digits that read back exactly. Collective.
#include "io/results.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include "io/hdf5/document.hpp"

namespace asor::io {
namespace {

constexpr std::string_view kVectorsBanner = "%%MatrixMarket matrix array real general\n";

void add_vectors(hdf5::Document& file, const std::string& name, const Spread& spread,
                 const std::vector<double>& stacked, std::int64_t count) {
  if (count == 1) file.add(name, spread.slab, stacked);
  if (count > 1) {
    file.add(name, {{count, spread.unknowns()}, {0, spread.first}, {count, spread.slab.count[0]}},
             stacked);
  }
}

std::vector<double> one_after_another(const Vectors& vectors) {
  std::vector<double> stacked;
  for (const auto& vector : vectors) stacked.insert(stacked.end(), vector.begin(), vector.end());
  return stacked;
}

}  // namespace

bool is_own_matrix_file(const std::string& path) {
  return hdf5::is_own_file(path, {"matrix", "rhs", "coordinates", "near_null_space"});
}

bool starts_as_own_vectors(std::string_view head) {
  return head.starts_with(kVectorsBanner);
}

void write_matrix_hdf5(const Team& team, const std::string& path, const MatrixRows& rows,
                       const Vectors& rhs, const StoredModes& modes) {
  const Spread& spread = rows.spread;
  const std::int64_t size = spread.unknowns();
  const Indices own = rows.view().offsets;
  const std::int64_t entries = own[spread.count];
  const Slab slab{{team.sum(entries)}, {team.sum_before(entries)}, {entries}};
  // The last rank also writes where the last row ends.
  std::vector<std::int64_t> offsets(spread.count + (team.rank() + 1 < team.size() ? 0 : 1));
  for (std::size_t k = 0; k < offsets.size(); ++k) offsets[k] = own[k] + slab.first[0];

  hdf5::Document file(team);
  file.add("/matrix/indptr", {{size + 1}, {spread.first}, {std::ssize(offsets)}}, offsets);
  const auto add_entries = [&](const auto& csr) {
    file.add("/matrix/indices", slab, csr.columns);
    file.add("/matrix/data", slab, csr.values);
  };
  std::visit(add_entries, rows.csr);
  file.set("/matrix", "shape", Shape{size, size});
  const std::vector<double> loads = one_after_another(rhs);
  const std::vector<double> vectors = one_after_another(modes.near_null_space);
  add_vectors(file, "/rhs", spread, loads, std::ssize(rhs));
  add_vectors(file, "/near_null_space", spread, vectors, std::ssize(modes.near_null_space));
  if (const auto& coordinates = modes.coordinates)
    file.add("/coordinates", coordinates->slab, coordinates->values);
  file.save(path);
}

void write_matrix_market(const Team& team, const std::string& path, const MatrixRows& rows) {
  const Matrix A = rows.view();
  const std::int64_t entries = team.sum(A.offsets[rows.spread.count]);
  std::vector<std::string> text(1);
  if (team.is_root())
    text[0] = fmt::format("%%MatrixMarket matrix coordinate real general\n{0} {0} {1}\n",
                          rows.spread.unknowns(), entries);
  for (std::size_t row = 0; row < rows.spread.count; ++row) {
    for (std::int64_t k = A.offsets[row]; k < A.offsets[row + 1]; ++k) {
      fmt::format_to(std::back_inserter(text[0]), FMT_COMPILE("{} {} {}\n"),
                     rows.spread.first + row + 1, A.columns[k] + 1, A.values[k]);
    }
  }
  write_text(team, path, text);
}

void write_matrix_market(const Team& team, const std::string& path, const Spread& spread,
                         const std::vector<std::span<const double>>& vectors,
                         const std::vector<std::string>& comments) {
  std::vector<std::string> text(1);
  if (team.is_root()) {
    text[0] = kVectorsBanner;
    for (const std::string& comment : comments) text[0] += fmt::format("% {}\n", comment);
    text[0] += fmt::format("{} {}\n", spread.unknowns(), vectors.size());
  }
  for (const std::span<const double> vector : vectors) {
    std::string& column = text.emplace_back();
    for (const double value : vector)
      fmt::format_to(std::back_inserter(column), FMT_COMPILE("{}\n"), value);
  }
  write_text(team, path, text);
}

}  // namespace asor::io
