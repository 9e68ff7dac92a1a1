// Copies cells from the ranks that have them to the ranks that want them, within one array.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "base/memory.hpp"
#include "base/team.hpp"
#include "grid/levels/decomposition.hpp"
#include "grid/levels/frame.hpp"

namespace asor {

template <class Real>
class Exchange {
 public:
  /// The boxes of `have` must not overlap. Each of the `moves` takes cells to their images. Local.
  Exchange(const Team& team, const Frame& frame, const Decomposition& have,
           const Decomposition& want, const std::vector<Triple>& moves = {{}})
      : team_(team),
        frame_(frame),
        outgoing_(parcels(have, want, moves, 1)),
        incoming_(parcels(want, have, moves, -1)) {}

  /// Talks to those ranks only.
  void run(Real* values) {
    for (Parcel& parcel : incoming_) {
      if (!stays(parcel)) messages_.receive(team_, parcel.piece.rank, 0, std::span(parcel.values));
    }
    auto own = incoming_.begin();
    for (Parcel& parcel : outgoing_) {
      Real* next = parcel.values.data();
      for_each_run(parcel.piece.box, 2, [&](const Triple& cell, std::int64_t count) {
        next = std::copy_n(values + frame_.position(cell), count, next);
      });
      if (stays(parcel)) {
        while (!stays(*own)) ++own;
        std::swap(own++->values, parcel.values);
      } else {
        messages_.send(team_, parcel.piece.rank, 0, std::span<const Real>(parcel.values));
      }
    }
    messages_.wait();
    for (const Parcel& parcel : incoming_) {
      const Real* next = parcel.values.data();
      for_each_run(parcel.piece.box, 2, [&](const Triple& cell, std::int64_t count) {
        std::copy_n(next, count, values + frame_.position(cell));
        next += count;
      });
    }
  }

 private:
  struct Parcel {
    HeldBox piece;
    Array<Real> values;
  };

  /// A team of one may have no MPI to send it with.
  [[nodiscard]] bool stays(const Parcel& parcel) const { return parcel.piece.rank == team_.rank(); }

  [[nodiscard]] std::vector<Parcel> parcels(const Decomposition& mine, const Decomposition& theirs,
                                            const std::vector<Triple>& moves, int sign) const {
    std::vector<Parcel> all;
    for (const HeldBox& piece : mine.shared_with(theirs, team_.rank(), moves, sign))
      all.push_back({piece, Array<Real>(volume(piece.box))});
    return all;
  }

  const Team& team_;
  Frame frame_;
  std::vector<Parcel> outgoing_;
  std::vector<Parcel> incoming_;
  Messages messages_;
};

}  // namespace asor
