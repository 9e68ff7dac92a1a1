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

/// The parts in which no row `is_held`, by their first rows in the caller's numbers.
struct Unheld {
  Unheld(const Team& team, const LocalMatrix& matrix, const Vector& numbers,
         const Array<Local>& positions, const std::function<bool(Local)>& is_held) {
    const auto number_of = [&](Local row) {
      return static_cast<std::int64_t>(numbers[positions[row]]);
    };
    Array<PartFacts> facts(positions.size());
    for (Local row = 0; row < facts.size(); ++row) facts[row] = {number_of(row), 0};
    facts = connect(team, matrix, std::move(facts), is_held);
    for (Local row = 0; row < facts.size(); ++row) {
      if (facts[row].flags == 0 && facts[row].first == number_of(row))
        first_rows.push_back(number_of(row));
    }
    first_rows = team.gather(first_rows);
    std::ranges::sort(first_rows);
    for (Local row = 0; !first_rows.empty() && row < facts.size(); ++row) {
      const auto part = std::ranges::lower_bound(first_rows, facts[row].first) - first_rows.begin();
      part_of_row.push_back(facts[row].flags == 0 ? static_cast<std::int32_t>(part) : -1);
    }
  }

  std::vector<std::int64_t> first_rows;
  Array<std::int32_t> part_of_row;  ///< -1 for a row that is held. Empty if all are.
};

/// From a value for each row to one for each entry of a Vector.
template <class Value>
Array<Value> laid_out(SparseOperator& A, const std::function<Value(Local)>& of_row, Value padding) {
  Array<Value> values((*A.work_vector()).size(), padding);
  for (Local row = 0; const Local position : A.positions()) values[position] = of_row(row++);
  return values;
}

}  // namespace

FloatingRows::FloatingRows(const Team& team, SparseOperator& A, const Vector& numbers,
                           double uncertainty)
    : team_(team), A_(A) {
  const LocalMatrix matrix = A.rows();
  const Array<Local> positions = A.positions();
  Array<double> diagonal(positions.size(), 0.0);
  Array<double>& balanced = other_diagonal_ = diagonal;
  std::vector<double> others;
  for (Local row = 0; row < positions.size(); ++row) {
    diagonal[row] = split_row(matrix.rows, row, others);
    balanced[row] = -accurate_sum(others);
    const double summing = 0x1p-50 * std::sqrt(static_cast<double>(others.size() + 1));
    is_dominant_ = is_dominant_ && diagonal[row] >= (1 - summing) * balanced[row] &&
                   std::ranges::none_of(others, [](double value) { return value > 0; });
  }
  Unheld found(team, matrix, numbers, positions, [&](Local row) {
    split_row(matrix.rows, row, others);
    return !(balanced[row] > 0 && sums_to_zero(diagonal[row], others, uncertainty));
  });

  first_rows_ = std::move(found.first_rows);
  part_of_row_ = std::move(found.part_of_row);
  for (Local row = 0; row < part_of_row_.size(); ++row) {
    if (part_of_row_[row] < 0) continue;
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
  row_at_ = laid_out<Local>(A_, std::identity(), 0);
  parts_.emplace(team_, first_rows_.size(), row_at_.size(),
                 laid_out<std::int32_t>(
                     A_, [&](Local row) { return part_of_row_[row]; }, -1));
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
  A_.fill(partition, matrix);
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

FreeBodies::FreeBodies(const Team& team, SparseOperator& A, const Vector& numbers,
                       std::size_t count, Array<double> modes) {
  constexpr double kMostRounding = 1e-4;
  constexpr double kDependent = 1e-16;
  const LocalMatrix matrix = A.rows();
  const LocalCsr& rows = matrix.rows;
  Scatter(team, matrix.map).fill_ghosts(modes, count);
  const auto force_on = [&](Local row) {
    std::vector<double> forces(count);
    double size = 0;
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
      size += std::abs(rows.values[k]);
      for (std::size_t m = 0; m < count; ++m)
        forces[m] += rows.values[k] * modes[rows.columns[k] * count + m];
    }
    return largest_magnitude(forces) / size;
  };
  const Unheld found(team, matrix, numbers, A.positions(),
                     [&](Local row) { return force_on(row) > kMostRounding; });
  if (found.first_rows.empty()) return;
  for (Local row = 0; row < rows.count(); ++row) {
    if (found.part_of_row[row] >= 0) rounding_ = std::max(rounding_, force_on(row));
  }
  rounding_ = team.max(rounding_);
  const auto part_of = laid_out<std::int32_t>(
      A, [&](Local row) { return found.part_of_row[row]; }, -1);
  parts_.emplace(team, found.first_rows.size(), part_of.size(), part_of);
  for (std::size_t m = 0; m < count; ++m) {
    Vector q = laid_out<double>(
        A, [&](Local row) { return modes[row * count + m]; }, 0);
    const auto squares = [&] {
      return parts_->sums_of([&](auto /*part*/, auto i) { return q[i] * q[i]; });
    };
    team.check();
    const std::vector<double> before = squares();
    project(q);
    project(q);  // Once more, for what rounding has left.
    const std::vector<double> after = squares();
    for (std::size_t i = 0; i < q.size(); ++i) {
      const std::int32_t part = part_of[i];
      q[i] =
          part >= 0 && after[part] > kDependent * before[part] ? q[i] / std::sqrt(after[part]) : 0;
    }
    basis_.push_back(std::move(q));
  }
}

void FreeBodies::project(Vector& v) {
  for (const Vector& q : basis_) {
    const auto& shares = parts_->sums_of([&](auto /*part*/, auto i) { return q[i] * v[i]; });
    parts_->for_each([&](auto part, auto i) { v[i] -= shares[part] * q[i]; });
  }
}

}  // namespace asor
