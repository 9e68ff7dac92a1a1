#include "sparse/floating_rows.hpp"

#include <utility>

#include "parallel/parts.hpp"
#include "sparse/statistics.hpp"

namespace asor {
namespace {

constexpr std::int64_t kHeld = 1;

/// Gives the diagonal entry, and puts the others in `others`.
double split_row(const LocalCsr& A, Local row, std::vector<double>& others) {
  double diagonal = 0;
  others.clear();
  for (std::size_t k = A.begin(row); k < A.end(row); ++k) {
    if (A.columns[k] == row) {
      diagonal = A.values[k];
    } else {
      others.push_back(A.values[k]);
    }
  }
  return diagonal;
}

/// The facts of each row's part, from the row's number. `is_held` is slow, so it is asked only
/// about the rows of pieces that may still float.
Array<PartFacts> connect(const Team& team, const LocalMatrix& matrix, Array<PartFacts> of_row,
                         const std::function<bool(Local)>& is_held) {
  const LocalCsr& A = matrix.rows;
  Forest forest(A.count());
  for (Local row = 0; row < A.count(); ++row) {
    for (const Local column : A.columns_of(row)) {
      if (column < row) forest.unite(row, column);
    }
  }
  Array<std::int64_t> piece = std::move(forest.parent);
  Array<PartFacts> known;
  for (Local row = 0; row < A.count(); ++row) {
    const bool is_first = piece[row] == row;
    piece[row] = is_first ? std::ssize(known) : piece[piece[row]];
    if (is_first) known.push_back(of_row[row]);
    if (known[piece[row]].flags == 0 && is_held(row)) of_row[row].flags = kHeld;
    learn(known[piece[row]], of_row[row]);
  }
  join_pieces(team, known, [&](IndexMap& pieces) {
    Array<std::int64_t> globals = piece;
    for (std::int64_t& global : globals) global += pieces.starts()[team.rank()];
    Scatter(team, matrix.map).fill_ghosts(globals);
    Contacts contacts;
    for (Local row = 0; row < A.count(); ++row) {
      for (const Local column : A.columns_of(row)) {
        if (column >= A.count()) contacts.emplace_back(piece[row], pieces.local(globals[column]));
      }
    }
    return contacts;
  });
  for (Local row = 0; row < A.count(); ++row) of_row[row] = known[piece[row]];
  return of_row;
}

}  // namespace

FloatingRows::FloatingRows(const Team& team, SparseOperator& A, const Vector& numbers,
                           double uncertainty)
    : team_(team), A_(A) {
  const LocalMatrix matrix = A.rows();
  const Array<Local> positions = A.positions();
  const auto number_of = [&](Local row) {
    return static_cast<std::int64_t>(numbers[positions[row]]);
  };
  Array<PartFacts> facts(positions.size());
  Array<double> diagonal(positions.size(), 0.0);
  Array<double>& balanced = other_diagonal_ = diagonal;
  std::vector<double> others;
  for (Local row = 0; row < facts.size(); ++row) {
    diagonal[row] = split_row(matrix.rows, row, others);
    balanced[row] = -accurate_sum(others);
    facts[row] = {number_of(row), 0};
    const double summing = 0x1p-50 * std::sqrt(static_cast<double>(others.size() + 1));
    is_dominant_ = is_dominant_ && diagonal[row] >= (1 - summing) * balanced[row] &&
                   std::ranges::none_of(others, [](double value) { return value > 0; });
  }
  facts = connect(team, matrix, std::move(facts), [&](Local row) {
    split_row(matrix.rows, row, others);
    return !(balanced[row] > 0 && sums_to_zero(diagonal[row], others, uncertainty));
  });

  for (Local row = 0; row < facts.size(); ++row) {
    if (facts[row].flags == 0 && facts[row].first == number_of(row))
      first_rows_.push_back(number_of(row));
  }
  first_rows_ = team.gather(first_rows_);
  std::ranges::sort(first_rows_);
  if (any()) part_of_row_.assign(facts.size(), -1);
  for (Local row = 0; row < facts.size(); ++row) {
    if (facts[row].flags != 0) continue;
    const auto part = std::ranges::lower_bound(first_rows_, facts[row].first) - first_rows_.begin();
    part_of_row_[row] = static_cast<std::int32_t>(part);
    const double rounding = std::abs(1 - balanced[row] / diagonal[row]);
    rounding_ = std::max(rounding_, rounding);
    rounded_rows_ += rounding > Layout::rounding_asymmetry / 10 ? 1 : 0;
  }
  rounded_rows_ = team.sum(rounded_rows_);
  is_dominant_ = !team.any(!is_dominant_);
  if (rounding_ = team.max(rounding_); rounding_ <= 0x1p-51) rounding_ = 0;
  if (!any()) {
    other_diagonal_ = {};
    return;
  }
  curvatures_.resize(first_rows_.size());
  lay_out_parts();
  const auto fill = [&](double Curvature::*field, auto of_row) {
    const auto term = [&](std::size_t /*part*/, std::size_t i) { return of_row(row_at_[i]); };
    for (std::size_t part = 0; const double sum : parts_->sums_of(term))
      curvatures_[part++].*field = sum;
  };
  fill(&Curvature::pAp, [&](Local row) { return diagonal[row] - balanced[row]; });
  fill(&Curvature::pDp, [&](Local row) { return diagonal[row]; });
}

void FloatingRows::lay_out_parts() {
  const std::size_t length = (*A_.work_vector()).size();
  Array<std::int32_t> part_of(length, -1);
  row_at_.resize(length);
  for (Local row = 0; const Local position : A_.positions()) {
    part_of[position] = part_of_row_[row];
    row_at_[position] = row++;
  }
  parts_.emplace(team_, first_rows_.size(), length, std::move(part_of));
}

bool FloatingRows::is_singular(std::size_t part) const {
  return curvatures_[part].disproves_definiteness();
}

void FloatingRows::swap_diagonal(const Partition& partition) {
  LocalMatrix matrix = A_.rows();
  LocalCsr& A = matrix.rows;
  for (Local row = 0; row < A.count(); ++row) {
    const std::size_t k = std::ranges::find(A.columns_of(row), row) - A.columns_of(row).begin();
    if (part_of_row_[row] >= 0) std::swap(A.values[A.begin(row) + k], other_diagonal_[row]);
  }
  A_.refill(partition, matrix);
  lay_out_parts();
}

// Random errors in the rows move an eigenvalue of D^-1 A by their size over the root of their
// count.
bool FloatingRows::is_held_by_rounding(const Vector& b, const Vector& x) {
  const std::vector<double>& counts = parts_->counts();
  const std::vector<double> sums = parts_->sums_of([&](auto /*part*/, auto i) { return x[i]; });
  const auto centred = [&](auto part, auto i) { return x[i] - sums[part] / counts[part]; };
  const std::vector<double> xAx =
      parts_->sums_of([&](auto part, auto i) { return b[i] * centred(part, i); });
  const std::vector<double>& xDx = parts_->sums_of([&](auto part, auto i) {
    return other_diagonal_[row_at_[i]] * centred(part, i) * centred(part, i);
  });
  for (std::size_t part = 0; part < counts.size(); ++part) {
    const double noise = 3 * rounding_ / std::sqrt(counts[part]);
    if (xAx[part] != 0 && xAx[part] < noise * xDx[part]) return true;
  }
  return false;
}

}  // namespace asor
