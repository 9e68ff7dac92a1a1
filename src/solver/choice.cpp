#include "solver/choice.hpp"

#include <bit>

#include "base/methods.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "direct/cholesky.hpp"
#include "method/sor.hpp"
#include "method/ssor_cg.hpp"

namespace asor {
namespace {

/// The share of a rival's cost that is spent on trying a cheaper method first.
constexpr double kTrial = 1.0 / 12;
/// And the share of a method's cost that may go on learning what a factor would cost.
constexpr double kInquiry = 1.0 / 20;
/// A factor's memory may be so many bytes, or so many for each of A's non-zeros if that is more.
constexpr double kFactorBytes = 4e9;
constexpr double kFactorBytesANonzero = 240;
constexpr double kBytesAnEntry = 10;  // With the updates.
constexpr double kFlopsANanosecond = 30;

/// Why geometric levels would converge slowly; empty if there is no sign of that.
std::string roughness_of(const Traits& traits) {
  constexpr double kManyJumps = 0.02;
  constexpr double kWideSpread = 25;
  if (traits.share_of_jumps > kManyJumps)
    return "k is rough: it jumps tenfold between many neighbours";
  if (traits.spread_of_shapes > kWideSpread)
    return "the cells' shape or anisotropy varies from place to place";
  return {};
}

/// The iterations that the residual's fall since its peak, or else CG's bound, leave to be made.
double iterations_left(const RunState& run, double condition, std::int64_t began) {
  const std::vector<double>& residuals = run.history.residual;
  std::int64_t last = run.iterations();
  while (last > began && std::isnan(residuals[last])) --last;
  std::int64_t peak = began;
  for (std::int64_t k = began; k <= last; ++k) peak = residuals[k] > residuals[peak] ? k : peak;
  const double wanted =
      std::log(residuals[last] / std::max({run.test.goal(), run.test.floor(), 1e-16}));
  const double gained = std::log(residuals[peak] / residuals[last]);
  const double by_residual = gained > 0 ? static_cast<double>(last - peak) / gained : HUGE_VAL;
  constexpr double kOfBound = 0.55;  // CG does better than its bound.
  return std::max(0.0, wanted) * std::min(by_residual, kOfBound * std::sqrt(condition) / 2);
}

}  // namespace

Method likely_method(const Options& options, const Setup& setup, bool on_grid) {
  if (options.method != Method::automatic) return options.method;
  const bool needs_sweeps =
      !options.error_tol && (options.omega || setup.ordering == Ordering::natural);
  return on_grid && !needs_sweeps ? Method::mg_cg : Method::ssor_cg;
}

Method preconditioner_for(const System& system) {
  const Traits traits = system.traits();
  return traits.is_grid && roughness_of(traits).empty() ? Method::mg_cg : Method::amg_cg;
}

bool Choice::checks_error() const {
  return spec_of(method).is_preconditioned || (method == Method::ssor_cg && !reason.empty());
}

// An order's flops follow from the width of the mesh, which is that of its largest front. A
// slender body has many such fronts.
Cost Chooser::cost_of(Method method) const {
  if (method == Method::cholesky) {
    const double width = width_of_mesh();
    const bool is_dense = nonzeros_ > 12 * traits_.node_size * unknowns_;
    const double fronts = std::clamp(traits_.layers / std::sqrt(width / traits_.node_size), 1.0,
                                     is_dense ? 16.0 : 4.0);
    Cost cost = cost_of_factor(2.5 * nonzeros_ + 15 * unknowns_ + 5 * fronts * width * width,
                               5 * fronts * std::pow(width, 3));
    cost.set_up += system_.has_built(method) ? 0 : price_of_ordering();
    return cost;
  }
  if (method == Method::amg_cg) {
    Cost cost = cost_of_levels();
    if (system_.has_built(method)) cost.set_up = 0;
    return cost;
  }
  if (method == Method::mg_cg)
    return {50 * traits_.cells, (traits_.has_medium ? 25 : 8) * traits_.cells, 10, 0};
  // A sweep with a good omega carries an error across the square root of the layers.
  const double layers = std::min(traits_.layers, traits_.screening);
  return {0, 2000 + 1.1 * nonzeros_ + 4 * unknowns_,
          std::max(10.0, 4.5 * traits_.node_size * std::sqrt(layers)), 1};
}

Cost Chooser::cost_of_levels() const {
  const bool is_m_matrix = traits_.share_of_positives < 0.01;
  const bool has_modes = traits_.modes > 1 && !traits_.lacks_rotations;
  // Stiff clusters take a second level as large as the first, which has no blocks of nodes.
  const double ties = is_m_matrix || traits_.share_of_ties < 0.05 ? 1 : 1.8;
  // Where all rows are a few steps apart, as in a social network, the coarse levels fill in.
  const double fill = std::pow(traits_.layers, 8) < unknowns_ ? 5 : 1;
  return {2e5 + fill * ties * ties * (35 * nonzeros_ + 400 * unknowns_),
          1e4 + ties * (1.7 * nonzeros_ + 20 * unknowns_),
          is_m_matrix ? 16.0
          : has_modes ? 25.0 * ties
                      : 80.0,
          traits_.is_grid || is_m_matrix ? 0 : 0.7};
}

Cost Chooser::cost_of_factor(double entries, double flops) const {
  const bool fits =
      kBytesAnEntry * entries <= std::max(kFactorBytes, kFactorBytesANonzero * nonzeros_) &&
      !system_.factor_does_not_fit;
  const double set_up =
      system_.has_built(Method::cholesky) ? 0
      : fits ? 400 * unknowns_ + 10 * nonzeros_ + 3 * entries + flops / kFlopsANanosecond
             : HUGE_VAL;
  return {set_up, entries + 5 * nonzeros_, 2, 0};
}

double Chooser::width_of_mesh() const {
  return std::min(unknowns_ / std::max(traits_.layers, 1.0), unknowns_ / 2);
}

// A chain has no fill to follow.
double Chooser::price_of_ordering() const {
  const double a_node = 600 * width_of_mesh() / (width_of_mesh() + 3);
  return 2e4 + 10 * nonzeros_ +
         (25 * nonzeros_ / traits_.node_size + a_node * unknowns_) / traits_.node_size;
}

double Chooser::whole(Method method) const {
  const Cost cost = cost_of(method);
  return cost.set_up + cost.of_solves(solves_);
}

// An order may be worth its price even where the width promises little, since that is a rough
// guide.
double Chooser::least_whole_after(Method method) const {
  const double of_factor = system_.factor_does_not_fit
                               ? HUGE_VAL
                               : std::min(whole(Method::cholesky), price_of_ordering() / kInquiry);
  return method == Method::amg_cg ? of_factor : std::min(of_factor, whole(Method::amg_cg));
}

Choice Chooser::first(const Options& options, bool relies_on_sweeps) const {
  constexpr double kHidesErrors = 1e6;
  if (options.method != Method::automatic) return {options.method};
  if ((options.omega || relies_on_sweeps) && !options.error_tol)
    return {Method::ssor_cg, "the sweeps' omega or order is given"};

  Choice choice{Method::ssor_cg, "nothing else promised to be faster", true};
  if (traits_.is_grid) choice = {Method::mg_cg, "the problem is a grid", traits_.has_medium};
  std::string obstacle = roughness_of(traits_);
  if (traits_.contrast > kHidesErrors) {
    obstacle = text("the diagonal varies by a factor of ", rounded(traits_.contrast),
                    ", so sweeps could miss some modes");
  }
  if (!obstacle.empty()) choice = {Method::amg_cg, obstacle, true};
  if (choice.method == Method::ssor_cg && whole(Method::amg_cg) < whole(Method::ssor_cg))
    choice = {Method::amg_cg, "sweeps alone would be slow on a mesh this wide", true};
  if (choice.is_on_trial && whole(Method::cholesky) < whole(choice.method))
    choice = {Method::cholesky, "its factor is cheap", true};
  if (options.error_tol && !traits_.is_grid)
    choice = {Method::amg_cg, "--error-tol needs a sharper estimate than sweeps give", true};
  const Method earlier = options.first_method;
  if (earlier == Method::amg_cg || earlier == Method::cholesky) {
    const std::string reason =
        earlier == choice.method ? choice.reason : "an earlier solve ended with it";
    return {earlier, reason, earlier == Method::amg_cg};
  }
  return choice;
}

std::optional<double> Chooser::excess(Method method, const RunState& run, const Loop& loop,
                                      std::int64_t began) const {
  constexpr std::uint64_t kLeastIterations = 3;
  const Cost cost = cost_of(method);
  const double rival = least_whole_after(method);
  const auto made = static_cast<std::uint64_t>(run.iterations() - began);
  const double spent = cost.iteration * static_cast<double>(made);
  const bool is_due = made % std::max<std::uint64_t>(1, std::bit_floor(made) / 8) == 0;
  if (made < kLeastIterations || spent < kTrial * rival || !is_due) return std::nullopt;
  const double left = cost.iteration * iterations_left(run, loop.condition(), began);
  const double remainder = std::max(spent, left + (spent + left) * (solves_ - 1 + cost.probes));
  const double doubt = 1 + 4 / static_cast<double>(made);  // The first iterations tell little.
  return remainder > doubt * rival ? std::optional(remainder) : std::nullopt;
}

std::optional<Method> Chooser::rival(Method method, double remainder) {
  const double of_levels = method == Method::amg_cg ? HUGE_VAL : whole(Method::amg_cg);
  const auto factor_is_under = [&](double limit) {
    if (system_.factor_does_not_fit ||
        std::min(whole(Method::cholesky), price_of_ordering() / kInquiry) >= limit)
      return false;
    auto& factor = dynamic_cast<Cholesky&>(*system_.form(Method::cholesky).M);
    const Stopwatch clock;
    const Elimination& plan = factor.plan(kFlopsANanosecond * limit);
    const Cost cost = cost_of_factor(plan.entries, plan.flops);
    system_.level_seconds += clock.seconds();
    const bool is_under = cost.set_up + cost.of_solves(solves_) < limit;
    if (!is_under && !factor.is_built()) factor.forget_values();
    return is_under;
  };
  if (factor_is_under(std::min(remainder, of_levels))) return Method::cholesky;
  if (of_levels >= remainder) return std::nullopt;
  if (method == Method::cholesky || !system_.built_form(Method::amg_cg).M->only_sweeps())
    return Method::amg_cg;
  return factor_is_under(remainder) ? std::optional(Method::cholesky) : std::nullopt;
}

double Chooser::wasted_with(const Progress& progress) const {
  constexpr double kToGetGoing = 3;
  const System::Wear& wear = system_.wear;
  const double pace = wear.pace > 0 ? wear.pace : cost_of_levels().iterations / 8;
  return wear.wasted + std::max(0.0, progress.iterations - kToGetGoing - pace * progress.digits);
}

bool Chooser::pays_to_rebuild(const Progress& progress) const {
  const Cost cost = cost_of_levels();
  return wasted_with(progress) * cost.iteration * (1 + cost.probes) > cost.set_up;
}

void Chooser::note_wear(const Progress& progress, bool is_stale) {
  constexpr double kTelling = 2;  // Digits.
  System::Wear& wear = system_.wear;
  wear.wasted = is_stale ? wasted_with(progress) : 0;
  if (!is_stale && progress.digits > kTelling) wear.pace = progress.iterations / progress.digits;
}

std::int64_t Chooser::patience(Method method) const {
  return 12 + std::llround(std::min(least_whole_after(method) / cost_of(method).iteration, 1e15));
}

std::string Chooser::advice() const {
  return text(
      "the levels miss some slow modes of this matrix, and its factor ",
      system_.factor_does_not_fit ? "does not fit in memory"
                                  : "would be slower still, or larger than auto allows",
      ". If A nearly annihilates vectors that you know, give them as --near-null-space. For edge "
      "elements (curl curl), use hypre's AMS. With much memory, try --method cholesky");
}

std::unique_ptr<Loop> make_loop(RunState& run, const Form& form) {
  const auto sor = [&](std::unique_ptr<StepRule> rule) {
    return std::make_unique<AdaptiveSor>(run, *form.swept(), std::move(rule));
  };
  switch (run.options.method) {
    case Method::wolfe:
    case Method::armijo: return sor(make_line_search_rule(run));
    case Method::steepest: return sor(make_steepest_rule(run, *form.swept()));
    case Method::rayleigh: return sor(make_rayleigh_rule(run));
    case Method::sor:
    case Method::gauss_seidel: return sor(make_fixed_rule(run));
    case Method::ssor_cg: return std::make_unique<SsorCg>(run, *form.swept());
    case Method::mg_cg:
    case Method::cholesky:
    case Method::amg_cg: return std::make_unique<Cg>(run, form.M->cg_vectors(run), form.M->step());
    case Method::automatic: break;
  }
  refuse("the method ", name_of(run.options.method), " has no loop");
}

}  // namespace asor
