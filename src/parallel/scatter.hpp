// Moves entries of arrays between ranks, along routes that are planned once. All but a Halo's
// values travel here: ghosts, the overlaps of boxes, and callers' vectors.
#pragma once

#include <functional>

#include "parallel/index_map.hpp"

namespace asor {

class Scatter {
 public:
  /// The entries of an array that pass to or from each rank, this one included. Both ends of a
  /// route must list them in the same order.
  class Entries {
   public:
    /// The entries of a run lie `step` apart. Only doubles may have a step other than 1.
    explicit Entries(std::size_t step = 1) : step_(step) {}
    void add(int rank, std::size_t start, std::size_t count = 1);

   private:
    friend Scatter;
    struct Run {
      std::uint32_t start;
      std::uint32_t count;
    };
    struct Route {
      std::vector<Run> runs;
      std::size_t count = 0;
      Array<std::byte> buffer;
      // How far the present move has come.
      std::size_t run = 0;
      std::size_t in_run = 0;
      std::size_t left = 0;
    };
    template <class Visit>
    void take(Route& route, std::size_t count, Visit visit) const;
    void for_each(const std::function<void(int rank, std::size_t index)>& visit) const;

    std::size_t step_;
    std::map<int, Route> routes_;
  };

  /// A whole vector travels in several rounds, so that the buffers stay small beside it.
  enum class Rounds { one = 1, several = 16 };

  /// For entries of `bytes` each. Local.
  Scatter(const Team& team, Entries sources, Entries targets, std::size_t bytes = sizeof(double),
          Rounds rounds = Rounds::one);
  /// Brings the things with the `wanted` global indices to the entries from `first` on. Collective.
  Scatter(const Team& team, const IndexMap& map, std::span<const std::int64_t> wanted,
          std::size_t first, Rounds rounds = Rounds::one);
  /// Brings a rank its ghosts. Collective.
  Scatter(const Team& team, const IndexMap& map) : Scatter(team, map, map.ghosts(), map.own()) {}

  using Position = std::function<std::size_t(std::size_t)>;
  static constexpr std::size_t kLeftOut = SIZE_MAX;
  /// The same routes between other arrays, in which an entry has become `width` doubles. Both ends
  /// must leave out the same entries. Local.
  [[nodiscard]] Scatter moved(const Position& source, const Position& target,
                              std::size_t width = 1) const;

  /// These talk to the ranks concerned only, and allocate nothing.
  void forward(const void* from, void* to) { move(sources_, from, targets_, to, false); }
  void within(void* values) { forward(values, values); }
  void reverse(const void* from, void* to) { move(targets_, from, sources_, to, false); }
  void add_forward(const double* from, double* to) { move(sources_, from, targets_, to, true); }

  /// For a set-up: entries of `width` items of any type. `to` grows to hold them. Collective.
  template <class Plain>
  void fetch(const Array<Plain>& from, Array<Plain>& to, std::size_t width = 1) {
    to.resize(std::max(to.size(), length_ * width));
    make_buffers(width * sizeof(Plain));
    team_->check();
    forward(from.data(), to.data());
  }
  template <class Plain>
  void fill_ghosts(Array<Plain>& values, std::size_t width = 1) {
    fetch(values, values, width);
  }
  /// The ghosts' rows. Collective.
  [[nodiscard]] LocalCsr fetch(const LocalCsr& rows, IndexMap& columns) const;
  /// Puts them after the own rows, in place of any that were there.
  void fill_ghosts(LocalCsr& rows, IndexMap& columns) const {
    rows.keep_rows(first_);
    rows.append(fetch(rows, columns));
  }

 private:
  void make_buffers(std::size_t bytes);
  void move(Entries& from, const void* source, Entries& to, void* target, bool adds);

  const Team* team_;
  Entries sources_;
  Entries targets_;
  Rounds rounds_;
  std::size_t bytes_ = 0;
  std::size_t first_ = 0;   // Of the targets, if they are consecutive,
  std::size_t length_ = 0;  // and where they end.
  Messages messages_;
};

/// A value for each global index that a map has met, whichever rank owns it.
template <class Plain>
class GlobalValues {
 public:
  /// Collective.
  GlobalValues(const Team& team, IndexMap map, Array<Plain> own)
      : map_(std::move(map)), values_(std::move(own)) {
    Scatter(team, map_).fill_ghosts(values_);
  }

  Plain operator()(std::int64_t global) const { return values_[map_.local(global)]; }

 private:
  mutable IndexMap map_;  // It remembers the last block.
  Array<Plain> values_;
};

}  // namespace asor
