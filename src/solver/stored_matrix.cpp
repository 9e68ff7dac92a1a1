#include "solver/stored_matrix.hpp"

#include "plan/plan.hpp"

namespace asor {

Multigrid* FromRows::preconditioner(Method method, const Team& team, BlockOperator& A,
                                    const Setup& setup, Simd simd,
                                    const std::function<Modes()>& modes,
                                    const std::function<Array<int>()>& nodes) {
  if (method == Method::cholesky) {
    if (!factor) factor = std::make_unique<Cholesky>(team, A, nodes, simd);
    return factor.get();
  }
  if (method != Method::amg_cg) return nullptr;
  if (!levels)
    levels = std::make_unique<AlgebraicMultigrid>(team, A, modes, setup.block_rows, simd);
  return levels.get();
}

StoredMatrix::StoredMatrix(const Team& team, const CsrView& rows, std::int64_t nonzeros, Cut cut,
                           Ordering ordering, Simd simd)
    : partition(team, rows, nonzeros, std::move(cut), ordering),
      schedule(partition.share_out(team)),
      A(team, partition, schedule, simd) {
  BlockGatherer gatherer(team, rows, partition, schedule);
  A.fill(partition, gatherer);
  Scatter::Entries given;
  for (const auto& [block, runs] : gatherer.shares()) {
    for (const RowRange& run : runs) given.add(schedule.owner[block], run.first, run.count);
  }
  Scatter::Entries stored;
  for (std::size_t block = 0; const Piece& piece : gatherer.pieces()) {
    while (A.blocks()[block] != piece.block) ++block;
    stored.add(piece.source,
               A.offset(block) + (piece.first_global - partition.starts()[piece.block]),
               piece.count);
  }
  route.emplace(team, std::move(given), std::move(stored), sizeof(double),
                Scatter::Rounds::several);
  team.check();
}

std::vector<LevelLoad> StoredMatrix::plan_levels(const Team& team, int ranks) const {
  const Partition whole = partition.whole(team);
  return plan_algebraic_levels(team, *levels, whole, whole.schedule(ranks));
}

GlobalCsr StoredMatrix::given_rows(const Team& team, const Starts& starts) {
  const LocalMatrix matrix = A.rows();
  const LocalCsr& rows = matrix.rows;
  std::vector<double> given(starts[team.rank() + 1] - starts[team.rank()]);
  std::iota(given.begin(), given.end(), static_cast<double>(starts[team.rank()]));
  WorkVector stored = A.work_vector();
  team.check();
  form().scatter(given, *stored);
  Array<std::int64_t> numbers;
  for (const Local position : A.positions()) numbers.push_back(std::llround((*stored)[position]));
  Scatter(team, matrix.map).fill_ghosts(numbers);
  Mail<Triplet> mail;
  for (Local row = 0; row < rows.count(); ++row) {
    for (std::size_t k = rows.begin(row); k < rows.end(row); ++k)
      mail[range_of(starts, numbers[row])].push_back(
          {numbers[row], numbers[rows.columns[k]], rows.values[k]});
  }
  std::vector<Triplet> entries = joined(team.exchange(std::move(mail)));
  std::ranges::sort(entries, {}, &Triplet::row);
  GlobalCsr result;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    result.add({entries[k].column, entries[k].value});
    if (k + 1 == entries.size() || entries[k + 1].row != entries[k].row) result.end_unsorted_row();
  }
  return result;
}

}  // namespace asor
