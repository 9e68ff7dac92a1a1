#include "amg/loads.hpp"

#include <cmath>
#include <set>
#include <utility>

namespace asor {
namespace {

constexpr int kLevelVectors = 3;  // f, u and r.
/// The sweep down sends all of the halo. The sweep up needs all of it first, and then sends half.
constexpr double kHalosOfSweeps = 2.5;

}  // namespace

AlgebraicLoads::AlgebraicLoads(const BlockGraph& finest, const Schedule& schedule,
                               const LevelSize& size) {
  begin_level(finest, schedule, size);
  loads_.back().bytes = last_.cg_bytes + last_.unknowns * std::int64_t{sizeof(double)};
  add_halos(1);  // CG's product.
}

void AlgebraicLoads::add_level(const BlockGraph& graph, const Schedule& schedule,
                               const LevelSize& size, std::int64_t transfer_bytes) {
  add_halos(kHalosOfSweeps);
  LevelLoad& fine = loads_.back();
  fine.messages += 2 * last_.neighbours;
  fine.halo_bytes += last_.halo_bytes;
  fine.bytes += transfer_bytes / fine.size.unknowns * last_.unknowns;
  begin_level(graph, schedule, size);
}

std::vector<LevelLoad> AlgebraicLoads::end_with(double factor_entries) {
  constexpr double kPassesOfALevel = 3;  // Over its non-zeros. A factor takes two over its entries.
  constexpr double kBytesAnEntry = 12;
  LevelLoad& last = loads_.back();
  if (factor_entries == 0) {
    add_halos(1);
  } else {
    last.active_ranks = 1;
    last.balance = 1.0 / last_.ranks;
    last.work = 2 * factor_entries / kPassesOfALevel;
    last.messages += holders_ - 1;
    last.halo_bytes +=
        last.size.unknowns * std::int64_t{sizeof(double)} * (holders_ - 1) / holders_;
    last.bytes += std::llround(kBytesAnEntry * factor_entries);
  }
  return std::move(loads_);
}

void AlgebraicLoads::begin_level(const BlockGraph& graph, const Schedule& schedule,
                                 const LevelSize& size) {
  last_ = plan_ranks(graph, schedule, {}, kLevelVectors);
  holders_ = std::ssize(std::set(schedule.owner.begin(), schedule.owner.end()));
  loads_.push_back({.size = size,
                    .active_ranks = std::min(holders_, last_.layout.useful_ranks),
                    .balance = last_.balance,
                    .work = static_cast<double>(size.nonzeros) / last_.ranks / last_.balance,
                    .bytes = last_.sor_bytes});
}

void AlgebraicLoads::add_halos(double count) {
  loads_.back().messages += std::llround(count * static_cast<double>(last_.messages));
  loads_.back().halo_bytes += std::llround(count * static_cast<double>(last_.halo_bytes));
}

}  // namespace asor
