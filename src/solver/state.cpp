#include "solver/state.hpp"

#include <algorithm>

#include "options/methods.hpp"

namespace asor {
namespace {

/// Kept beside the plain x only if undoing the scale would lose bits to underflow.
const std::string kScaledX = "scaled_x";
/// Among the scalars, so that it survives in callers' own files of a State's fields.
const std::string kCut = "cut";

}  // namespace

void write_scalars(const Carried& carried, std::optional<Carried::Lifetime> only,
                   Scalars& scalars) {
  for (const Carried::Scalar& scalar : carried.scalars()) {
    if (only && scalar.lifetime != only) continue;
    scalars[scalar.name] =
        std::visit([](const auto* place) { return static_cast<double>(*place); }, scalar.place);
  }
}

void read_scalars(const Scalars& scalars, const Carried& carried) {
  for (const Carried::Scalar& scalar : carried.scalars()) {
    const auto found = scalars.find(scalar.name);
    if (found == scalars.end()) continue;
    std::visit([&]<class Number>(Number* place) { *place = static_cast<Number>(found->second); },
               scalar.place);
  }
}

double StateKeeper::cut() const {
  return static_cast<double>(storage_.cut_fingerprint() >> 16U);  // Exact in a double.
}

void StateKeeper::write(const std::string& name, Vector& values, State& state) const {
  std::vector<double>& kept = state.vectors[name];
  kept.resize(local_size_);
  team_.check();
  storage_.from_blocks(values, kept);
}

State StateKeeper::save(Method method, const History& history) const {
  State state{spec_of(method).state_version, method, history, {{kCut, cut()}}, {}};
  write_scalars(carried_, std::nullopt, state.scalars);
  for (const Carried::NamedVector& vector : carried_.vectors())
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
  const auto has_scalar = [&](const Carried::Scalar& scalar) {
    return scalar.lifetime == Carried::Lifetime::hint || state.scalars.contains(scalar.name);
  };
  const auto has_vector = [&](const auto& vector) { return state.vectors.contains(vector.name); };
  if (team_.any(state.version != spec_of(state.method).state_version))
    return "is of another version of asor";
  if (team_.any(!std::ranges::all_of(carried_.scalars(), has_scalar) ||
                !std::ranges::all_of(carried_.vectors(), has_vector) ||
                !std::ranges::all_of(state.vectors, fits))) {
    return "is not whole";
  }
  const auto recorded = state.scalars.find(kCut);
  if (team_.any(recorded == state.scalars.end()))
    return from.cut_is_vouched_for ? "" : "does not record its subdomains";
  return team_.any(recorded->second != cut()) ? "was made with other subdomains" : "";
}

void StateKeeper::read(const Resumption& from, const std::string& name, Vector& values) const {
  team_.check();
  storage_.to_blocks(from.state.vectors.at(name), values);
  if (from.spent != nullptr) from.spent->vectors.erase(name);
}

void StateKeeper::load_x(const Resumption& from) const {
  const bool scaled = !team_.any(!from.state.vectors.contains(kScaledX));
  read(from, scaled ? kScaledX : "x", x_);
  if (!scaled) multiply(x_, scale_);
}

void StateKeeper::load_carried(const Resumption& from) const {
  read_scalars(from.state.scalars, carried_);
  for (const Carried::NamedVector& vector : carried_.vectors())
    vector.lend([&](Vector& values) { read(from, vector.name, values); });
}

}  // namespace asor
