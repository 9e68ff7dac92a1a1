// One thread's part of the caller's arrays, which it takes as a rank would take its own. With one
// thread that is all of them. Every member is local, and refuses an array that cannot be cut.
#pragma once

#include "asor/problem.hpp"
#include "asor/result.hpp"
#include "base/memory.hpp"

namespace asor {

class Share {
 public:
  Share() = default;
  /// Even runs of rows.
  Share(const Matrix& matrix, int thread, int threads);
  /// Slabs.
  Share(const Grid& grid, const Box& box, int thread, int threads);

  [[nodiscard]] bool is_whole() const { return threads_ == 1; }
  [[nodiscard]] std::size_t total() const { return total_; }
  [[nodiscard]] const Box& box() const { return box_; }

  /// Of an array with `width` values for each row or cell.
  template <class Value>
  [[nodiscard]] std::span<Value> of(std::span<Value> whole, std::string_view name,
                                    std::size_t width = 1) const {
    if (is_whole()) return whole;
    require_length(whole.size(), total_ * width, name);
    return whole.subspan(first_ * width, count_ * width);
  }
  /// Of Indices or Labels, which may be left out.
  template <class View>
  [[nodiscard]] View of_integers(const View& whole, std::string_view name) const {
    View part;
    if (whole.empty()) return part;
    whole.visit([&](const auto* data) { part = of(std::span(data, whole.size()), name); });
    return part;
  }
  /// It may refer to `offsets`.
  [[nodiscard]] Matrix of(const Matrix& whole, Array<std::int64_t>& offsets) const;
  [[nodiscard]] Grid of(const Grid& whole) const;
  [[nodiscard]] Medium of(Medium whole) const;
  [[nodiscard]] Wall of(Side side, const Wall& whole) const;
  [[nodiscard]] State of(const State& whole) const;
  /// An even run of whole nodes, whichever rows they have.
  [[nodiscard]] std::span<const double> of_nodes(std::span<const double> coordinates,
                                                 int dimensions) const;
  /// Of vectors that follow each other. It may refer to `copy`.
  [[nodiscard]] std::span<const double> of_each(std::span<const double> vectors,
                                                Array<double>& copy) const;

  /// Lets `fill` write the values on this box's faces across an axis, and puts them among all.
  void fill_faces(int axis, std::span<double> whole,
                  const std::function<void(std::span<double>)>& fill) const;

 private:
  static void require_length(std::size_t length, std::size_t needed, std::string_view name);

  int thread_ = 0;
  int threads_ = 1;
  std::size_t total_ = 0;
  std::size_t first_ = 0;
  std::size_t count_ = 0;
  Box all_{};
  Box box_{};
};

/// Of the threads' States, in their order. It empties them on the way.
State joined(std::span<State> parts);

}  // namespace asor
