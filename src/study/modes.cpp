#include "study/modes.hpp"

#include <utility>

#include "base/hash.hpp"
#include "base/text.hpp"
#include "io/input.hpp"
#include "study/requests.hpp"

namespace asor::study {
namespace {

bool may_run_amg(const Settings& settings) {
  const Method method = method_from(settings);
  return method == Method::automatic || method == Method::amg_cg;
}

std::string ignored(std::string_view fault) {
  constexpr std::string_view kOption = "--coordinates";
  const bool names_option = fault.starts_with(kOption);
  return text("ignored the matrix file's /coordinates: ", names_option ? "it" : "",
              fault.substr(names_option ? kOption.size() : 0));
}

}  // namespace

GivenModes::GivenModes(const Team& team, const Settings& settings, const io::Spread& spread) {
  if (settings.has("near-null-space")) {
    read_vectors(team, settings.origin(settings.value("near-null-space")), spread);
  } else if (settings.has("coordinates")) {
    coordinates_ = io::for_option("coordinates", [&] {
      return io::read_coordinates(team, settings.origin(settings.value("coordinates")));
    });
  } else if (settings.has("matrix") && may_run_amg(settings)) {
    came_with_matrix_ = true;
    io::StoredCoordinates stored = io::read_stored_coordinates(team, settings.value("matrix"));
    coordinates_ = std::move(stored.coordinates);
    if (!stored.fault.empty()) note_ = ignored(stored.fault);
  }
}

void GivenModes::read_vectors(const Team& team, const io::Origin& file, const io::Spread& spread) {
  const io::Vectors vectors = io::for_option(
      "near-null-space", [&] { return io::read_vectors(team, file, spread, "/near_null_space"); });
  std::vector<double>& stacked = vectors_.emplace();
  std::uint64_t hash = 0;
  for (std::size_t k = 0; k < vectors.size(); ++k) {
    stacked.insert(stacked.end(), vectors[k].begin(), vectors[k].end());
    hash += hash_entries(k * spread.unknowns() + spread.first, vectors[k]);
  }
  fingerprint_ = team.sum_of_hashes(hash);
}

void GivenModes::hand_to(const Team& team, Solver& solver) {
  team.check();
  if (const auto vectors = std::exchange(vectors_, std::nullopt))
    solver.set_near_null_space(*vectors);
  if (const auto coordinates = std::exchange(coordinates_, std::nullopt))
    hand_coordinates(team, solver, *coordinates);
}

void GivenModes::hand_coordinates(const Team& team, Solver& solver,
                                  const io::Coordinates& coordinates) {
  const std::int64_t nodes = coordinates.slab.shape[0];
  const std::int64_t dimensions = coordinates.slab.shape[1];
  const auto hand = [&] {
    solver.set_coordinates(coordinates.values, static_cast<int>(dimensions));
  };
  if (!came_with_matrix_) {
    hand();
  } else if (const std::string fault = team.attempt(hand); !fault.empty()) {
    note_ = ignored(fault);
    return;
  }
  if (nodes == solver.layout().unknowns) return;  // A scalar field has no use for them.
  const std::uint64_t first = coordinates.slab.first[0] * dimensions;
  fingerprint_ = combine(team.sum_of_hashes(hash_entries(first, coordinates.values)), dimensions);
}

}  // namespace asor::study
