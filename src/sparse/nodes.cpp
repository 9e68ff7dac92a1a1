#include "sparse/nodes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace asor {
namespace {

constexpr std::array kSizes{6, 3, 2};

// A shift along any axis takes no force. That is lost if the matrix has been scaled, and then the
// sign is that a row couples to whole nodes.
bool fits_nodes(const Rows& rows, std::size_t row, int size) {
  std::array<double, kSizes.front()> forces{};
  double total = 0;
  double magnitude = 0;
  double nodes = 0;
  std::int64_t last_node = -1;
  for (std::size_t k = rows.begin(row); k < rows.end(row); ++k) {
    forces[rows.column(k) % size] += rows.value(k);
    total += rows.value(k);
    magnitude += std::abs(rows.value(k));
    nodes += std::exchange(last_node, rows.column(k) / size) != rows.column(k) / size ? 1 : 0;
  }
  const double force = std::max({std::abs(forces[0]), std::abs(forces[1]), std::abs(forces[2])});
  const auto entries = static_cast<double>(rows.end(row) - rows.begin(row));
  const bool whole_nodes = nodes >= 3 && entries >= 0.9 * nodes * size;
  const bool is_scalar = std::abs(total) <= 1e-3 * magnitude && force > 1e-3 * magnitude;
  return force <= 1e-9 * magnitude || (whole_nodes && !is_scalar);
}

}  // namespace

int find_node_size(const Team& team, const Rows& rows) {
  constexpr std::int64_t kSamples = 31;
  const std::int64_t stride = rows.unknowns() / kSamples / 6 * 6 + 1;  // It meets all of a node.
  std::array<std::int64_t, kSizes.size()> majority{};
  for (std::int64_t row = round_up(rows.first(), stride); rows.holds(row); row += stride) {
    for (std::size_t k = 0; k < kSizes.size(); ++k) {
      if (rows.unknowns() % kSizes[k] == 0)
        majority[k] += fits_nodes(rows, row - rows.first(), kSizes[k]) ? 1 : -1;
    }
  }
  team.sum(majority);
  for (std::size_t k = 0; k < kSizes.size(); ++k) {
    if (majority[k] > 0) return kSizes[k];
  }
  return 1;
}

}  // namespace asor
