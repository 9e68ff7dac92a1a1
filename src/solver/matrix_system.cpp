#include "solver/matrix_system.hpp"

#include <cmath>
#include <numeric>

#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "parallel/planner.hpp"
#include "solver/checks.hpp"

namespace asor {

MatrixSystem::Blocks::Blocks(const Team& team, const Prepared& prepared, Indices given,
                             const Setup& setup, Simd simd)
    : pattern(prepared.survey.pattern_fingerprint),
      partition(team, prepared, given, setup),
      schedule(partition.share_out(team)),
      op(team, partition, schedule, simd),
      redistribution(team) {
  BlockRows rows(team, prepared.rows, partition, schedule);
  op.fill(partition, rows);
  for (const auto& [block, runs] : rows.shares()) {
    for (const RowRange& run : runs)
      redistribution.add_caller_segment(schedule.owner[block], run.first, run.count);
  }
  std::size_t block = 0;
  for (const Piece& piece : rows.pieces()) {
    while (op.blocks()[block] != piece.block) ++block;
    redistribution.add_block_segment(
        piece.source, op.offset(block) + (piece.first_place - partition.starts()[piece.block]),
        piece.count);
  }
  redistribution.complete();
}

MatrixSystem::MatrixSystem(const Team& team, const Matrix& matrix, Setup setup, Simd simd)
    : team_(team), setup_(std::move(setup)), simd_(simd) {
  Prepared prepared(team, matrix, setup_, simd_);
  blocks_ = std::make_unique<Blocks>(team, prepared, matrix.blocks, setup_, simd_);
  adopt(prepared);
}

void MatrixSystem::update(const Matrix& matrix) {
  Prepared prepared(team_, matrix, setup_, simd_);
  if (prepared.rows.count() != local_size_) {
    refuse("rank ", team_.rank(), " now has ", prepared.rows.count(), " rows, not ", local_size_,
           ": that needs a new solver");
  }
  team_.check();
  forget_levels();
  floating_.reset();
  row_sums_.reset();
  has_balanced_rows_ = false;
  op().known_null_space.reset();
  Blocks& blocks = *blocks_;
  if (prepared.survey.pattern_fingerprint == blocks.pattern) {
    BlockRows rows(team_, prepared.rows, blocks.partition, blocks.schedule);
    blocks.op.fill(blocks.partition, rows);
  } else {
    std::vector<int> given;
    for (std::size_t row = 0; blocks.partition.is_given() && row < local_size_; ++row)
      given.push_back(range_of(blocks.partition.starts(), blocks.partition.places()[row]));
    blocks_ = std::make_unique<Blocks>(team_, prepared, given, setup_, simd_);
  }
  adopt(prepared);
}

void MatrixSystem::adopt(Prepared& prepared) {
  local_size_ = prepared.rows.count();
  layers_ = prepared.survey.layers(prepared.rows.unknowns());
  op().is_anchored = [this] { return floating().is_anchored(); };
  near_null_space_.adopt(prepared.rows, prepared.node_size, std::move(prepared.root_of_diagonal));
  rhs_changes_ = std::move(prepared.rhs_changes);
  layout_ = std::move(prepared.layout);
  layout_.cut = blocks_->partition.cut();
  describe_stages(blocks_->partition, blocks_->schedule, layout_);
  const Range free = blocks_->op.free_diagonals();
  contrast_ = free.greatest > 0 ? free.greatest / free.least : 1;
  if (const std::int64_t fixed = blocks_->op.fixed_rows() - prepared.unused_unknowns; fixed > 0) {
    layout_.notes.push_back(
        text("the diagonal fixes ", fixed,
             " of the unknowns, so the others must meet the tolerance by themselves too"));
  }
}

Levels MatrixSystem::levels(Method method) {
  if (method == Method::mg_cg) refuse("--method mg-cg needs a grid: for a matrix, use amg-cg");
  if (!levels_) {
    const Stopwatch clock;
    levels_ = algebraic_multigrid(team_, blocks_->op, modes_by_block(), setup_.block_rows, simd_);
    level_seconds += clock.seconds();
  }
  return {*this, *levels_};
}

std::vector<LevelLoad> MatrixSystem::algebraic_loads(int ranks) const {
  const Partition whole = blocks_->partition.whole(team_);
  return levels_->loads(whole, whole.schedule(ranks));
}

/// Each is scaled so that its largest entry is about 1.
Modes MatrixSystem::modes_by_block() {
  const std::size_t count = near_null_space_.count();
  if (count == 0) return {};
  const Array<Local> positions = blocks_->op.positions();
  Modes modes{count, Array<double>(count * positions.size())};
  Array<double> given(local_size_);
  WorkVector moved = blocks_->op.work_vector();
  for (std::size_t mode = 0; mode < count; ++mode) {
    near_null_space_.write(mode, given);
    const double largest = team_.max(largest_magnitude(given));
    const double factor = std::isnormal(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 0;
    to_blocks(given, *moved);
    for (std::size_t i = 0; i < positions.size(); ++i)
      modes.values[i * count + mode] = factor * (*moved)[positions[i]];
  }
  return modes;
}

std::uint64_t MatrixSystem::cut_fingerprint() const {
  return hash_cut(layout_.cut, setup_.ordering) + blocks_->partition.fingerprint();
}

std::string MatrixSystem::place_of(std::size_t index) const {
  return text("row ", rhs_changes_.first_row + index + 1);
}

void MatrixSystem::to_blocks(std::span<const double> caller, Vector& blocks) {
  blocks_->redistribution.to_blocks(caller, blocks);
  blocks_->op.arrange(blocks);
}

void MatrixSystem::from_blocks(Vector& blocks, std::span<double> caller) {
  blocks_->op.restore_order(blocks);
  blocks_->redistribution.from_blocks(blocks, caller);
  blocks_->op.arrange(blocks);
}

void MatrixSystem::load_source(std::span<const double> caller, Vector& b) {
  to_blocks(rhs_changes_.any() ? rhs_changes_.apply(caller) : caller, b);
}

LoadedRhs MatrixSystem::load_rhs(std::span<const double> caller, const Options& options,
                                 Vector& b) {
  rhs_changes_.refuse_load_on_unused(caller);
  team_.check();
  to_blocks(caller, b);
  LoadedRhs loaded =
      scale_rhs(team_, layout_, b);  // Relative residuals refer to the caller's own b.
  if (rhs_changes_.any()) {
    load_source(caller, b);
    multiply(b, loaded.yardstick.scale);
  }
  if (loaded.yardstick.b_norm > 0) balance(options, b, loaded);
  SparseOperator& A = blocks_->op;
  if (A.fixed_rows() > 0) {
    WorkVector fixed_part = A.work_vector();
    A.check();
    A.relax_fixed_rows(b, *fixed_part);
    loaded.yardstick.free_norm = std::sqrt(A.total(A.residual(b, *fixed_part, nullptr)).free_rr);
    loaded.needs_no_start = loaded.yardstick.free_norm == 0 && A.fixed_rows() < layout_.unknowns;
  }
  return loaded;
}

void MatrixSystem::number_entries(std::span<double> numbers) const {
  std::iota(numbers.begin(), numbers.end(), static_cast<double>(rhs_changes_.first_row));
}

void MatrixSystem::fill_in(std::span<double> x) const {
  for (const std::size_t row : rhs_changes_.unused) x[row] = 0;
}

bool MatrixSystem::improve_start(const Vector& b, Vector& x) {
  SparseOperator& A = blocks_->op;
  if (A.fixed_rows() == 0) return false;
  WorkVector r = A.work_vector();
  A.check();
  A.residual(b, x, &*r);
  A.relax_fixed_rows(*r, x);
  return true;
}

Plan plan(MPI_Comm comm, const Matrix& matrix, const Setup& setup, int ranks) {
  constexpr int kSweepVectors = 3;  // b, x and r.
  const Team team(comm);
  return team.guard([&] {
    check_setup(team, setup);
    check_ranks(ranks);
    Prepared prepared(team, matrix, setup, available_simd().front());
    const Partition partition = Partition(team, prepared, matrix.blocks, setup).whole(team);
    prepared.layout.cut = partition.cut();
    return plan_ranks(partition, partition.schedule(ranks), prepared.layout, kSweepVectors);
  });
}

}  // namespace asor
