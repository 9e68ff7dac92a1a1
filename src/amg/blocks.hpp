// The levels' matrices are made of small dense blocks, each stored by rows. A *node* is a set of
// consecutive unknowns that share their blocks: those of a mesh's node, or an aggregate's modes.
#pragma once

#include <cstddef>
#include <type_traits>

namespace asor {

constexpr std::size_t kMostModes = 12;

template <std::size_t Value>
constexpr std::integral_constant<std::size_t, Value> kConstant{};

/// Calls use(std::integral_constant) with the least width, of those compiled, that holds `count`.
template <class Use>
auto with_width(std::size_t count, Use use) {
  if (count <= 1) return use(kConstant<1>);
  if (count <= 2) return use(kConstant<2>);
  if (count <= 3) return use(kConstant<3>);
  if (count <= 6) return use(kConstant<6>);
  return use(kConstant<kMostModes>);
}

inline std::size_t width_for(std::size_t modes) {
  return with_width(modes, [](std::size_t width) { return width; });
}

/// Of P's blocks: the unknowns of a node, and those of an aggregate.
struct BlockShape {
  /// Beside nodes of one unknown: a coarse level's, and those of a solid with its rigid motions.
  [[nodiscard]] bool is_compiled() const {
    return fine == 1 || fine == coarse || (fine == 2 && coarse == 3) || (fine == 3 && coarse == 6);
  }
  [[nodiscard]] std::size_t values() const { return fine * coarse; }

  /// Calls use(fine, coarse) with std::integral_constants.
  template <class Use>
  [[nodiscard]] auto visit(Use use) const {
    if (fine == 2 && coarse == 3) return use(kConstant<2>, kConstant<3>);
    if (fine == 3 && coarse == 6) return use(kConstant<3>, kConstant<6>);
    return with_width(coarse, [&](auto width) {
      return fine == 1 ? use(kConstant<1>, width) : use(width, width);
    });
  }

  std::size_t fine;
  std::size_t coarse;
};

}  // namespace asor
