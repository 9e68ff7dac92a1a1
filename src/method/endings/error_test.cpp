#include "method/endings/error_test.hpp"

#include <algorithm>
#include <utility>

namespace asor {

ErrorTest::Finding ErrorTest::judge(const ErrorSizes& sizes, const Conditioning& conditioning,
                                    bool stagnated) {
  constexpr double kLastBits = 0x1p-50;
  const double wanted = run_.wanted_error();
  const double error = conditioning.amplification * sizes.correction;
  const double for_error = gain_for_error(sizes, error);
  const double gain = std::min(for_error, stagnated ? 1 : gain_for_offset(sizes));
  if (gain == 1) return Finding::met;
  if (sizes.correction <= kLastBits * sizes.x || has_stalled(error, conditioning, stagnated))
    return for_error == 1 || error <= wanted * sizes.x ? Finding::met : Finding::out_of_reach;

  // The error falls about as the residual does. On a singular system, CG diverges below the floor.
  const double reachable = std::max(gain, kLastBits * sizes.x / sizes.correction / 4);
  run_.test.aim_at(run_.test.true_error() * reachable / 2, !conditioning.is_singular);
  return Finding::unmet;
}

bool ErrorTest::accepts(const ErrorSizes& sizes, const Conditioning& conditioning, bool stagnated) {
  return gain_for_error(sizes, conditioning.amplification * sizes.correction) == 1 &&
         (stagnated || gain_for_offset(sizes) == 1);
}

// x has yet to move by about the correction, so what matters in it will be no smaller.
double ErrorTest::gain_for_error(const ErrorSizes& sizes, double error) const {
  const double wanted = run_.wanted_error();
  const double of_interest = std::min({sizes.x, sizes.range, sizes.change});
  const double allowed = wanted * std::max(of_interest, sizes.correction);
  return error <= allowed || wanted >= 1 ? 1 : allowed / error;
}

// An offset in x fills the norm of b. The answer should be as good as it would be without it.
double ErrorTest::gain_for_offset(const ErrorSizes& sizes) {
  ResidualTest& test = run_.test;
  const double goal = test.tolerance() * 2 * sizes.range / sizes.x;
  if (test.tolerance() > run_.options.rtol || !(test.true_error() > goal)) return 1;
  test.measure_floor();
  return std::min(1.0, std::max(goal, test.floor()) / test.true_error());
}

void ErrorTest::begin() {
  judged_at_ = -1;
  least_error_ = kNoneYet;
  idle_estimates_ = idle_iterations_ = 0;
}

// CG may need as long to find a hidden mode as it did in the probe, and gains nothing until then.
bool ErrorTest::has_stalled(double error, const Conditioning& conditioning, bool stagnated) {
  constexpr double kProgress = 0.7;
  constexpr std::int64_t kMostIdle = 3;
  ResidualTest& test = run_.test;
  const std::int64_t made = run_.iterations() - std::exchange(judged_at_, run_.iterations());
  bool is_idle = !(error <= kProgress * least_error_);
  if (is_idle && !stagnated && made > 0) {
    test.measure_floor();
    is_idle = test.near_floor(test.true_error());
  }
  idle_estimates_ = is_idle ? idle_estimates_ + 1 : 0;
  idle_iterations_ = is_idle ? idle_iterations_ + std::max<std::int64_t>(1, made) : 0;
  least_error_ = std::min(least_error_, error);
  return idle_estimates_ >= kMostIdle && idle_iterations_ >= conditioning.iterations / 2;
}

}  // namespace asor
