#include "sparse/prepare.hpp"

#include <cmath>

#include "base/text.hpp"
#include "sparse/nodes.hpp"

namespace asor {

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

void RhsChanges::undo(std::span<double> changed) {
  for (std::size_t row = 0; row < negated.size(); ++row) {
    if (negated[row]) changed[row] = -changed[row];
  }
  if (pinned_rows) pinned_rows->refresh(changed);
  for (const Triplet& entry : pinned_columns)
    changed[entry.row - first_row] += entry.value * (*pinned_rows)(entry.column);
}

Prepared::Prepared(const Team& team, const Matrix& matrix, const Setup& setup, Simd simd)
    : rows(team, matrix), survey(team, rows, simd), node_size(find_node_size(team, rows)) {
  if (setup.unit_diagonal) {
    scale_to_unit_diagonal(team);
    survey = Survey(team, rows, simd);
  }
  layout.unknowns = rows.unknowns();
  layout.nonzeros = survey.nonzeros;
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
  const Mismatch& worst = symmetric.worst;
  if (worst.size > Layout::rounding_asymmetry && !at_any_cost) {
    refuse("the matrix is not symmetric: row ", worst.row + 1, ", column ", worst.column + 1,
           " holds ", exact(worst.value), " but row ", worst.column + 1, ", column ", worst.row + 1,
           " holds ", exact(worst.mirror),
           ". Give both triangles, or use --symmetrize to solve with (A + A^T)/2");
  }
  layout.asymmetry = worst.size;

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
  if (worst.size > 0) {
    layout.notes.push_back(
        text("replaced A by (A + A^T)/2 (largest relative asymmetry: ", rounded(worst.size), ")"));
  }
  rows.replace(std::move(symmetric.rows));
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
