#include "solver/matrix_system.hpp"

#include <numeric>

#include "base/stopwatch.hpp"
#include "base/text.hpp"

namespace asor {
namespace {

// A State has the kind of its cut and the number of its blocks. Unless those are runs of rows, it
// also has a vector with each row's block, plus its colour times kMostBlocks.
const std::string kKindOfCut = "kind_of_cut";
const std::string kSubdomains = "subdomains";
const std::string kNodeSize = "rows_together";  // Of runs. It is 1 in a State that lacks it.

/// The rows' sums count by their geometric mean, on which a few rows at the walls weigh little.
void read_sample(const Team& team, const RowSample& sample, Traits& traits) {
  constexpr double kLeastSum = 0x1p-30;
  const GlobalCsr& rows = sample.rows;
  std::int64_t exponents = 0;
  std::int64_t tied = 0;
  for (Local i = 0; i < rows.count(); ++i) {
    const std::span row(&rows.values[rows.begin(i)], rows.columns_of(i).size());
    const double sum = std::abs(std::accumulate(row.begin(), row.end(), 0.0) / row[0]);
    exponents += std::ilogb(sum > kLeastSum ? std::min(sum, 1.0) : kLeastSum);
    tied += 2 * largest_magnitude(row.subspan(1)) > std::abs(row[0]) ? 1 : 0;
  }
  const double count = std::max(1.0, static_cast<double>(team.sum(std::int64_t{rows.count()})));
  traits.screening = 3 * std::exp2(-static_cast<double>(team.sum(exponents)) / (2 * count));
  traits.share_of_ties = static_cast<double>(team.sum(tied)) / count;
}

}  // namespace

MatrixSystem::MatrixSystem(const Team& team, const Matrix& matrix, Setup setup, Simd simd)
    : System(team, std::move(setup), simd) {
  Prepared prepared(team, matrix, setup_, simd_);
  store(prepared.rows, prepared.statistics.nonzeros,
        choose_cut(team, prepared, matrix.blocks, setup_));
  adopt(prepared);
}

void MatrixSystem::store(const CsrView& rows, std::int64_t nonzeros, Cut cut) {
  if (cut.blocks.layers > 0) traits_.layers = cut.blocks.layers;
  stored_ =
      std::make_unique<StoredMatrix>(team_, rows, nonzeros, std::move(cut), setup_.ordering, simd_);
  op().is_anchored = [this] { return floating().is_anchored(); };
}

void MatrixSystem::update(const Matrix& matrix, const std::function<void()>& note_change) {
  Prepared prepared(team_, matrix, setup_, simd_);
  if (prepared.rows.count() != local_size_) {
    refuse("rank ", team_.rank(), " now has ", prepared.rows.count(), " rows, not ", local_size_,
           ": that needs a new solver");
  }
  team_.check();
  const bool keeps_pattern = prepared.statistics.pattern_fingerprint == pattern_;
  std::unique_ptr<AlgebraicMultigrid> levels;
  if (keeps_pattern && !setup_.unit_diagonal) levels = std::move(stored_->levels);
  forget_levels();
  const auto take_values = [&] {
    const Partition& partition = stored_->partition;
    if (keeps_pattern) {
      BlockGatherer gatherer(team_, prepared.rows, partition, stored_->schedule);
      op().fill(partition, gatherer);
    } else {
      std::vector<int> given(partition.kind() == Cut::Kind::given ? local_size_ : 0);
      for (std::size_t row = 0; row < given.size(); ++row) given[row] = block_of(row);
      traits_.layers = 0;
      store(prepared.rows, prepared.statistics.nonzeros,
            choose_cut(team_, prepared, given, setup_));
    }
    op().known_null_space.reset();
    floating_.reset();
    bodies_.reset();
    row_sums_.reset();
    removes_motions_ = has_balanced_rows_ = false;
    adopt(prepared);
    note_change();
  };
  levels ? levels->update(take_values) : take_values();
  stored_->levels = std::move(levels);
}

void MatrixSystem::adopt(Prepared& prepared) {
  local_size_ = prepared.rows.count();
  const MatrixStatistics& statistics = prepared.statistics;
  traits_.layers = std::max(traits_.layers, statistics.layers(prepared.rows.unknowns()));
  traits_.share_of_positives =
      static_cast<double>(statistics.positives) / static_cast<double>(statistics.nonzeros);
  read_sample(team_, prepared.sample, traits_);
  pattern_ = prepared.statistics.pattern_fingerprint;
  near_null_space_.adopt(prepared);
  rhs_changes_ = std::move(prepared.rhs_changes);
  layout_ = std::move(prepared.layout);
  stored_->partition.describe(stored_->schedule, layout_);
  const Range free = op().free_diagonals();
  traits_.contrast = free.greatest > 0 ? free.greatest / free.least : 1;
  if (const std::int64_t fixed = op().fixed_rows() - prepared.unused_unknowns; fixed > 0) {
    layout_.notes.push_back(
        note("fixed-rows", "the diagonal fixes ", fixed,
             " of the unknowns, so the others must meet the tolerance by themselves too"));
  }
}

Traits MatrixSystem::traits() const {
  Traits traits = traits_;
  traits.modes = std::max<double>(1, static_cast<double>(near_null_space_.count()));
  traits.node_size = near_null_space_.nodes().size;
  traits.lacks_rotations = near_null_space_.lacks_rotations();
  return traits;
}

Form MatrixSystem::form(Method method) {
  if (method == Method::mg_cg) refuse("--method mg-cg needs a grid: for a matrix, use amg-cg");
  Form form = stored_->form();
  form.M = stored_->preconditioner(
      method, team_, op(), setup_, simd_, [this] { return modes_by_block(); },
      [this] { return nodes_by_block(); });
  return form;
}

/// Empty if each unknown is a node.
Array<int> MatrixSystem::nodes_by_block() {
  const Nodes& nodes = near_null_space_.nodes();
  Array<int> labels;
  if (nodes.size == 1) return labels;
  WorkVector numbers = row_numbers();
  for (const Local position : op().positions())
    labels.push_back(static_cast<int>(nodes.node_of(std::llround((*numbers)[position]))));
  return labels;
}

/// Each is scaled so that its largest entry is about 1.
Modes MatrixSystem::modes_by_block() {
  const std::size_t count = near_null_space_.count();
  if (count == 0) return {};
  const Array<Local> positions = op().positions();
  Modes modes{count, Array<double>(count * positions.size()),
              static_cast<std::size_t>(near_null_space_.nodes().rows_together())};
  Array<double> given(local_size_);
  WorkVector moved = op().work_vector();
  for (std::size_t mode = 0; mode < count; ++mode) {
    near_null_space_.write(mode, given);
    const double largest = team_.max(largest_magnitude(given));
    const double factor = std::isnormal(largest) ? std::ldexp(1.0, -std::ilogb(largest)) : 0;
    stored_->form().scatter(given, *moved);
    for (std::size_t i = 0; i < positions.size(); ++i)
      modes.values[i * count + mode] = factor * (*moved)[positions[i]];
  }
  return modes;
}

std::string MatrixSystem::location_of(std::size_t index) const {
  return text("row ", rhs_changes_.first_row + index + 1);
}

void MatrixSystem::load_source(std::span<const double> given, const Form& form, Vector& b) {
  form.scatter(rhs_changes_.any() ? rhs_changes_.apply(given) : given, b);
}

Rhs MatrixSystem::load(std::span<const double> given, const Options& options, const Form& form,
                       Vector& b) {
  rhs_changes_.refuse_load_on_unused(given);
  team_.check();
  form.scatter(given, b);
  Rhs rhs = scale(form, b);  // Relative residuals refer to the caller's own b.
  if (rhs_changes_.any()) {
    load_source(given, form, b);
    multiply(b, rhs.norms.scale);
  }
  if (rhs.norms.b_norm > 0) balance_rhs(options, form, b, rhs);
  SparseOperator& A = op();
  if (A.fixed_rows() > 0) {
    WorkVector fixed_part = A.work_vector();
    A.check();
    A.relax_fixed_rows(b, *fixed_part);
    rhs.norms.free_norm = std::sqrt(A.total(A.residual(b, *fixed_part, nullptr)).free_rr);
    rhs.needs_no_start = rhs.norms.free_norm == 0 && A.fixed_rows() < layout_.unknowns;
  }
  return rhs;
}

void MatrixSystem::number_entries(std::span<double> numbers) const {
  std::iota(numbers.begin(), numbers.end(), static_cast<double>(rhs_changes_.first_row));
}

void MatrixSystem::fill_in(std::span<double> x) const {
  for (const std::size_t row : rhs_changes_.unused) x[row] = 0;
}

bool MatrixSystem::improve_start(const Vector& b, Vector& x) {
  SparseOperator& A = op();
  if (A.fixed_rows() == 0) return false;
  WorkVector r = A.work_vector();
  A.check();
  A.residual(b, x, &*r);
  A.relax_fixed_rows(*r, x);
  return true;
}

void MatrixSystem::save_subdomains(State& state) const {
  const Partition& partition = stored_->partition;
  state.scalars[kOrdering] = static_cast<int>(setup_.ordering);
  state.scalars[kKindOfCut] = static_cast<int>(partition.kind());
  state.scalars[kSubdomains] = partition.blocks();
  state.scalars[kNodeSize] = partition.node_size();
  if (!partition.renumbers()) return;
  std::vector<double>& of_rows = state.vectors[kSubdomains];
  for (std::size_t row = 0; row < local_size_; ++row)
    of_rows.push_back(
        static_cast<double>(block_of(row) + kMostBlocks * op().stages()[block_of(row)]));
}

bool MatrixSystem::adopt_subdomains(const State& state) {
  const auto counts = counts_in(state, {kKindOfCut, kSubdomains});
  if (!counts) return false;
  Cut cut{static_cast<Cut::Kind>(std::min<std::int64_t>(counts->front(), 2)), counts->back()};
  if (const auto size = counts_in(state, {kNodeSize}))
    cut.node_size = static_cast<int>(std::clamp<std::int64_t>(size->front(), 1, kMostModes));
  const std::vector<double> none;
  const auto of_rows_in = [&](const State& some) -> const std::vector<double>& {
    return some.vectors.contains(kSubdomains) ? some.vectors.at(kSubdomains) : none;
  };
  State ours;
  save_subdomains(ours);
  const std::vector<double>& of_rows = of_rows_in(state);
  const bool differs = cut.runs != layout_.blocks ||
                       cut.node_size != stored_->partition.node_size() ||
                       of_rows != of_rows_in(ours);
  const auto is_valid = [&](double entry) {
    return entry >= 0 && entry < 0x1p44 && std::llround(entry) % kMostBlocks < cut.runs;
  };
  const bool is_whole = cut.runs >= 1 &&
                        cut.runs <= std::min(layout_.unknowns / cut.node_size, kMostBlocks) &&
                        layout_.unknowns % cut.node_size == 0 &&
                        of_rows.size() == (cut.kind == Cut::Kind::rows ? 0 : local_size_) &&
                        std::ranges::all_of(of_rows, is_valid);
  if (!team_.any(differs) || team_.any(!is_whole)) return false;

  std::vector<double> colours(cut.kind == Cut::Kind::rows ? 0 : cut.runs);
  for (const double entry : of_rows) {
    const int block = cut.blocks.of_rows.emplace_back(std::llround(entry) % kMostBlocks);
    colours[block] = std::floor(entry / kMostBlocks);
  }
  team_.check();
  team_.max_unchecked(colours);
  cut.blocks.colours.assign(colours.begin(), colours.end());
  suit({}, false);  // Brings back the diagonal as it was given.
  floating_.reset();
  bodies_.reset();
  probed.clear();
  const GlobalCsr rows = stored_->given_rows(team_, IndexMap(team_, local_size_).starts());
  store({team_, Matrix{rows.offsets, rows.columns, rows.values}}, stored_->partition.nonzeros(),
        std::move(cut));
  stored_->partition.describe(stored_->schedule, layout_);
  return true;
}

}  // namespace asor
