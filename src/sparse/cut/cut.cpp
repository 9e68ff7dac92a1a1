#include "sparse/cut/cut.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/text.hpp"
#include "sparse/cut/lattice.hpp"
#include "sparse/cut/mesh.hpp"

namespace asor {
namespace {

constexpr std::int64_t kLeastStrips = 8;

bool lacks_locality(std::int64_t unknowns, const Survey& survey) {
  return survey.mean_reach > static_cast<double>(unknowns) / 8;
}

/// Runs should be worth a message each, and several times thicker than the band, since couplings
/// between blocks cost twice and slow convergence. A large matrix gets many even if they are thin.
std::int64_t count_thick_runs(std::int64_t unknowns, const Survey& survey) {
  const auto n = static_cast<double>(unknowns);
  // Without locality all runs are coupled and must take turns, so they only spread the memory.
  constexpr std::int64_t kFitsOneRank = 1 << 23;
  if (survey.mean_reach > n / 4 && survey.nonzeros <= kFitsOneRank) return 1;
  const double worthwhile =
      std::min(std::sqrt(static_cast<double>(survey.nonzeros)) / 100, n / 256);
  const double thick = n / (8 * std::max(survey.mean_reach, 1.0));
  const double needed = std::max(std::sqrt(n) / 62, n / 131072);
  const auto count = static_cast<std::int64_t>(std::max(needed, std::min(worthwhile, thick)));
  return count < 4 ? 1 : count / 4 * 4;  // Two stages, each shared evenly by two ranks.
}

/// Many of its entries are in a few long rows. Such a graph has no good cut.
bool is_network(const Team& team, const Prepared& matrix) {
  const std::int64_t all = matrix.survey.nonzeros;
  const std::size_t long_row = 4 * (all / matrix.rows.unknowns() + 1);
  std::size_t in_long_rows = 0;
  matrix.rows.for_each(0, matrix.rows.count(), [&](std::size_t /*row*/, const auto entries) {
    in_long_rows += entries.is_longer_than(long_row) ? entries.nonzeros() : 0;
  });
  return 12 * team.sum(static_cast<std::int64_t>(in_long_rows)) >= all;
}

/// A smaller matrix is solved before more blocks would pay.
bool is_worth_cutting(std::int64_t unknowns, const Survey& survey, const Setup& setup) {
  constexpr std::int64_t kLargeBand = 120000;
  constexpr std::int64_t kLargeScatter = 20000;
  if (!lacks_locality(unknowns, survey))
    return unknowns >= kLargeBand && (setup.block_rows > 0 || !setup.large_blocks);
  const bool wants_many = setup.block_rows >= 32 && count_parts(unknowns, setup.block_rows) >= 16;
  return unknowns >= kLargeScatter || wants_many;
}

std::optional<Strips> cut_into_strips(const Team& team, const Prepared& matrix,
                                      std::int64_t wanted) {
  std::optional<Strips> strips = cut_lattice(team, matrix, wanted);
  return strips ? std::move(strips) : cut_mesh(team, matrix, wanted);
}

Cut repeat_cut(const Team& team, const Prepared& matrix, const Setup& setup) {
  const std::vector<std::int64_t>& cut = setup.cut;
  if (cut.front() >= 1 && cut.back() <= std::min(matrix.rows.unknowns(), kMostBlocks)) {
    if (cut.size() == 1) return {cut.front()};
    if (cut.size() == 2 && cut.back() >= kLeastStrips && setup.ordering == Ordering::coloured)
      return {cut.back(), cut_into_strips(team, matrix, cut.back())};
  }
  refuse("the partition into subdomains is not one of this matrix");
}

}  // namespace

std::int64_t ranks_to_fill(std::int64_t unknowns) {
  const auto n = static_cast<double>(unknowns);
  const double ranks = std::max(std::min(n / 15000, std::sqrt(n) / 15), n / 262144);
  return static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(ranks)));
}

Cut choose_cut(const Team& team, const Prepared& matrix, const Setup& setup) {
  if (!setup.cut.empty()) return repeat_cut(team, matrix, setup);
  const std::int64_t unknowns = matrix.rows.unknowns();
  const Survey& survey = matrix.survey;
  const bool is_asked = setup.block_rows > 0;
  const std::int64_t runs =
      is_asked ? count_parts(unknowns, setup.block_rows) : count_thick_runs(unknowns, survey);
  if (runs > kMostBlocks) refuse("the matrix would have over 2^22 subdomains: raise --block-rows");
  if (setup.ordering == Ordering::natural || setup.runs_of_rows ||
      !is_worth_cutting(unknowns, survey, setup))
    return {runs};

  // Runs take two colours, and strips four. Runs need no renumbering, which below a node's worth of
  // rows is worth half of the ranks.
  constexpr std::int64_t kNode = 64;
  const auto are_thick = [&](std::int64_t count) {
    return kThickRun * survey.mean_reach * static_cast<double>(count) <=
           static_cast<double>(unknowns);
  };
  const std::int64_t ranks = ranks_to_fill(unknowns);
  if (is_asked && are_thick(runs)) return {runs};
  if (!is_asked && are_thick(2 * ranks))
    return {std::max(2 * ranks, runs / (2 * ranks) * 2 * ranks)};
  if (!is_asked && are_thick(ranks) && ranks < kNode) return {std::max(ranks, runs)};

  const std::int64_t wanted = is_asked ? runs : std::max(4 * ranks, kLeastStrips);
  if (wanted < kLeastStrips || is_network(team, matrix)) return {runs};
  std::optional<Strips> strips = cut_into_strips(team, matrix, wanted);
  return {strips ? wanted : runs, std::move(strips)};
}

}  // namespace asor
