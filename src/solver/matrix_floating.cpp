// The members of MatrixSystem that deal with floating parts.
#include <utility>

#include "base/text.hpp"
#include "solver/matrix_system.hpp"

namespace asor {

WorkVector MatrixSystem::row_numbers() {
  Array<double> given(local_size_);
  number_entries(given);
  WorkVector numbers = op().work_vector();
  team_.check();
  stored_->form().scatter(given, *numbers);
  return numbers;
}

FloatingRows& MatrixSystem::floating() {
  if (!floating_)
    floating_ = std::make_unique<FloatingRows>(team_, op(), *row_numbers(), layout_.asymmetry);
  return *floating_;
}

bool MatrixSystem::has_free_bodies() {
  if (near_null_space_.count() < 2) return false;
  if (!bodies_) {
    Modes modes = modes_by_block();
    bodies_ = std::make_unique<FreeBodies>(team_, op(), *row_numbers(), modes.count,
                                           std::move(modes.values));
  }
  return bodies_->any();
}

// Where the error is checked, a constant that rounding has made up must not count as one. A matrix
// that floats as a whole is cheap to tell, and so gets its null space unasked.
void MatrixSystem::suit(const Options& options, bool checks_error) {
  const bool had_bodies =
      std::exchange(removes_motions_, options.remove_imbalance && has_free_bodies());
  if (had_bodies != removes_motions_) {
    forget_levels();
    op().known_null_space.reset();
    if (removes_motions_) op().set_inexact_null_space([this](Vector& v) { bodies_->project(v); });
  }
  if (removes_motions_) return;
  const bool is_wanted = options.remove_imbalance || (checks_error && row_sums().all_vanish);
  const bool floats = is_wanted && floating().any();
  const bool balances_rows = floats && options.remove_imbalance && floating_->rounding() > 0;
  if (std::exchange(has_balanced_rows_, balances_rows) != balances_rows) {
    forget_levels();
    floating_->swap_diagonal(stored_->partition);
  }
  if (floats == op().known_null_space.has_value()) return;
  probed.clear();
  const auto centre = [this](Vector& v) { floating_->parts().centre(v); };
  op().known_null_space = floats ? std::optional(NullSpace{centre, centre}) : std::nullopt;
}

void MatrixSystem::balance_rhs(const Options& options, const Form& form, Vector& b, Rhs& rhs) {
  if (removes_motions_) {
    WorkVector removed = op().work_vector();
    team_.check();
    bodies_->project(*removed = b);
    aypx(-1, b, *removed);
    const double norm = std::sqrt(op().total(op().dot(*removed, *removed)));
    balance(
        norm, "as the net force and moment on free bodies", options,
        [&](bool) { bodies_->project(b); }, form, b, rhs);
    return;
  }
  if (!op().known_null_space) {
    if (!options.remove_imbalance) return;
    rhs.notes.push_back(note("no-imbalance",
                             "no connected part of the matrix has rows that all sum to zero, so "
                             "there is no imbalance to remove"));
    return;
  }
  const auto [norm, worst, mean] = floating_->parts().imbalance(b);
  const std::string where =
      text("most of it in the part that starts at row ", floating_->first_row(worst) + 1);
  const auto project = [&](bool evenly) { floating_->parts().balance(b, evenly); };
  balance(norm, where, options, project, form, b, rhs);  // If it does not, is_hopeless() will tell.
  if (!options.remove_imbalance || floating_->rounding() == 0) return;
  rhs.notes.push_back(note("rows-balanced", "changed diagonal entries by up to ",
                           rounded(floating_->rounding()),
                           " of themselves, so that the rows of floating parts sum to zero"));
}

bool MatrixSystem::remove_constants(Vector& v) {
  if (removes_motions_) return false;
  if (floating().rounding() > Layout::rounding_asymmetry && !has_balanced_rows_) return false;
  if (floating_->any()) floating_->parts().centre(v);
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
                               const ReferenceNorms& norms) {
  if (removes_motions_ && near_null_space_.lacks_rotations() && x != nullptr) {  // Has it turned?
    WorkVector weighted = op().work_vector();
    team_.check();
    op().multiply_by_diagonal(*weighted = *x);
    const auto [xAx, xDx] = op().totals(op().dot(*x, b), op().dot(*x, *weighted));
    return xAx < 10 * bodies_->rounding() / std::sqrt(static_cast<double>(layout_.unknowns)) * xDx;
  }
  if (options.remove_imbalance) return false;
  if (op().known_null_space)
    return !is_balanced(floating_->parts().imbalance(b).norm, options, norms);
  if (!row_sums().some_are_rounded || !floating().any()) return false;
  if (floating_->may_be_supported()) return false;
  if (x != nullptr) return floating_->is_held_by_rounding(b, *x);
  const double imbalance = floating_->parts().imbalance(b).norm;
  return !is_balanced(imbalance, options, norms) &&
         imbalance > floating_->rounding() * norms.b_norm;
}

std::optional<System::Fault> MatrixSystem::find_fault(const Vector& b, const Options& options,
                                                      const ReferenceNorms& norms) {
  if (removes_motions_ && near_null_space_.lacks_rotations())
    return Fault{
        "nothing keeps a free body from turning: give --coordinates, so that its net moment is "
        "removed too",
        false};
  if (options.remove_imbalance || !floating().any()) return std::nullopt;
  const auto [norm, worst, mean] = floating_->parts().imbalance(b);
  const bool is_rounded = floating_->rounding() > Layout::rounding_asymmetry;
  const bool balances = is_balanced(norm, options, norms);
  if (balances && !is_rounded) return std::nullopt;
  if (!balances && floating_->may_be_supported() && !floating_->is_singular(worst))
    return std::nullopt;
  std::string cause = text("nothing holds the connected part that starts at row ",
                           floating_->first_row(worst) + 1, ", whose rows sum to zero");
  if (is_rounded) cause += text(" but for rounding errors of ", rounded(floating_->rounding()));
  if (!balances) {
    cause += text(", and its loads are out of balance by ", rounded(norm / norms.b_norm),
                  " of the norm of b");
  }
  return Fault{
      cause +
          ": fix one of its unknowns (a solid needs supports against turning too), or use "
          "--remove-imbalance for the solution of zero mean" +
          (near_null_space_.lacks_rotations() ? ", with the solid's --coordinates" : ""),
      floating_->is_singular(worst) || (!balances && norm > floating_->rounding() * norms.b_norm)};
}

}  // namespace asor
