// The members of MatrixSystem that deal with floating parts.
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

void MatrixSystem::suit(const Options& options) {
  if (options.remove_imbalance == lets_float_ || floating().parts() == 0) return;
  if (floating_->rounding() > 0) {
    levels_.reset();
    floating_->swap_diagonal(blocks_->partition);
  }
  sights.clear();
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

bool MatrixSystem::remove_constants(Vector& v) {
  if (floating().rounding() > Layout::rounding_asymmetry && !lets_float_) return false;
  floating_->centre(v);
  return floating_->is_dominant();
}

// Finding the floating parts costs ten sweeps or so, and this one product spares most matrices
// that.
bool MatrixSystem::has_rounded_sums() {
  constexpr double kMostRounding = 2e-3;
  if (has_rounded_sums_) return *has_rounded_sums_;
  const Array<Local> positions = op().positions();
  WorkVector ones = op().work_vector();
  WorkVector sums = op().work_vector();
  team_.check();
  for (const Local position : positions) (*ones)[position] = 1;
  op().multiply(*ones, *sums);
  op().divide_by_diagonal(*sums);
  const auto is_rounded = [](double sum) {
    return std::abs(sum) > Layout::rounding_asymmetry / 10 && std::abs(sum) < kMostRounding;
  };
  return has_rounded_sums_.emplace(team_.any(std::ranges::any_of(*sums, is_rounded)));
}

// Rounded digits may leave a floating body slightly definite, and then any load has a huge
// "answer".
bool MatrixSystem::is_hopeless(const Vector& b, const Vector* x, const Options& options,
                               const Yardstick& yardstick) {
  if (options.remove_imbalance || !has_rounded_sums() || floating().parts() == 0) return false;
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
