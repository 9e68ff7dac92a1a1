// The members of MatrixSystem that deal with floating parts.
#include <numeric>

#include "base/text.hpp"
#include "solver/matrix_system.hpp"

namespace asor {

FloatingRows& MatrixSystem::floating() {
  if (floating_) return *floating_;
  Array<double> given(local_size_);
  std::iota(given.begin(), given.end(), static_cast<double>(rhs_changes_.first_row));
  WorkVector numbers = op().work_vector();
  team_.check();
  to_blocks(given, *numbers);
  auto found = std::make_unique<FloatingRows>(team_, op(), *numbers, layout_.asymmetry);
  return *(floating_ = std::move(found));
}

void MatrixSystem::suit(const Options& options) {
  if (options.remove_imbalance == lets_float_ || floating().parts() == 0) return;
  if (floating_->rounding() > 0) {
    levels_.reset();
    floating_->swap_diagonal(blocks_->partition);
  }
  lets_float_ = options.remove_imbalance;
  const auto centre = [this](Vector& v) { floating_->centre(v); };
  op().known_null_space = lets_float_ ? std::optional(NullSpace{centre, centre}) : std::nullopt;
}

void MatrixSystem::balance(Vector& b, LoadedRhs& loaded) {
  if (!lets_float_) {
    loaded.notes.emplace_back(
        "no connected part of the matrix has rows that all sum to zero, so there is no imbalance "
        "to remove");
    return;
  }
  const auto [norm, worst] = floating_->imbalance(b);
  const std::string size = text(rounded(norm / loaded.yardstick.b_norm),
                                " of the norm of b, most of it in the part that "
                                "starts at row ",
                                floating_->first_row(worst) + 1);
  floating_->centre(b);
  floating_->centre(b);  // The first leaves rounding errors of the size of the mean.
  note_balancing(b, size, loaded);
  if (floating_->rounding() == 0) return;
  loaded.notes.push_back(text("changed diagonal entries by up to ", rounded(floating_->rounding()),
                              " of themselves, so that the rows of floating parts sum to zero"));
}

std::optional<Storage::Fault> MatrixSystem::find_fault(const Vector& b, const Options& options,
                                                       const Yardstick& yardstick) {
  if (options.remove_imbalance || floating().parts() == 0) return std::nullopt;
  const auto [norm, worst] = floating_->imbalance(b);
  const bool is_rounded = floating_->rounding() > Layout::rounding_asymmetry;
  const bool balances = is_balanced(norm, options, yardstick);
  if (balances && !is_rounded) return std::nullopt;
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
               floating_->is_singular(worst)};
}

}  // namespace asor
