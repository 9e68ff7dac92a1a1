// Moves vectors between the caller's distribution and the blocks. The exchange is planned once.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "base/team.hpp"

namespace asor {

/// For each other rank, and for this one, two lists of runs: where in the caller's array the values
/// for its blocks are, and where in this rank's blocks its values go. Both ends list in one order.
class Transfer {
 public:
  explicit Transfer(const Team& team) : team_(team) {}

  void add_caller_run(int owner, std::size_t start, std::size_t length) {
    callers_[owner].add(start, length);
  }
  void add_block_run(int holder, std::size_t start, std::size_t length) {
    blocks_[holder].add(start, length);
  }

  /// These are collective.
  void to_blocks(std::span<const double> caller, std::span<double> blocks) const;
  void add_to_blocks(std::span<const double> caller, std::span<double> blocks) const;
  void from_blocks(std::span<const double> blocks, std::span<double> caller) const;

 private:
  struct Route {
    struct Run {
      std::uint32_t start;
      std::uint32_t length;
    };
    void add(std::size_t start, std::size_t length);

    std::vector<Run> runs;
    std::size_t values = 0;
  };
  using Routes = std::map<int, Route>;
  class Cursor;

  template <class Deliver>
  void move(const Routes& from, const double* source, const Routes& to, double* target,
            Deliver deliver) const;

  const Team& team_;
  Routes callers_;
  Routes blocks_;
};

}  // namespace asor
