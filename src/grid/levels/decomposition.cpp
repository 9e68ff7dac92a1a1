#include "grid/levels/decomposition.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/share.hpp"

namespace asor {
namespace {

/// The cells that the slowest rank sweeps, with those that it repeats for its neighbours.
double work(const Triple& size, const Triple& grain, const std::array<int, kAxes>& places) {
  constexpr Triple kRepeated{16, 2, 2};  // Beyond one face, on average over the sweeps.
  double cells = 1;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const std::int64_t parts = places[axis];
    const std::int64_t longest =
        (count_covering(size[axis], grain[axis]) + parts - 1) / parts * grain[axis];
    cells *= static_cast<double>(std::min(longest, size[axis]) +
                                 std::min<std::int64_t>(parts - 1, 2) * kRepeated[axis]);
  }
  return cells;
}

// Of equals, the one cut along the slowest axis wins: callers' boxes are most often so.
std::array<int, kAxes> choose_places(const Triple& size, const Triple& grain, int ranks) {
  const auto most = [&](std::size_t axis, int left) {
    return static_cast<int>(std::min<std::int64_t>(count_covering(size[axis], grain[axis]), left));
  };
  std::array<int, kAxes> best{1, 1, 1};
  double least = HUGE_VAL;
  for (int x = 0; x++ < most(0, ranks);) {
    for (int y = 0; y++ < most(1, ranks / x);) {
      const std::array places{x, y, most(2, ranks / x / y)};
      if (!(work(size, grain, places) < least)) continue;
      least = work(size, grain, places);
      best = places;
    }
  }
  return best;
}

}  // namespace

Decomposition::Decomposition(const Triple& size, int ranks, const Triple& grain)
    : size_(size), places_(choose_places(size, grain, ranks)) {
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const auto start = [&](int place) {
      return std::min(size[axis], grain[axis] * share_start(count_covering(size[axis], grain[axis]),
                                                            place, places_[axis]));
    };
    for (int place = 0; place < places_[axis]; ++place)
      intervals_[axis].push_back({place, start(place), start(place + 1)});
  }
}

Box Decomposition::box_of(int rank) const {
  const std::array place{rank % places_[0], rank / places_[0] % places_[1],
                         rank / places_[0] / places_[1]};
  Box box;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const auto found = std::ranges::find(intervals_[axis], place[axis], &Interval::place);
    if (found == intervals_[axis].end()) return {};
    box.first[axis] = found->first;
    box.count[axis] = found->end - found->first;
  }
  return box;
}

std::vector<HeldBox> Decomposition::meeting(const Box& box) const {
  std::array<std::vector<Interval>, kAxes> met;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    for (Interval interval : intervals_[axis]) {
      interval.first = std::max(interval.first, box.first[axis]);
      interval.end = std::min(interval.end, end_of(box, axis));
      if (interval.first < interval.end) met[axis].push_back(interval);
    }
  }
  std::vector<HeldBox> pieces;
  for (const Interval& z : met[2]) {
    for (const Interval& y : met[1]) {
      for (const Interval& x : met[0]) {
        pieces.push_back(
            {rank_at(x.place, y.place, z.place),
             {{x.first, y.first, z.first}, {x.end - x.first, y.end - y.first, z.end - z.first}}});
      }
    }
  }
  return pieces;
}

std::vector<HeldBox> Decomposition::shared_with(const Decomposition& others, int rank,
                                                const std::vector<Triple>& moves, int sign) const {
  std::vector<HeldBox> pieces;
  for (const Triple& move : moves) {
    for (const auto& [peer, box] : others.meeting(moved(box_of(rank), move, sign))) {
      if (peer != rank || move != Triple{}) pieces.push_back({peer, moved(box, move, -sign)});
    }
  }
  return pieces;
}

int Decomposition::ranks() const {
  return static_cast<int>(intervals_[0].size() * intervals_[1].size() * intervals_[2].size());
}

int Decomposition::busiest(std::int64_t depth) const {
  const Decomposition wide = grown(depth);
  const auto longest = [&](std::size_t axis) {
    return std::ranges::max(wide.intervals_[axis], {},
                            [](const Interval& one) { return one.end - one.first; })
        .place;
  };
  return rank_at(longest(0), longest(1), longest(2));
}

Decomposition Decomposition::grown(std::int64_t depth, const Wraps& wraps) const {
  Decomposition wider = *this;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    const std::int64_t beyond = wraps[axis] ? depth : 0;
    for (Interval& interval : wider.intervals_[axis]) {
      interval.first = std::max(-beyond, interval.first - depth);
      interval.end = std::min(size_[axis] + beyond, interval.end + depth);
    }
  }
  return wider;
}

Decomposition Decomposition::extended_to(const Triple& size) const {
  Decomposition longer = *this;
  longer.size_ = size;
  for (std::size_t axis = 0; axis < kAxes; ++axis) longer.intervals_[axis].back().end = size[axis];
  return longer;
}

Decomposition Decomposition::with_next(const Triple& layers) const {
  Decomposition wider = *this;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    for (Interval& interval : wider.intervals_[axis]) interval.end += layers[axis];
  }
  return wider;
}

Decomposition Decomposition::halve(const HalvedAxes& halved, std::int64_t round_first) const {
  Decomposition next = *this;
  for (std::size_t axis = 0; axis < kAxes; ++axis) {
    if (!halved[axis]) continue;
    next.size_[axis] = (size_[axis] + 1) / 2;
    for (Interval& interval : next.intervals_[axis]) {
      interval.first = (interval.first + round_first) / 2;
      interval.end = (interval.end + 1) / 2;
    }
    std::erase_if(next.intervals_[axis], [](const Interval& one) { return one.first == one.end; });
  }
  return next;
}

Decomposition Decomposition::parents(const HalvedAxes& halved) const {
  return halve(halved, 0);
}

Decomposition Decomposition::heirs(const HalvedAxes& halved) const {
  return halve(halved, 1);
}

Decomposition Decomposition::merged(std::int64_t cells) const {
  Decomposition fewer = *this;
  const auto thickness = [&](std::size_t axis) {
    const auto parts = static_cast<double>(fewer.intervals_[axis].size());
    return parts > 1 ? static_cast<double>(size_[axis]) / parts / (axis == 0 ? 8 : 1) : HUGE_VAL;
  };
  while (fewer.ranks() > 1 && volume({{}, size_}) / fewer.ranks() < cells) {
    std::vector<Interval>& intervals =
        fewer.intervals_[std::ranges::min({0U, 1U, 2U}, {}, thickness)];
    for (std::size_t k = 0; k < intervals.size(); k += 2) {
      intervals[k].end = intervals[std::min(k + 1, intervals.size() - 1)].end;
      intervals[k / 2] = intervals[k];
    }
    intervals.resize((intervals.size() + 1) / 2);
  }
  return fewer;
}

}  // namespace asor
