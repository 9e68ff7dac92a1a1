// Moves vectors between the caller's distribution and an operator's. It is planned once, and then
// talks only to the ranks that it has values for or from.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "base/team.hpp"

namespace asor {

/// For each other rank, and for this one, two lists of segments: where in the caller's array the
/// values for its blocks are, and where in this rank's blocks its values go. Both ends list in one
/// order.
class Redistribution {
 public:
  /// The values of a segment of the caller's lie `caller_step` apart.
  explicit Redistribution(const Team& team, std::size_t caller_step = 1)
      : team_(team), callers_{caller_step} {}

  void add_caller_segment(int owner, std::size_t start, std::size_t length) {
    callers_.by_peer[owner].add(start, length, callers_.step);
  }
  void add_block_segment(int holder, std::size_t start, std::size_t length) {
    blocks_.by_peer[holder].add(start, length, blocks_.step);
  }
  /// Allocates the buffers, once all segments are added. Collective.
  void complete();

  /// These are collective.
  void to_blocks(std::span<const double> caller, std::span<double> blocks);
  void add_to_blocks(std::span<const double> caller, std::span<double> blocks);
  void from_blocks(std::span<const double> blocks, std::span<double> caller);

 private:
  struct Route {
    struct Segment {
      std::uint32_t start;
      std::uint32_t length;
    };
    void add(std::size_t start, std::size_t length, std::size_t step);

    void rewind();
    /// Calls visit(start, length, how many came before) on the segments of the next values.
    template <class Visit>
    void take(std::size_t count, std::size_t step, Visit visit);
    /// The part of the buffer that the next round fills.
    std::span<double> next_part();

    std::vector<Segment> segments;
    std::size_t values = 0;
    Array<double> buffer;
    const Segment* at = nullptr;
    std::size_t used = 0;  ///< Of that segment.
    std::size_t left = 0;
  };
  struct Routes {
    std::size_t step = 1;
    std::map<int, Route> by_peer{};
  };

  template <class Combine>
  void move(Routes& from, const double* source, Routes& to, double* target, Combine combine);

  const Team& team_;
  Routes callers_;
  Routes blocks_;
  Messages messages_;
};

}  // namespace asor
