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
  explicit Redistribution(const Team& team) : team_(team) {}

  void add_caller_segment(int owner, std::size_t start, std::size_t length) {
    callers_[owner].add(start, length);
  }
  void add_block_segment(int holder, std::size_t start, std::size_t length) {
    blocks_[holder].add(start, length);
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
    void add(std::size_t start, std::size_t length);

    void rewind();
    /// Calls visit(start, length, how many came before) on the segments of the next values.
    template <class Visit>
    void take(std::size_t count, Visit visit);
    /// The part of the buffer that the next round fills.
    std::span<double> next_part();

    std::vector<Segment> segments;
    std::size_t values = 0;
    Array<double> buffer;
    const Segment* at = nullptr;
    std::size_t used = 0;  ///< Of that segment.
    std::size_t left = 0;
  };
  using Routes = std::map<int, Route>;

  template <class Deliver>
  void move(Routes& from, const double* source, Routes& to, double* target, Deliver deliver);

  const Team& team_;
  Routes callers_;
  Routes blocks_;
  Messages messages_;
};

}  // namespace asor
