#include "sparse/floating_rows.hpp"

#include <utility>

#include "parallel/connected.hpp"
#include "sparse/row_sums.hpp"

namespace asor {
namespace {

constexpr std::int64_t kHeld = 1;

/// Gives the diagonal entry, and puts the others in `others`.
double split_row(const LocalRows& A, Local row, std::vector<double>& others) {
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
  const LocalRows& A = matrix.rows;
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
  join_pieces(team, known, [&](Numbering& pieces) {
    Array<std::int64_t> places = piece;
    for (std::int64_t& place : places) place += pieces.starts()[team.rank()];
    Ghosts(team, matrix.numbering).fill(places);
    Contacts contacts;
    for (Local row = 0; row < A.count(); ++row) {
      for (const Local column : A.columns_of(row)) {
        if (column >= A.count()) contacts.emplace_back(piece[row], pieces.local(places[column]));
      }
    }
    return contacts;
  });
  for (Local row = 0; row < A.count(); ++row) of_row[row] = known[piece[row]];
  return of_row;
}

}  // namespace

template <class Term>
const std::vector<double>& FloatingRows::sums_of(Term term) {
  return sums_->of([&](auto add) {
    for (const Member& member : members_) add(member.part, term(member));
  });
}

FloatingRows::FloatingRows(const Team& team, SparseOperator& A, const Vector& numbers, double doubt)
    : team_(team), A_(A) {
  const LocalMatrix matrix = A.rows();
  const Array<Local> positions = A.positions();
  const auto number_of = [&](Local row) {
    return static_cast<std::int64_t>(numbers[positions[row]]);
  };
  Array<PartFacts> facts(positions.size());
  Array<double> diagonal(positions.size());
  Array<double> balanced(positions.size());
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
    return !(balanced[row] > 0 && sums_to_zero(diagonal[row], others, doubt));
  });

  for (Local row = 0; row < facts.size(); ++row) {
    if (facts[row].flags == 0 && facts[row].first == number_of(row))
      first_rows_.push_back(number_of(row));
  }
  first_rows_ = team.gather(first_rows_);
  std::ranges::sort(first_rows_);
  for (Local row = 0; row < facts.size(); ++row) {
    if (facts[row].flags != 0) continue;
    const auto part = std::ranges::lower_bound(first_rows_, facts[row].first) - first_rows_.begin();
    members_.push_back({row, positions[row], static_cast<std::size_t>(part), balanced[row]});
    const double rounding = std::abs(1 - balanced[row] / diagonal[row]);
    rounding_ = std::max(rounding_, rounding);
    rounded_rows_ += rounding > Layout::rounding_asymmetry / 10 ? 1 : 0;
  }
  rounded_rows_ = team.sum(rounded_rows_);
  is_dominant_ = !team.any(!is_dominant_);
  sums_.emplace(team, parts());
  counts_.resize(parts());
  curvatures_.resize(parts());
  if (rounding_ = team.max(rounding_); rounding_ <= 0x1p-51) rounding_ = 0;

  counts_ = sums_of([](const Member& /*member*/) { return 1.0; });
  const auto fill = [&](double Curvature::*field, auto term) {
    for (std::size_t part = 0; const double sum : sums_of(term)) curvatures_[part++].*field = sum;
  };
  fill(&Curvature::pAp, [&](const Member& m) { return diagonal[m.row] - balanced[m.row]; });
  fill(&Curvature::pDp, [&](const Member& m) { return diagonal[m.row]; });
}

bool FloatingRows::is_singular(std::size_t part) const {
  return curvatures_[part].disproves_definiteness();
}

void FloatingRows::swap_diagonal(const Partition& partition) {
  LocalMatrix matrix = A_.rows();
  LocalRows& A = matrix.rows;
  for (Member& member : members_) {
    const auto columns = A.columns_of(member.row);
    const std::size_t k = std::ranges::find(columns, member.row) - columns.begin();
    std::swap(A.values[A.begin(member.row) + k], member.other_diagonal);
  }
  A_.refill(partition, matrix);
  const Array<Local> positions = A_.positions();
  for (Member& member : members_) member.position = positions[member.row];
  team_.check();
}

Imbalance FloatingRows::imbalance(const Vector& b) {
  return imbalance_of(sums_of([&](const Member& member) { return b[member.position]; }), counts_);
}

// Random errors in the rows move an eigenvalue of D^-1 A by their size over the root of their
// count.
bool FloatingRows::is_held_by_rounding(const Vector& b, const Vector& x) {
  const std::vector<double> sums = sums_of([&](const Member& m) { return x[m.position]; });
  const auto centred = [&](const Member& m) {
    return x[m.position] - sums[m.part] / counts_[m.part];
  };
  const std::vector<double> xAx =
      sums_of([&](const Member& m) { return b[m.position] * centred(m); });
  const std::vector<double>& xDx =
      sums_of([&](const Member& m) { return m.other_diagonal * centred(m) * centred(m); });
  for (std::size_t part = 0; part < parts(); ++part) {
    const double noise = 3 * rounding_ / std::sqrt(counts_[part]);
    if (xAx[part] != 0 && xAx[part] < noise * xDx[part]) return true;
  }
  return false;
}

void FloatingRows::centre(Vector& v) {
  const auto& sums = sums_of([&](const Member& member) { return v[member.position]; });
  for (const Member& member : members_)
    v[member.position] -= sums[member.part] / counts_[member.part];
}

}  // namespace asor
