#include "sparse/bands.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <functional>
#include <utility>

#include "base/hash.hpp"

namespace asor {
namespace {

// Beyond these, wavefronts are faster or much smaller.
constexpr double kMostRegistersAnEntry = 0.5;
constexpr double kMostThriftyPadding = 1.3;

constexpr std::size_t kRemembered = 1024;

std::uint64_t hash_of(std::span<const double> values) {
  std::array<std::uint64_t, 2> halves{};  // Two short chains, since this is on the set-up's path.
  for (std::size_t k = 0; k + 1 < values.size(); k += 2) {
    halves[0] = std::rotl(halves[0], 7) + std::bit_cast<std::uint64_t>(values[k]);
    halves[1] = std::rotl(halves[1], 7) + std::bit_cast<std::uint64_t>(values[k + 1]);
  }
  return combine(halves[0], halves[1]);
}

}  // namespace

void BandBuilder::start(std::size_t rows, std::size_t entries) {
  given_up_ = lanes_ < kLeastBandLanes;
  if (given_up_) return;
  lane_ = row_ = entries_ = visited_ = stored_ = reach_ = 0;
  all_entries_ = (entries + rows) / 2;
  room_ = std::min<std::size_t>(all_entries_ * (thrifty_ ? 2 : lanes_) / lanes_ + 2 * lanes_,
                                UINT32_MAX);
  values_ = arena_.open<double>(room_ * lanes_);
  if (band_at_.size() < rows) band_at_.resize(rows, kNoBand);
  slices_.clear();
  slices_.reserve(rows / lanes_ + 1);
  distances_.clear();
  seen_.assign(kRemembered, 0);
}

void BandBuilder::end_slice() {
  if (!given_up_) keep_slice();
  for (const std::uint32_t distance : open_) band_at_[distance] = kNoBand;
  open_.clear();
  bands_.clear();
  subdiagonal_ = {};
  if (std::exchange(dense_, false)) within_ = {};
  lane_ = 0;
}

void BandBuilder::keep_slice() {
  const std::size_t registers = open_.size() + 2 + (dense_ ? lanes_ : 0);
  const std::size_t forgiven = 2048 + all_entries_ / 100;  // A poor start may not last.
  given_up_ =
      !affords(entries_ + forgiven) || stored_ + registers > room_ || open_.size() > UINT16_MAX;
  if (given_up_) return;

  std::ranges::sort(open_, std::greater());
  for (std::size_t lane = 1; dense_ && lane < lanes_; ++lane)
    add_within(lane, lane - 1, std::exchange(subdiagonal_[lane], 0));
  const std::span<double> values(values_ + stored_ * lanes_, registers * lanes_);
  double* next = values.data();
  // Whole registers copy faster. The next one covers the excess, and the arena has room for it.
  const auto write = [&](const Register& from) {
    std::memcpy(std::exchange(next, next + lanes_), from.data(), sizeof from);
  };
  for (const std::uint32_t distance : open_) write(bands_[band_at_[distance]]);
  write(subdiagonal_);
  write(diagonal_);
  for (std::size_t column = 0; dense_ && column < lanes_; ++column) write(within_[column]);
  visited_ += registers;
  if (!open_.empty()) reach_ = std::max<std::size_t>(reach_, open_.front());

  std::uint32_t& twin = seen_[hash_of(values) % kRemembered];
  if (twin < slices_.size() && slices_[twin].dense == dense_ && has_distances(slices_[twin]) &&
      std::memcmp(values_ + slices_[twin].values * lanes_, values.data(), values.size_bytes()) ==
          0) {
    slices_.push_back(slices_[twin]);
    return;
  }
  twin = static_cast<std::uint32_t>(slices_.size());
  Slice slice{static_cast<std::uint32_t>(stored_),
              static_cast<std::uint32_t>(distances_.size() + 1),
              static_cast<std::uint16_t>(open_.size()), dense_};
  if (!slices_.empty() && has_distances(slices_.back())) {
    slice.distances = slices_.back().distances;
  } else {
    distances_.push_back(kBeyondBands);
    distances_.insert(distances_.end(), open_.begin(), open_.end());
    distances_.push_back(1);
  }
  slices_.push_back(slice);
  stored_ += registers;
}

bool BandBuilder::has_distances(const Slice& slice) const {
  return std::ranges::equal(open_, std::span(distances_).subspan(slice.distances, slice.bands));
}

bool BandBuilder::affords(std::size_t count) const {
  const auto entries = static_cast<double>(count);
  return static_cast<double>(visited_) <= kMostRegistersAnEntry * entries &&
         (!thrifty_ || static_cast<double>(stored_ * lanes_) <= kMostThriftyPadding * entries);
}

std::optional<Bands> BandBuilder::finish() {
  if (lane_ > 0) {
    std::fill(diagonal_.begin() + lane_, diagonal_.end(), 1.0);  // Rows that solve to 0.
    end_slice();
  }
  if (given_up_ || !affords(entries_)) return std::nullopt;
  arena_.close(values_ + stored_ * lanes_);
  return Bands{lanes_,
               {arena_.keep(slices_), slices_.size()},
               values_,
               arena_.keep(distances_),
               round_up(reach_ + 1, kWidest),
               stored_ * 8 < visited_};
}

}  // namespace asor
