// A rank's box of cells with one layer of its neighbours', as it lies in an array: x runs fastest.
#pragma once

#include <algorithm>
#include <vector>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "grid/medium/geometry.hpp"

namespace asor {

class Patch {
 public:
  /// The ranks' boxes tile the grid.
  Patch(const Team& team, const Geometry& geometry, std::vector<Box> boxes)
      : team_(team),
        size_(geometry.size()),
        wraps_(geometry.wraps()),
        boxes_(std::move(boxes)),
        whole_(around(team.rank())) {}

  [[nodiscard]] const Team& team() const { return team_; }
  [[nodiscard]] const std::vector<Box>& boxes() const { return boxes_; }
  [[nodiscard]] const Box& own() const { return boxes_[team_.rank()]; }
  [[nodiscard]] std::size_t length() const { return volume(whole_); }
  [[nodiscard]] std::int64_t index(const Triple& cell) const { return index_in(whole_, cell); }
  /// From a cell's index to that of its neighbour on a side.
  [[nodiscard]] std::int64_t step(std::size_t side) const {
    const Triple steps{1, whole_.count[0], whole_.count[0] * whole_.count[1]};
    return side % 2 == 0 ? -steps[side / 2] : steps[side / 2];
  }

  /// Calls visit(cell, its index, its index in the rank's box) on the rank's own cells, in order.
  template <class Visit>
  void for_each_own(Visit visit) const {
    std::int64_t in_box = 0;
    for_each_run(own(), 1, [&](Triple cell, std::int64_t count) {
      const std::int64_t first = index(cell);
      for (std::int64_t k = 0; k < count; ++k, ++cell[0])
        visit(std::as_const(cell), first + k, in_box + k);
      in_box += count;
    });
  }

  /// Fills in the neighbours' cells. Collective.
  template <class Plain>
  void complete(Array<Plain>& values) const {
    fetch(*this, values, values);
  }

  /// Fills an array from the own cells of another patch's. Collective.
  template <class Plain>
  void fetch(const Patch& from, const Array<Plain>& source, Array<Plain>& values) const {
    values.resize(length());
    Mail<Plain> mail;
    const int me = team_.rank();
    for (int peer = 0; peer < team_.size(); ++peer) {
      for_each_piece(from, me, peer, [&](const Triple& there, const Triple& here, auto count) {
        const Plain* first = &source[from.index(there)];
        if (peer != me) {
          mail[peer].insert(mail[peer].end(), first, first + count);
        } else if (first != &values[index(here)]) {
          std::copy_n(first, count, &values[index(here)]);
        }
      });
    }
    for (const auto& [peer, arrived] : team_.exchange(std::move(mail))) {
      const Plain* next = arrived.data();
      for_each_piece(from, peer, me, [&](const Triple& /*there*/, const Triple& here, auto count) {
        std::copy_n(std::exchange(next, next + count), count, &values[index(here)]);
      });
    }
  }

 private:
  [[nodiscard]] Box around(int rank) const { return grown(boxes_[rank], 1, size_, wraps_); }

  /// Calls visit(the giver's cell, the taker's, count) on the runs that pass between two ranks.
  template <class Visit>
  void for_each_piece(const Patch& from, int giver, int taker, Visit visit) const {
    for (const Triple& move : moves_) {
      const Box piece = overlap(moved(from.boxes_[giver], move), around(taker));
      for_each_run(piece, 1, [&](const Triple& cell, std::int64_t count) {
        visit(moved({cell}, move, -1).first, cell, count);
      });
    }
  }

  const Team& team_;
  Triple size_;
  Wraps wraps_;
  std::vector<Triple> moves_ = moves_to_images(size_, wraps_, 1);
  std::vector<Box> boxes_;
  Box whole_;
};

}  // namespace asor
