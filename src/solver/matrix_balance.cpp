// The members of MatrixSystem that deal with floating parts.
#include <utility>

#include "base/text.hpp"
#include "solver/matrix_system.hpp"

namespace asor {

FloatingRows& MatrixSystem::floating() {
  if (floating_) return *floating_;
  Array<double> given(local_size_);
  number_entries(given);
  WorkVector numbers = op().work_vector();
  team_.check();
  to_blocks(given, *numbers);
  auto found = std::make_unique<FloatingRows>(team_, op(), *numbers, layout_.asymmetry);
  return *(floating_ = std::move(found));
}

// Where the error is checked, a constant that rounding has made up must not count as one. A matrix
// that floats as a whole is cheap to tell, and so gets its null space unasked.
void MatrixSystem::suit(const Options& options, bool checks_error) {
  const bool is_wanted = options.remove_imbalance || (checks_error && row_sums().all_vanish);
  const bool floats = is_wanted && floating().parts() > 0;
  const bool balances_rows = floats && options.remove_imbalance && floating_->rounding() > 0;
  if (std::exchange(has_balanced_rows_, balances_rows) != balances_rows) {
    forget_levels();
    floating_->swap_diagonal(blocks_->partition);
  }
  if (floats == op().known_null_space.has_value()) return;
  sights.clear();
  const auto centre = [this](Vector& v) { floating_->centre(v); };
  op().known_null_space = floats ? std::optional(NullSpace{centre, centre}) : std::nullopt;
}

void MatrixSystem::balance(const Options& options, Vector& b, LoadedRhs& loaded) {
  if (!op().known_null_space) {
    if (!options.remove_imbalance) return;
    loaded.notes.emplace_back(
        "no connected part of the matrix has rows that all sum to zero, so there is no imbalance "
        "to remove");
    return;
  }
  const auto [norm, worst] = floating_->imbalance(b);
  if (!options.remove_imbalance && !is_balanced(norm, options, loaded.yardstick)) return;
  const std::string size = text(rounded(norm / loaded.yardstick.b_norm),
                                " of the norm of b, most of it in the part that "
                                "starts at row ",
                                floating_->first_row(worst) + 1);
  floating_->centre(b);
  floating_->centre(b);  // The first leaves rounding errors of the size of the mean.
  if (!options.remove_imbalance) {
    loaded.yardstick.unreachable = norm;
    return;
  }
  note_balancing(b, size, loaded);
  if (floating_->rounding() == 0) return;
  loaded.notes.push_back(text("changed diagonal entries by up to ", rounded(floating_->rounding()),
                              " of themselves, so that the rows of floating parts sum to zero"));
}

bool MatrixSystem::remove_constants(Vector& v) {
  if (floating().rounding() > Layout::rounding_asymmetry && !has_balanced_rows_) return false;
  floating_->centre(v);
  return floating_->is_dominant();
}

// Finding the floating parts costs ten sweeps or so, and this one product spares most matrices
// that.
const MatrixSystem::RowSums& MatrixSystem::row_sums() {
  constexpr double kMostRounding = 2e-3;
  if (row_sums_) return *row_sums_;
  const Array<Local> positions = op().positions();
  WorkVector ones = op().work_vector();
  WorkVector sums = op().work_vector();
  team_.check();
  for (const Local position : positions) (*ones)[position] = 1;
  op().multiply(*ones, *sums);
  op().divide_by_diagonal(*sums);
  const auto vanishes = [](double sum) { return std::abs(sum) <= Layout::rounding_asymmetry / 10; };
  const auto is_rounded = [&](double sum) {
    return !vanishes(sum) && std::abs(sum) < kMostRounding;
  };
  const bool all_vanish = !team_.any(!std::ranges::all_of(*sums, vanishes));
  return row_sums_.emplace(RowSums{all_vanish, team_.any(std::ranges::any_of(*sums, is_rounded))});
}

// Rounded digits may leave a floating body slightly definite, and then any load has a huge
// "answer".
bool MatrixSystem::is_hopeless(const Vector& b, const Vector* x, const Options& options,
                               const Yardstick& yardstick) {
  if (options.remove_imbalance) return false;
  if (op().known_null_space) return !is_balanced(floating_->imbalance(b).norm, options, yardstick);
  if (!row_sums().some_are_rounded || floating().parts() == 0) return false;
  if (floating_->may_be_supported()) return false;
  if (x != nullptr) return floating_->is_held_by_rounding(b, *x);
  const double imbalance = floating_->imbalance(b).norm;
  return !is_balanced(imbalance, options, yardstick) &&
         imbalance > floating_->rounding() * yardstick.b_norm;
}

std::optional<Storage::Fault> MatrixSystem::find_fault(const Vector& b, const Options& options,
                                                       const Yardstick& yardstick) {
  if (options.remove_imbalance || floating().parts() == 0) return std::nullopt;
  const auto [norm, worst] = floating_->imbalance(b);
  const bool is_rounded = floating_->rounding() > Layout::rounding_asymmetry;
  const bool balances = is_balanced(norm, options, yardstick);
  if (balances && !is_rounded) return std::nullopt;
  if (!balances && floating_->may_be_supported() && !floating_->is_singular(worst))
    return std::nullopt;
  std::string cause = text("nothing holds the connected part that starts at row ",
                           floating_->first_row(worst) + 1, ", whose rows sum to zero");
  if (is_rounded) cause += text(" but for rounding errors of ", rounded(floating_->rounding()));
  if (!balances) {
    cause += text(", and its loads are out of balance by ", rounded(norm / yardstick.b_norm),
                  " of the norm of b");
  }
  return Fault{cause +
                   ": fix one of its unknowns (a solid needs supports against turning too), or use "
                   "--remove-imbalance for the solution of zero mean",
               floating_->is_singular(worst) ||
                   (!balances && norm > floating_->rounding() * yardstick.b_norm)};
}

}  // namespace asor
