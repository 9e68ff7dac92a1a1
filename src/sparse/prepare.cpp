#include "sparse/prepare.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/text.hpp"
#include "sparse/csr_view.hpp"
#include "sparse/statistics.hpp"
#include "sparse/symmetry.hpp"

namespace asor {
namespace {

// Unknowns that no element uses, and whose row and column are zero.
void refuse_if_coupled(const Team& team, const CsrView& rows, const Diagonal& diagonal) {
  const auto diagonal_of = rows.by_column(team, diagonal.values);
  std::int64_t first = rows.unknowns();
  for (std::size_t row = 0; row < rows.count(); ++row) {
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      if (rows.value(k) == 0) continue;
      if (diagonal.values[row] == 0) first = std::min(first, rows.number(row));
      if (diagonal_of(rows.column(k)) == 0) first = std::min(first, rows.column(k));
    }
  }
  if (first = team.min(first); first == rows.unknowns()) return;
  refuse_as(
      "not-definite", "row ", first + 1,
      " has a zero or missing diagonal entry, but its unknown is coupled to others, so the "
      "matrix is not positive definite: eliminate Lagrange multipliers and constraints first");
}

/// The one of least magnitude, which is no penalty.
double choose_entry(const Team& team, const Diagonal& diagonal) {
  double least = HUGE_VAL;
  bool any_positive = false;
  for (const double value : diagonal.values) {
    if (value != 0) least = std::min(least, std::abs(value));
    any_positive = any_positive || value > 0;
  }
  least = team.min(least);
  if (least == HUGE_VAL) refuse("row 1 has a zero or missing diagonal entry, and so has every row");
  return team.any(any_positive) ? least : -least;
}

/// Gives each the equation d x = 0, with a d from the rest of the diagonal, and returns this
/// rank's. Refuses any other row without a diagonal entry. Collective.
std::vector<std::size_t> pin_unused_unknowns(const Team& team, CsrView& rows) {
  const Diagonal diagonal(rows);
  refuse_if_coupled(team, rows, diagonal);
  const double entry = choose_entry(team, diagonal);
  std::vector<std::size_t> unused;
  GlobalCsr store;
  store.reserve(rows.entries() + rows.count());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (diagonal.values[row] == 0) {
      unused.push_back(row);
      store.add({rows.number(row), entry});
    } else {
      for (std::size_t k = rows.begin(row); k < rows.end(row); ++k)
        store.add({rows.column(k), rows.value(k)});
    }
    store.end_row();
  }
  rows.replace(std::move(store));
  return unused;
}

/// Whether arithmetic in the precision of the entries explains why they differ.
bool is_rounding(const Pair& pair) {
  constexpr double kOfFloats = 1e-6;
  if (pair.mismatch() <= Layout::rounding_asymmetry) return true;
  return pair.mismatch() <= kOfFloats &&
         were_floats(std::array{pair.value, pair.mirror, pair.row_diagonal, pair.column_diagonal});
}

}  // namespace

std::span<const double> RhsChanges::apply(std::span<const double> given) {
  std::ranges::copy(given, b.begin());
  if (pinned_rows) pinned_rows->forward(given.data(), of_pinned_rows.data());
  for (std::size_t k = 0; const Triplet& entry : pinned_columns)
    b[entry.row - first_row] -= entry.value * of_pinned_rows[k++];
  for (std::size_t row = 0; row < negated.size(); ++row) {
    if (negated[row]) b[row] = -b[row];
  }
  return b;
}

void RhsChanges::refuse_load_on_unused(std::span<const double> given) const {
  for (const std::size_t row : unused) {
    if (given[row] == 0) continue;
    refuse_as("unbalanced", "row ", first_row + row + 1,
              " of the matrix is zero, with no diagonal entry, but b there is ", exact(given[row]),
              ", so there is no solution: an unused unknown must have b = 0");
  }
}

void RhsChanges::undo(std::span<double> changed) {
  for (const std::size_t row : unused) changed[row] = 0;
  for (std::size_t row = 0; row < negated.size(); ++row) {
    if (negated[row]) changed[row] = -changed[row];
  }
  if (pinned_rows) pinned_rows->forward(changed.data(), of_pinned_rows.data());
  for (std::size_t k = 0; const Triplet& entry : pinned_columns)
    changed[entry.row - first_row] += entry.value * of_pinned_rows[k++];
}

Prepared::Prepared(const Team& team, const Matrix& matrix, const Setup& setup, Simd simd)
    : rows(team, matrix), statistics(team, rows, simd) {
  if (setup.one_triangle && !statistics.exactly_symmetric) {
    rows.replace(mirror_triangle(team, rows));
    statistics = MatrixStatistics(team, rows, simd);
    layout.notes.push_back(note("mirrored", "mirrored the given triangle of A"));
  }
  if (!statistics.has_whole_diagonal) {
    rhs_changes.unused = pin_unused_unknowns(team, rows);
    statistics = MatrixStatistics(team, rows, simd);
    unused_unknowns = team.sum(std::ssize(rhs_changes.unused));
    layout.notes.push_back(note("unused-unknowns",
                                "unused unknowns, whose row and column are zero, are set to 0 (",
                                unused_unknowns, " of them)"));
  }
  team.pulse("checking");
  sample = RowSample(rows);
  const int size = matrix.node_size;
  team.require_same(size, "the sizes of a node");
  nodes = (size == 2 || size == 3 || size == 6) && rows.unknowns() % size == 0
              ? Nodes{rows.unknowns() / size, size}
              : find_nodes(team, sample, rows.unknowns());
  if (setup.unit_diagonal) {
    scale_to_unit_diagonal(team);
    statistics = MatrixStatistics(team, rows, simd);
  }
  layout.unknowns = rows.unknowns();
  layout.nonzeros = statistics.nonzeros - unused_unknowns;
  layout.fingerprint = statistics.fingerprint;
  layout.least_diagonal = statistics.least_diagonal;
  layout.greatest_diagonal = statistics.greatest_diagonal;

  rhs_changes.first_row = rows.first();
  if (layout.least_diagonal < 0) choose_signs(team);
  if (!statistics.exactly_symmetric) {
    make_symmetric(team, setup.symmetrize);
    statistics = MatrixStatistics(team, rows, simd);
  }
  if (rhs_changes.negates) negate_rows();
  if (rhs_changes.any()) rhs_changes.b.resize(rows.count());
}

void Prepared::scale_to_unit_diagonal(const Team& team) {
  Array<double>& root = root_of_diagonal.emplace(Diagonal(rows).values);
  for (double& value : root) value = std::sqrt(std::abs(value));
  const auto root_of = rows.by_column(team, root);
  Array<double> values(rows.entries());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      values[k] = rows.column(k) == rows.number(row)
                      ? std::copysign(1.0, rows.value(k))
                      : rows.value(k) / (root[row] * root_of(rows.column(k)));
      if (!std::isfinite(values[k])) {
        refuse_as(
            "not-definite", "the entry in row ", rows.number(row) + 1, ", column ",
            rows.column(k) + 1,
            " overflows when scaled to unit diagonal, so the matrix is not positive definite");
      }
    }
  }
  rows.replace_values(std::move(values));
  layout.notes.push_back(note("scaled", "scaled A to unit diagonal"));
}

// A pinned row is an equation by itself, and its sign says nothing about the others.
void Prepared::choose_signs(const Team& team) {
  const Diagonal diagonal(rows);
  const std::int64_t none = rows.unknowns();
  std::int64_t first_negative = none;
  std::int64_t first_positive = none;
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const bool negative = diagonal.values[row] < 0;
    rhs_changes.negated.push_back(negative);
    std::int64_t& first = negative ? first_negative : first_positive;
    if (diagonal.pinned[row] == 0) first = std::min(first, rows.number(row));
  }
  first_negative = team.min(first_negative);
  first_positive = team.min(first_positive);
  if (first_negative < none && first_positive < none) {
    refuse_as("not-definite", "row ", first_negative + 1,
              " has a negative diagonal entry while others are positive, "
              "so the matrix is indefinite: it needs another solver, such as MINRES");
  }
  rhs_changes.negates = true;
  layout.notes.push_back(
      note("negated", first_negative < none || layout.greatest_diagonal < 0
                          ? "the diagonal is negative, so solving the negated system -A x = -b"
                          : "negated rows whose only entry is a negative diagonal"));
}

void Prepared::make_symmetric(const Team& team, bool at_any_cost) {
  const Diagonal diagonal(rows);
  Symmetrized symmetric = symmetrize(team, rows, diagonal);
  team.pulse("checking");
  layout.asymmetry = symmetric.worst.mismatch();
  if (!is_rounding(symmetric.worst)) {
    judge_asymmetry(team, diagonal, symmetric.worst, at_any_cost);
  } else if (statistics.is_triangular) {
    layout.warnings.push_back(warning(
        "triangular",
        "only one triangle of the matrix has entries, and it is solved as it stands: if it is half "
        "of a symmetric matrix, use --one-triangle"));
  }

  std::vector<Triplet>& moved = symmetric.pinned_columns;
  if (const std::int64_t count = team.sum(std::ssize(moved)); count > 0) {
    std::vector<std::int64_t> columns;
    columns.reserve(moved.size());
    for (const Triplet& entry : moved) columns.push_back(entry.column);
    std::vector<double>& diagonals = rhs_changes.of_pinned_rows;
    diagonals.resize(moved.size());
    rhs_changes.pinned_rows.emplace(team, IndexMap(rows.starts(), team.rank()), columns, 0);
    team.check();
    rhs_changes.pinned_rows->forward(diagonal.values.data(), diagonals.data());
    for (std::size_t k = 0; k < moved.size(); ++k) moved[k].value /= diagonals[k];
    rhs_changes.pinned_columns = std::move(moved);
    layout.notes.push_back(
        note("columns-moved",
             "moved to b the columns of unknowns that a cleared row fixes (entries: ", count, ")"));
  }
  if (layout.asymmetry > 0) {
    layout.notes.push_back(note(
        "symmetrized",
        "replaced A by (A + A^T)/2 (largest relative asymmetry: ", rounded(layout.asymmetry), ")"));
  }
  rows.replace(std::move(symmetric.rows));
}

void Prepared::judge_asymmetry(const Team& team, const Diagonal& diagonal, const Pair& worst,
                               bool at_any_cost) {
  const Diagnosis diagnosis = diagnose_asymmetry(team, rows, diagonal, worst);
  layout.asymmetry_advice = diagnosis.advice;
  if (!at_any_cost) {
    refuse_as("not-symmetric", "the matrix is not symmetric: row ", worst.row + 1, ", column ",
              worst.column + 1, " holds ", exact(worst.value), " but row ", worst.column + 1,
              ", column ", worst.row + 1, " holds ", exact(worst.mirror), ". ", diagnosis.advice);
  }
  if (diagnosis.is_rounding) return;
  layout.warnings.push_back(warning(
      "asymmetric",
      "the asymmetry of the matrix is more than rounding, so the x for (A + A^T)/2 may be far from "
      "the one for A. ",
      diagnosis.advice));
}

void Prepared::negate_rows() {
  Array<double> values(rows.entries());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    const double sign = rhs_changes.negated[row] ? -1 : 1;
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) values[k] = sign * rows.value(k);
  }
  rows.replace_values(std::move(values));
}

}  // namespace asor
