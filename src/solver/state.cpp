#include "solver/state.hpp"

#include <algorithm>

namespace asor {
namespace {

/// Kept beside the plain x only if undoing the scale would lose bits to underflow.
const std::string kScaledX = "scaled_x";
/// The hash of the subdomains.
const std::string kCut = "cut";

}  // namespace

void write_scalars(const SavedVariables& saved, std::optional<SavedVariables::Lifetime> only,
                   Scalars& scalars) {
  for (const SavedVariables::Scalar& scalar : saved.scalars()) {
    if (only && scalar.lifetime != only) continue;
    scalars[scalar.name] =
        std::visit([](const auto* place) { return static_cast<double>(*place); }, scalar.place);
  }
}

void read_scalars(const Scalars& scalars, const SavedVariables& saved) {
  for (const SavedVariables::Scalar& scalar : saved.scalars()) {
    const auto found = scalars.find(scalar.name);
    if (found == scalars.end()) continue;
    std::visit([&]<class Number>(Number* place) { *place = static_cast<Number>(found->second); },
               scalar.place);
  }
}

double StateKeeper::cut() const {
  return static_cast<double>(form_.subdomains >> 16U);  // Exact in a double.
}

void StateKeeper::write(const std::string& name, Vector& values, State& state) const {
  std::vector<double>& kept = state.vectors[name];
  kept.resize(local_size_);
  team_.check();
  form_.gather(values, kept);
}

State StateKeeper::save(Method method, const History& history) const {
  State state{State::current_version, method, history, {{kCut, cut()}}, {}};
  write_scalars(saved_, std::nullopt, state.scalars);
  for (const SavedVariables::NamedVector& vector : saved_.vectors())
    vector.lend([&](Vector& values) { write(vector.name, values, state); });
  write("x", x_, state);
  std::vector<double>& x = state.vectors["x"];
  const double unscale = 1 / scale_;
  const auto loses_bits = [&](double value) { return value * unscale * scale_ != value; };
  if (team_.any(std::ranges::any_of(x, loses_bits))) state.vectors[kScaledX] = x;
  multiply(x, unscale);
  return state;
}

std::string StateKeeper::obstacle(const Resumption& from) const {
  const State& state = from.state;
  const auto fits = [&](const auto& kept) { return kept.second.size() == local_size_; };
  const auto has_scalar = [&](const SavedVariables::Scalar& scalar) {
    return scalar.lifetime == SavedVariables::Lifetime::hint || state.scalars.contains(scalar.name);
  };
  const auto has_vector = [&](const auto& vector) { return state.vectors.contains(vector.name); };
  if (team_.any(state.version != State::current_version)) return "is of another version of asor";
  if (team_.any(!std::ranges::all_of(saved_.scalars(), has_scalar) ||
                !std::ranges::all_of(saved_.vectors(), has_vector) ||
                !std::ranges::all_of(state.vectors, fits))) {
    return "is not whole";
  }
  const auto recorded = state.scalars.find(kCut);
  const bool differs = recorded == state.scalars.end() || recorded->second != cut();
  return team_.any(differs) ? "was made with other subdomains" : "";
}

void StateKeeper::read(const Resumption& from, const std::string& name, Vector& values) const {
  team_.check();
  form_.scatter(from.state.vectors.at(name), values);
  if (from.spent != nullptr) from.spent->vectors.erase(name);
}

void StateKeeper::restore_x(const Resumption& from) const {
  const bool scaled = !team_.any(!from.state.vectors.contains(kScaledX));
  read(from, scaled ? kScaledX : "x", x_);
  if (!scaled) multiply(x_, scale_);
}

void StateKeeper::restore_variables(const Resumption& from) const {
  read_scalars(from.state.scalars, saved_);
  for (const SavedVariables::NamedVector& vector : saved_.vectors())
    vector.lend([&](Vector& values) { read(from, vector.name, values); });
}

}  // namespace asor
