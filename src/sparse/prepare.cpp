#include "sparse/prepare.hpp"

#include <array>
#include <cmath>

#include "base/text.hpp"
#include "sparse/asymmetry.hpp"
#include "sparse/nodes.hpp"
#include "sparse/row_sums.hpp"
#include "sparse/unused.hpp"

namespace asor {
namespace {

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
  if (pinned_rows) pinned_rows->refresh(given);
  for (const Triplet& entry : pinned_columns)
    b[entry.row - first_row] -= entry.value * (*pinned_rows)(entry.column);
  for (std::size_t row = 0; row < negated.size(); ++row) {
    if (negated[row]) b[row] = -b[row];
  }
  return b;
}

void RhsChanges::refuse_load_on_unused(std::span<const double> given) const {
  for (const std::size_t row : unused) {
    if (given[row] == 0) continue;
    refuse("row ", first_row + row + 1,
           " of the matrix is zero, with no diagonal entry, but b there is ", exact(given[row]),
           ", so there is no solution: an unused unknown must have b = 0");
  }
}

void RhsChanges::undo(std::span<double> changed) {
  for (const std::size_t row : unused) changed[row] = 0;
  for (std::size_t row = 0; row < negated.size(); ++row) {
    if (negated[row]) changed[row] = -changed[row];
  }
  if (pinned_rows) pinned_rows->refresh(changed);
  for (const Triplet& entry : pinned_columns)
    changed[entry.row - first_row] += entry.value * (*pinned_rows)(entry.column);
}

Prepared::Prepared(const Team& team, const Matrix& matrix, const Setup& setup, Simd simd)
    : rows(team, matrix), survey(team, rows, simd) {
  if (setup.one_triangle && !survey.exactly_symmetric) {
    rows.replace(mirror_triangle(team, rows));
    survey = Survey(team, rows, simd);
    layout.notes.emplace_back("mirrored the given triangle of A");
  }
  if (!survey.has_whole_diagonal) {
    rhs_changes.unused = pin_unused_unknowns(team, rows);
    survey = Survey(team, rows, simd);
    unused_unknowns = team.sum(std::ssize(rhs_changes.unused));
    layout.notes.push_back(text("unused unknowns, whose row and column are zero, are set to 0 (",
                                unused_unknowns, " of them)"));
  }
  node_size = find_node_size(team, rows);
  if (setup.unit_diagonal) {
    scale_to_unit_diagonal(team);
    survey = Survey(team, rows, simd);
  }
  layout.unknowns = rows.unknowns();
  layout.nonzeros = survey.nonzeros - unused_unknowns;
  layout.fingerprint = survey.fingerprint;
  layout.least_diagonal = survey.least_diagonal;
  layout.greatest_diagonal = survey.greatest_diagonal;

  rhs_changes.first_row = rows.first();
  if (layout.least_diagonal < 0) choose_signs(team);
  if (!survey.exactly_symmetric) {
    make_symmetric(team, setup.symmetrize);
    survey = Survey(team, rows, simd);
  }
  if (rhs_changes.negates) negate_rows();
  if (rhs_changes.any()) rhs_changes.b.resize(rows.count());
}

void Prepared::scale_to_unit_diagonal(const Team& team) {
  Array<double>& root = root_of_diagonal.emplace(Diagonal(rows).values);
  for (double& value : root) value = std::sqrt(std::abs(value));
  const Lookup lookup(team, rows);
  const auto root_of = lookup.fetch(root);
  Array<double> values(rows.entries());
  for (std::size_t row = 0; row < rows.count(); ++row) {
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      values[k] = rows.column(k) == rows.number(row)
                      ? std::copysign(1.0, rows.value(k))
                      : rows.value(k) / (root[row] * root_of(rows.column(k)));
      if (!std::isfinite(values[k])) {
        refuse("the entry in row ", rows.number(row) + 1, ", column ", rows.column(k) + 1,
               " overflows when scaled to unit diagonal, so the matrix is not positive definite");
      }
    }
  }
  rows.replace_values(std::move(values));
  layout.notes.emplace_back("scaled A to unit diagonal");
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
    refuse("row ", first_negative + 1,
           " has a negative diagonal entry while others are positive, "
           "so the matrix is indefinite: it needs another solver, such as MINRES");
  }
  rhs_changes.negates = true;
  layout.notes.emplace_back(
      first_negative < none || layout.greatest_diagonal < 0
          ? "the diagonal is negative, so solving the negated system -A x = -b"
          : "negated rows whose only entry is a negative diagonal");
}

void Prepared::make_symmetric(const Team& team, bool at_any_cost) {
  const Diagonal diagonal(rows);
  Symmetrized symmetric = symmetrize(team, rows, diagonal);
  layout.asymmetry = symmetric.worst.mismatch();
  if (!is_rounding(symmetric.worst)) {
    judge_asymmetry(team, diagonal, symmetric.worst, at_any_cost);
  } else if (survey.is_triangular) {
    layout.warnings.emplace_back(
        "only one triangle of the matrix has entries, and it is solved as it stands: if it is half "
        "of a symmetric matrix, use --one-triangle");
  }

  std::vector<Triplet>& moved = symmetric.pinned_columns;
  if (const std::int64_t count = team.sum(std::ssize(moved)); count > 0) {
    std::vector<std::int64_t> columns;
    columns.reserve(moved.size());
    for (const Triplet& entry : moved) columns.push_back(entry.column);
    Lookup::Feed& diagonal_of =
        rhs_changes.pinned_rows.emplace(Lookup(team, rows.starts(), std::move(columns)));
    diagonal_of.refresh(diagonal.values);
    for (Triplet& entry : moved) entry.value /= diagonal_of(entry.column);
    rhs_changes.pinned_columns = std::move(moved);
    layout.notes.push_back(
        text("moved to b the columns of unknowns that a cleared row fixes (entries: ", count, ")"));
  }
  if (layout.asymmetry > 0) {
    layout.notes.push_back(text(
        "replaced A by (A + A^T)/2 (largest relative asymmetry: ", rounded(layout.asymmetry), ")"));
  }
  rows.replace(std::move(symmetric.rows));
}

void Prepared::judge_asymmetry(const Team& team, const Diagonal& diagonal, const Pair& worst,
                               bool at_any_cost) {
  const Diagnosis diagnosis = diagnose_asymmetry(team, rows, diagonal, worst);
  layout.asymmetry_advice = diagnosis.advice;
  if (!at_any_cost) {
    refuse("the matrix is not symmetric: row ", worst.row + 1, ", column ", worst.column + 1,
           " holds ", exact(worst.value), " but row ", worst.column + 1, ", column ", worst.row + 1,
           " holds ", exact(worst.mirror), ". ", diagnosis.advice);
  }
  if (diagnosis.is_rounding) return;
  layout.warnings.push_back(text(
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
