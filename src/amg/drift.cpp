#include "amg/drift.hpp"

#include <cmath>
#include <numeric>

#include "base/hash.hpp"

namespace asor {
namespace {

constexpr double kRoundingOfSums = 1e-14;  // Of the diagonal.

}  // namespace

bool has_conductances(const Team& team, const LocalCsr& A) {
  constexpr double kWeak = 0.25;
  bool holds = true;
  for (Local i = 0; holds && i < A.count(); ++i) {
    double diagonal = 0;
    double sum = 0;
    double positive = 0;
    double least = 0;
    for (std::size_t k = A.begin(i); k < A.end(i); ++k) {
      const double value = A.values[k];
      diagonal = A.columns[k] == i ? value : diagonal;
      sum += value;
      positive += std::max(value, 0.0);
      least = std::min(least, value);
    }
    holds = sum >= -kRoundingOfSums * diagonal && positive - diagonal <= -kWeak * least;
  }
  return !team.any(!holds);
}

Drift::Drift(const Team& team, BlockOperator& A, Preconditioner& M, bool of_network)
    : team_(team), A_(A), positions_(A.positions()) {
  if (!of_network) {
    WorkVector load = A.work_vector();
    WorkVector roots = A.work_vector();
    smooth_ = A.new_vector();
    const Array<std::int64_t> globals = A.map().globals();
    team.check();
    std::ranges::fill(*roots, 1.0);
    A.multiply_by_diagonal(*roots);
    for (std::size_t i = 0; i < positions_.size(); ++i) {
      (*load)[positions_[i]] =
          std::sqrt((*roots)[positions_[i]]) * 0x1p-63 *
          static_cast<double>(static_cast<std::int64_t>(scramble(globals[i] + 1)));
    }
    M.apply(*load, *smooth_);
  }
  weights_ = weights();
}

Array<double> Drift::weights() const {
  if (smooth_) {
    WorkVector product = A_.work_vector();
    team_.check();
    A_.multiply(*smooth_, *product);
    Array<double> all{A_.total(A_.dot(*smooth_, *product))};
    std::ranges::fill(*product, 1.0);
    A_.multiply_by_diagonal(*product);
    for (const Local position : positions_) all.push_back((*product)[position]);
    return all;
  }
  LocalCsr A = A_.rows().rows;
  A.keep_rows(A.count());
  for (Local i = 0; i < A.count(); ++i) {  // A row's sum is its conductance to the ground.
    const std::span row(&A.values[A.begin(i)], A.columns_of(i).size());
    const double sum = std::accumulate(row.begin(), row.end(), 0.0);
    double& diagonal = row[std::ranges::find(A.columns_of(i), i) - A.columns_of(i).begin()];
    diagonal = std::abs(sum) > kRoundingOfSums * diagonal ? sum : 0;
  }
  return std::move(A.values);
}

// The condition number of M^-1 A grows by the spread at worst, and mostly by far less.
std::optional<double> Drift::common_factor() const {
  constexpr double kMostSpread = 3;
  if (team_.any(A_.positions() != positions_)) return std::nullopt;
  const Array<double> now = weights();
  Range ratios;
  if (now.size() != weights_.size()) ratios = {0, HUGE_VAL};
  for (std::size_t k = 0; k < std::min(now.size(), weights_.size()); ++k) {
    const double ratio = now[k] / weights_[k];
    if (now[k] != 0 || weights_[k] != 0) ratios.include({ratio, ratio});
  }
  const double least = team_.min(ratios.least);
  const double greatest = team_.max(ratios.greatest);
  if (!(least > 0 && greatest < kMostSpread * least)) return std::nullopt;
  return smooth_ ? now[0] / weights_[0] : std::sqrt(least) * std::sqrt(greatest);
}

}  // namespace asor
