// The two kinds of problem. A solver copies what it needs, so views may die once it is built.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <ranges>
#include <span>
#include <type_traits>
#include <vector>

namespace asor {

/// A view of contiguous 32- or 64-bit signed integers.
class Indices {
 public:
  Indices() = default;

  template <std::ranges::contiguous_range Range, class Index = std::ranges::range_value_t<Range>>
    requires(std::is_integral_v<Index> && std::is_signed_v<Index> && sizeof(Index) >= 4)
  Indices(const Range& range)
      : data_(std::ranges::data(range)),
        size_(std::ranges::size(range)),
        wide_(sizeof(Index) > 4) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  std::int64_t operator[](std::size_t k) const {
    return wide_ ? static_cast<const std::int64_t*>(data_)[k]
                 : static_cast<const std::int32_t*>(data_)[k];
  }

  /// Calls `use` with a pointer of the true type, for a loop that must not test it every time.
  template <class Use>
  void visit(Use use) const {
    wide_ ? use(static_cast<const std::int64_t*>(data_))
          : use(static_cast<const std::int32_t*>(data_));
  }

 private:
  const void* data_ = nullptr;
  std::size_t size_ = 0;
  bool wide_ = false;
};

/// A view of contiguous integers of any width, signed or not.
class Labels {
 public:
  Labels() = default;

  template <std::ranges::contiguous_range Range, class Label = std::ranges::range_value_t<Range>>
    requires std::is_integral_v<Label>
  Labels(const Range& range)
      : data_(std::ranges::data(range)),
        size_(std::ranges::size(range)),
        bytes_(sizeof(Label)),
        is_signed_(std::is_signed_v<Label>) {}
  Labels(const Indices& indices) {
    indices.visit([&](const auto* data) { *this = std::span(data, indices.size()); });
  }

  /// Calls `use` with a pointer of the true type.
  template <class Use>
  void visit(Use use) const {
    const auto as = [&]<class Signed>(Signed /*zero*/) {
      is_signed_ ? use(static_cast<const Signed*>(data_))
                 : use(static_cast<const std::make_unsigned_t<Signed>*>(data_));
    };
    if (bytes_ == 1) return as(std::int8_t());
    if (bytes_ == 2) return as(std::int16_t());
    bytes_ == 4 ? as(std::int32_t()) : use(static_cast<const std::int64_t*>(data_));
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  std::int64_t operator[](std::size_t k) const {
    std::int64_t label = 0;
    visit([&](const auto* labels) { label = +labels[k]; });
    return label;
  }

 private:
  const void* data_ = nullptr;
  std::size_t size_ = 0;
  std::size_t bytes_ = 1;
  bool is_signed_ = false;
};

/// This rank's rows of a square matrix, both triangles, in CSR. Rank 0 holds the first rows, rank 1
/// the next, and so on; a rank may hold none. Columns may be unsorted, and repeats are summed.
struct Matrix {
  Indices offsets{};  ///< One more than there are rows here, starting at index_base.
  Indices columns{};  ///< Global column numbers.
  std::span<const double> values{};
  int index_base = 0;  ///< 1 for Fortran's numbering.
  Indices blocks{};    ///< Optional: each row's block, from 0, in place of runs of rows.
  int node_size = 1;   ///< Optional: a node's 2, 3 or 6 unknowns follow each other. Else A tells.
};

enum class Centring { node, cell };
enum class Side { xmin, xmax, ymin, ymax, zmin, zmax };
enum class Condition {
  dirichlet,  ///< The wall's values are u.
  neumann,    ///< They are k du/dn, outward. This and the next two need Centring::cell.
  robin,      ///< They are g in -k du/dn = h (u - g).
  periodic    ///< The axis wraps round. Both of its walls must say so.
};

struct Wall {
  Condition condition = Condition::dirichlet;
  double value = 0;
  /// If not empty, replaces `value` where this rank's box touches the wall: one number for each of
  /// the box's unknowns next to the wall, in the box's order.
  std::vector<double> values{};
  double transfer = 0;  ///< Robin's h, which must be positive.
};

/// A number in each cell of a grid.
struct CellValues {
  double value = 0;
  std::span<const double> values{};  ///< If not empty, replaces `value`: this rank's box.
};

/// What a grid's cells are made of. It needs Centring::cell. All but the arrays must be the same on
/// every rank.
struct Medium {
  std::vector<CellValues> coefficient{};       ///< k, or k along each axis. With none it is 1.
  CellValues shift{};                          ///< s
  Labels regions{};                            ///< A label for each cell of this rank's box.
  std::map<std::int64_t, double> materials{};  ///< k by label, in place of `coefficient`.
  std::map<std::int64_t, double> fixed{};      ///< The u at which cells are held, by label.

  /// Whether it has a field of k or of regions, on this rank.
  [[nodiscard]] bool is_image() const {
    return !regions.empty() ||
           std::ranges::any_of(coefficient, [](const CellValues& k) { return !k.values.empty(); });
  }
};

/// A box's side lengths. Unless they are given they are 1, but an image's cells are cubes.
class BoxSides : public std::array<double, 3> {
 public:
  BoxSides() : array{1, 1, 1} {}
  BoxSides(double x, double y, double z = 1) : array{x, y, z}, is_given_(true) {}
  BoxSides(const array& sides) : array(sides), is_given_(true) {}

  [[nodiscard]] bool is_given() const { return is_given_ || *this != array{1, 1, 1}; }

 private:
  bool is_given_ = false;
};

/// The problem -div(k grad u) + s u = f on a box, by the 5- or 7-point stencil. x runs fastest in
/// vectors. They have an entry for every cell, also for those that are not unknowns: fixed cells,
/// dead ones (k = s = 0), and isolated pores.
struct Grid {
  std::vector<std::int64_t> size{};  ///< Unknowns along x, y and, in 3D, z.
  BoxSides extent{};
  std::array<double, 3> origin{0, 0, 0};  ///< The box's lowest corner.
  Centring centring = Centring::node;
  std::array<Wall, 6> walls{};  ///< In the order of Side.
  /// For an uneven axis, the size + 1 rising positions of its faces, on every rank. They override
  /// its extent and origin, and need Centring::cell.
  std::array<std::vector<double>, 3> faces{};
  Medium medium{};

  Wall& wall(Side side) { return walls.at(static_cast<std::size_t>(side)); }

  [[nodiscard]] double length(std::size_t axis) const {
    const std::vector<double>& at = faces.at(axis);
    if (!at.empty()) return at.back() - at.front();
    return (extent.is_given() || !medium.is_image() ? extent : extent_of_cubes()).at(axis);
  }

  /// That of cells with equal sides along the even axes, the longest of which is 1.
  [[nodiscard]] BoxSides extent_of_cubes() const {
    BoxSides sides(1, 1, 1);
    double most = 1;
    for (std::size_t axis = 0; axis < std::min(size.size(), sides.size()); ++axis) {
      sides.at(axis) = static_cast<double>(size[axis]);
      if (faces.at(axis).empty()) most = std::max(most, sides.at(axis));
    }
    for (std::size_t axis = 0; axis < std::min(size.size(), sides.size()); ++axis)
      sides.at(axis) /= most;
    return sides;
  }

  /// On an uneven axis, the mean.
  [[nodiscard]] double spacing(std::size_t axis) const {
    return length(axis) / static_cast<double>(size.at(axis) + (centring == Centring::node ? 1 : 0));
  }

  /// Where along an axis the unknown of this index, from 0, lies.
  [[nodiscard]] double coordinate(std::size_t axis, std::int64_t index) const {
    const std::vector<double>& at = faces.at(axis);
    const auto cell = static_cast<std::size_t>(index);
    if (!at.empty()) return (at.at(cell) + at.at(cell + 1)) / 2;
    return origin.at(axis) +
           spacing(axis) * (static_cast<double>(index) + (centring == Centring::node ? 1.0 : 0.5));
  }
};

/// The part of a grid that one rank's vectors hold. The ranks' boxes must tile the grid; some may
/// be empty. In 2D the third entries are ignored.
struct Box {
  std::array<std::int64_t, 3> first{};
  std::array<std::int64_t, 3> count{};
};

}  // namespace asor
