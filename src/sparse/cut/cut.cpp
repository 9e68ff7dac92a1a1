#include "sparse/cut/cut.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/text.hpp"

namespace asor {
namespace {

constexpr std::int64_t kLeastStrips = 8;

bool lacks_locality(std::int64_t unknowns, const MatrixStatistics& statistics) {
  return statistics.mean_reach > static_cast<double>(unknowns) / 8;
}

/// Runs should be worth a message each, and several times thicker than the band, since couplings
/// between blocks cost twice and slow convergence. A large matrix gets many even if they are thin.
std::int64_t count_thick_runs(std::int64_t unknowns, const MatrixStatistics& statistics) {
  const auto n = static_cast<double>(unknowns);
  // Without locality all runs are coupled and must take turns, so they only spread the memory.
  constexpr std::int64_t kFitsOneRank = 1 << 23;
  if (statistics.mean_reach > n / 4 && statistics.nonzeros <= kFitsOneRank) return 1;
  const double worthwhile =
      std::min(std::sqrt(static_cast<double>(statistics.nonzeros)) / 100, n / 256);
  const double thick = n / (8 * std::max(statistics.mean_reach, 1.0));
  const double needed = std::max(std::sqrt(n) / 62, n / 131072);
  const auto count = static_cast<std::int64_t>(std::max(needed, std::min(worthwhile, thick)));
  return count < 4 ? 1 : count / 4 * 4;  // Two stages, each shared evenly by two ranks.
}

/// Many of its entries are in a few long rows. Such a graph has no good cut.
bool is_network(const Team& team, const Prepared& matrix) {
  const std::int64_t all = matrix.statistics.nonzeros;
  const std::size_t long_row = 4 * (all / matrix.rows.unknowns() + 1);
  std::size_t in_long_rows = 0;
  matrix.rows.for_each(0, matrix.rows.count(), [&](std::size_t /*row*/, const auto entries) {
    in_long_rows += entries.is_longer_than(long_row) ? entries.nonzeros() : 0;
  });
  return 12 * team.sum(static_cast<std::int64_t>(in_long_rows)) >= all;
}

/// A smaller matrix is solved before more blocks would pay.
bool is_worth_cutting(std::int64_t unknowns, const MatrixStatistics& statistics,
                      const Setup& setup) {
  constexpr std::int64_t kLargeBand = 120000;
  constexpr std::int64_t kLargeScatter = 20000;
  if (!lacks_locality(unknowns, statistics))
    return unknowns >= kLargeBand && (setup.block_rows > 0 || !setup.large_blocks);
  const bool wants_many = setup.block_rows >= 32 && count_parts(unknowns, setup.block_rows) >= 16;
  return unknowns >= kLargeScatter || wants_many;
}

Cut given_cut(const Team& team, const CsrView& rows, Indices given, const Setup& setup) {
  if (setup.ordering == Ordering::natural)
    refuse("--ordering natural needs subdomains that are runs of rows");
  if (given.size() != rows.count())
    refuse("rank ", team.rank(), " has ", rows.count(), " rows but ", given.size(),
           " block numbers");
  Cut cut{Cut::Kind::given};
  for (std::size_t row = 0; row < rows.count(); ++row) {
    if (given[row] < 0 || given[row] >= kMostBlocks) {
      refuse("row ", rows.number(row) + 1, " has the block number ", given[row], ", outside 0 to ",
             kMostBlocks - 1);
    }
    cut.blocks.of_rows.push_back(static_cast<int>(given[row]));
  }
  return cut;
}

}  // namespace

std::int64_t ranks_to_fill(std::int64_t unknowns) {
  const auto n = static_cast<double>(unknowns);
  const double ranks = std::max(std::min(n / 15000, std::sqrt(n) / 15), n / 262144);
  return static_cast<std::int64_t>(std::bit_floor(static_cast<std::uint64_t>(ranks)));
}

std::optional<Strips> cut_into_strips(const Team& team, const Prepared& matrix,
                                      std::int64_t wanted) {
  std::optional<Strips> strips = cut_lattice(team, matrix, wanted);
  return strips ? std::move(strips) : cut_mesh(team, matrix, wanted);
}

Cut choose_cut(const Team& team, const Prepared& matrix, Indices given, const Setup& setup) {
  if (team.any(!given.empty())) return given_cut(team, matrix.rows, given, setup);
  const std::int64_t unknowns = matrix.rows.unknowns();
  const MatrixStatistics& statistics = matrix.statistics;
  const bool is_asked = setup.block_rows > 0;
  const auto in_runs = [&](std::int64_t count) {
    return Cut{Cut::Kind::rows, count, {}, is_asked ? 1 : matrix.nodes.rows_together()};
  };
  const std::int64_t runs =
      is_asked ? count_parts(unknowns, setup.block_rows) : count_thick_runs(unknowns, statistics);
  if (runs > kMostBlocks) refuse("the matrix would have over 2^22 subdomains: raise --block-rows");
  if (setup.ordering == Ordering::natural || setup.runs_of_rows ||
      !is_worth_cutting(unknowns, statistics, setup))
    return in_runs(runs);

  // Runs take two colours, so each rank needs two of them, and strips four. Strips also renumber
  // the rows. To avoid that, a matrix that is too small to fill a node makes do with half as many
  // runs.
  constexpr std::int64_t kNode = 64;
  const auto are_thick = [&](std::int64_t count) {
    return kThickRun * statistics.mean_reach * static_cast<double>(count) <=
           static_cast<double>(unknowns);
  };
  const std::int64_t ranks = ranks_to_fill(unknowns);
  if (is_asked && are_thick(runs)) return in_runs(runs);
  if (!is_asked && are_thick(2 * ranks))
    return in_runs(std::max(2 * ranks, runs / (2 * ranks) * 2 * ranks));
  if (!is_asked && are_thick(ranks) && ranks < kNode) return in_runs(std::max(ranks, runs));

  const std::int64_t wanted = is_asked ? runs : std::max(4 * ranks, kLeastStrips);
  if (wanted < kLeastStrips || is_network(team, matrix)) return in_runs(runs);
  std::optional<Strips> strips = cut_into_strips(team, matrix, wanted);
  return strips ? Cut{Cut::Kind::strips, 0, std::move(*strips)} : in_runs(runs);
}

}  // namespace asor
