// Finds out how well a method's preconditioner sees the modes of A. The method runs on A v = 0 from
// a seeded random v, which has all the modes and is its own error. So nothing can hide.
#include "solver/error_check.hpp"

#include <cmath>
#include <limits>

#include "base/hash.hpp"

namespace asor {
namespace {

const std::string kProbePrefix = "probe_";
const std::string kProbeIterations = kProbePrefix + "iterations";

/// omega is fixed so that the result is one of A alone.
Options probing_options(Method method) {
  return {.method = method, .rtol = 0, .omega = 1};
}

template <class Map>
Map without_prefix(const Map& named) {
  Map found;
  for (const auto& [name, value] : named) {
    if (name.starts_with(kProbePrefix)) found[name.substr(kProbePrefix.size())] = value;
  }
  return found;
}

}  // namespace

Probe::Probe(const Team& team, System& system, Method method)
    : team_(team),
      system_(system),
      form_(system.form(method)),
      options_(probing_options(method)),
      greatest_diagonal_(system.layout().greatest_diagonal > 0 ? system.layout().greatest_diagonal
                                                               : 1),
      run_(
          {A_, *zero_, *v_}, options_, start_at_random(),
          [](const Iteration&) { return Request::none; }, std::numeric_limits<std::int64_t>::max()),
      loop_(make_loop(run_, form_)),
      keeper_(team, form_, system.local_size(), run_.saved, *v_, 1) {
  team.check();
  run_.note_residual(0, 1);
  loop_->start();
}

// The entries of D^1/2 v lie between 0 and 1. Their noise gives each mode a share of about 0.3, and
// their mean gives far more to the likeliest to hide: a constant on some pocket.
ReferenceNorms Probe::start_at_random() {
  Array<double> given(system_.local_size());
  if (swept_ != nullptr) diagonal_.emplace(A_.work_vector());
  team_.check();
  system_.number_entries(given);
  for (double& value : given)
    value = static_cast<double>(scramble(static_cast<std::uint64_t>(value) + 1) >> 11U) * 0x1p-53;
  form_.scatter(given, *v_);
  if (diagonal_) {
    Vector& D = **diagonal_;
    std::ranges::fill(D, 1.0);
    swept_->multiply_by_diagonal(D);
    for (std::size_t i = 0; i < D.size(); ++i) (*v_)[i] = D[i] > 0 ? (*v_)[i] / std::sqrt(D[i]) : 0;
  } else {
    multiply(*v_, 1 / std::sqrt(greatest_diagonal_));
  }
  A_.remove_null_space(*v_);
  first_size_ = size();
  const double norm = std::sqrt(A_.total(A_.residual(*zero_, *v_, nullptr)).rr);
  return {.b_norm = norm > 0 ? norm : 1};
}

double Probe::size() {
  return diagonal_ ? A_.total(swept_->weighted_square(**diagonal_, *v_))
                   : A_.total(A_.dot(*v_, *v_)) * greatest_diagonal_;
}

std::optional<Conditioning> Probe::iterate() {
  constexpr double kDead = 1e-7;  // One mode in a thousand starts with less.
  const auto [ending, restart] = loop_->iterate();
  if (restart && !ending) loop_->start();
  const bool was_null = size_at_null_ > 0;
  A_.remove_null_space(*v_);
  if (was_null) system_.remove_constants(*v_);
  const double now = size();
  if (now <= kDead) return Conditioning{loop_->amplification(), iterations(), was_null};

  if (is_definite_ == 0 && (ending || iterations() >= next_null_test_) && is_null(now)) {
    // From here on CG works on rounding errors, so its coefficients mean nothing.
    if (was_null && now > size_at_null_ / 4)
      return Conditioning{amplification_at_null_, iterations(), true};
    size_at_null_ = now;
    amplification_at_null_ = loop_->amplification();
    is_definite_ = system_.remove_constants(*v_) ? 1 : 0;
    team_.check();
    loop_->start();
    return std::nullopt;
  }
  if (ending == Status::not_positive_definite && is_definite_ == 0)
    return Conditioning{loop_->amplification(), iterations(), true};
  return ending ? std::optional(give_up()) : std::nullopt;
}

bool Probe::is_null(double size) {
  constexpr double kFlat = 1e-6;  // A larger residual rules it out, and saves the precise product.
  next_null_test_ = iterations() + 1 + iterations() / 8;
  if (run_.residual_norm() > kFlat * run_.test.b_norm() * std::sqrt(size / first_size_))
    return false;
  return Curvature{A_.precise_curvature(*v_).value_or(size), size}.disproves_definiteness();
}

// The error is v itself, so its ratio to the correction is known.
Conditioning Probe::give_up() {
  constexpr double kWhollyBlind = 1e30;
  const double correction = loop_->measure_correction();
  const double error = magnitude(A_.range_over_ranks(*v_));
  const double ratio = error < kWhollyBlind * correction ? error / correction : kWhollyBlind;
  return {std::max(loop_->amplification(), ratio), iterations(), size_at_null_ > 0};
}

void Probe::save(State& state) const {
  // NOLINTNEXTLINE(misc-const-correctness): it misses the change below.
  State own = keeper_.save(options_.method, {});
  state.scalars[kProbeIterations] = static_cast<double>(iterations());
  for (const auto& [name, value] : own.scalars) state.scalars[kProbePrefix + name] = value;
  for (auto& [name, values] : own.vectors) state.vectors[kProbePrefix + name] = std::move(values);
}

bool Probe::is_saved_in(const State& state) {
  return state.scalars.contains(kProbeIterations);
}

void Probe::load(const State& state) {
  State own{state.version,
            state.method,
            {},
            without_prefix(state.scalars),
            without_prefix(state.vectors)};
  const Resumption from{own, &own};
  if (team_.any(!own.vectors.contains("x")) || !keeper_.obstacle(from).empty()) return;
  while (static_cast<double>(iterations()) < state.scalars.at(kProbeIterations))
    run_.count_iteration(1);
  keeper_.restore_x(from);
  loop_->start();
  keeper_.restore_variables(from);
}

}  // namespace asor
