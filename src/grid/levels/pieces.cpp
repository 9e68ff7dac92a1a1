#include "grid/levels/pieces.hpp"

#include <bit>
#include <numeric>

namespace asor {
namespace {

/// A face is strong if its conductance is at least this share of the greatest of either cell.
constexpr double kStrongFace = 0.1;

// The cells of a box are its corners, with a bit for each axis. Face 4 a + n lies across axis a,
// and is the n-th of those.
constexpr unsigned kCorners = 8;
constexpr unsigned kInnerFaces = 12;

constexpr unsigned corner_below(unsigned face) {
  const unsigned bit = 1U << (face / 4);
  return (face % 4 & (bit - 1)) | (face % 4 & -bit) << 1U;
}

/// For each set of strong faces, the corners that each is joined to, as bits.
const std::vector<std::array<std::uint8_t, kCorners>>& joined_corners() {
  static const auto table = [] {
    std::vector<std::array<std::uint8_t, kCorners>> all(1U << kInnerFaces);
    for (unsigned corner = 0; corner < kCorners; ++corner) all[0][corner] = 1U << corner;
    for (unsigned faces = 1; faces < all.size(); ++faces) {
      const unsigned face = std::countr_zero(faces);
      all[faces] = all[faces & (faces - 1)];
      const std::uint8_t both =
          all[faces][corner_below(face)] | all[faces][corner_below(face) | 1U << (face / 4)];
      for (std::uint8_t& piece : all[faces]) piece = (piece & both) != 0 ? both : piece;
    }
    return all;
  }();
  return table;
}

/// The terms of the cells of a line of boxes, by corner, and how each box splits.
template <class Real>
class BoxLine {
 public:
  explicit BoxLine(const Conductances<Real>& A)
      : A_(A), size_(A.plan.size()), sides_(A.plan.three_d ? 6 : 4) {}

  /// From this cell on.
  ASOR_ALSO_FOR_AVX2 void read(const Triple& first, std::size_t boxes) {
    boxes_ = boxes;
    terms_.resize(kCorners * kTerms * boxes);
    shapes_.assign(boxes, 0);
    for (unsigned corner = 0; corner < kCorners; ++corner) read_corner(first, corner);
    std::uint32_t* __restrict const shapes = shapes_.data();
    for (unsigned face = 0; face < kInnerFaces; ++face) {
      const unsigned above = corner_below(face) | 1U << (face / 4);
      const Real* const coupling = term(above, face / 4 * 2);
      const Real* const one = term(corner_below(face), kGreatest);
      const Real* const other = term(above, kGreatest);
      for (std::size_t i = 0; i < boxes; ++i)
        shapes[i] |= coupling[i] > static_cast<Real>(kStrongFace) * std::max(one[i], other[i])
                         ? 1U << face
                         : 0;
    }
  }

  /// Calls visit(its corners, as bits) on each piece of a box.
  template <class Visit>
  void for_each_piece(std::size_t box, Visit visit) const {
    const std::array<std::uint8_t, kCorners>& joined = joined_[shapes_[box] % (1U << kInnerFaces)];
    for (unsigned left = shapes_[box] >> kInnerFaces; left != 0;
         left &= ~joined[std::countr_zero(left)])
      visit(joined[std::countr_zero(left)]);
  }

  [[nodiscard]] const Real* term(unsigned corner, std::size_t kind) const {
    return &terms_[(corner * kTerms + kind) * boxes_];
  }
  [[nodiscard]] std::size_t sides() const { return sides_; }

  static constexpr std::size_t kHeld = kSides;  ///< The kinds of term begin with the sides.

  // Where the first box has each corner's cell in the frame, and its neighbours.
  std::array<std::ptrdiff_t, kCorners> places{};
  std::array<std::array<std::ptrdiff_t, kSides>, kCorners> beyond{};

 private:
  static constexpr std::size_t kGreatest = kSides + 1;
  static constexpr std::size_t kTerms = kSides + 2;

  void read_corner(Triple cell, unsigned corner) {
    for (std::size_t axis = 0; axis < kAxes; ++axis) cell[axis] += corner >> axis & 1U;
    const bool exists = cell[1] < size_[1] && cell[2] < size_[2];
    const auto count = exists ? std::min<std::size_t>(boxes_, (size_[0] - cell[0] + 1) / 2) : 0;
    Real* const all = &terms_[corner * kTerms * boxes_];
    if (count < boxes_ || sides_ < kSides) std::fill_n(all, kTerms * boxes_, 0);
    if (count == 0) return;
    const Frame& frame = A_.frame;
    const std::ptrdiff_t at = places[corner] = frame.position(cell);
    const std::ptrdiff_t west = cell[0] % 2 == 0 ? frame.half - 1 : -frame.half;
    beyond[corner] = {at + west,       at + west + 1,    at - frame.line,
                      at + frame.line, at - frame.plane, at + frame.plane};
    Real* __restrict const greatest = all + kGreatest * boxes_;
    copy(kHold, at, count, all + kHeld * boxes_);
    std::fill_n(greatest, count, 0);
    for (std::size_t side = 0; side < sides_; ++side) {
      Real* __restrict const coupling = all + side * boxes_;
      copy(side / 2, side % 2 == 0 ? at : beyond[corner][side], count, coupling);
      for (std::size_t i = 0; i < count; ++i) greatest[i] = std::max(greatest[i], coupling[i]);
    }
    const Real* const hold = all + kHeld * boxes_;
    std::uint32_t* __restrict const shapes = shapes_.data();
    for (std::size_t i = 0; i < count; ++i)
      shapes[i] |= greatest[i] + hold[i] > 0 ? 1U << (kInnerFaces + corner) : 0;
  }

  void copy(std::size_t term, std::ptrdiff_t at, std::size_t count, Real* to) const {
    if constexpr (std::is_same_v<Real, float>) {
      const std::uint16_t* const from = &A_.compact.terms[term][at];
      for (std::size_t i = 0; i < count; ++i) to[i] = Compact<float>::lengthened(from[i]);
    } else {
      std::copy_n(&(term == kHold ? A_.hold : A_.lower[term])[at], count, to);
    }
  }

  const Conductances<Real>& A_;
  Triple size_;
  std::size_t sides_;
  const std::array<std::uint8_t, kCorners>* joined_ = joined_corners().data();
  std::size_t boxes_ = 0;
  std::vector<Real> terms_;
  std::vector<std::uint32_t>
      shapes_;  // The strong faces, and above them the corners with an equation.
};

template <class Visit>
void for_each_corner(unsigned corners, Visit visit) {
  for (; corners != 0; corners &= corners - 1)
    visit(static_cast<unsigned>(std::countr_zero(corners)));
}

template <class Real>
class PieceFinder {
 public:
  PieceFinder(const Team& team, const Conductances<Real>& A, const Triple& tile)
      : team_(team),
        A_(A),
        tile_(tile),
        own_(A.plan.owners.box_of(team.rank())),
        line_(A),
        in_tile_(zeros<Local>(A.frame.length())) {
    for (std::size_t axis = 0; axis < kAxes; ++axis) {
      tiles_.count[axis] = count_covering(A.plan.size()[axis], tile[axis]);
      boxes_.first[axis] = own_.first[axis] / 2;
      boxes_.count[axis] = (own_.count[axis] + 1) / 2;
    }
  }

  BoxPieces run() {
    std::vector<std::int64_t> counts(volume(tiles_));
    for_each_line([&](std::int64_t tile, const Triple& /*first*/, std::size_t boxes) {
      number(counts[tile], boxes);
    });
    const LevelPlan& plan = A_.plan;
    Scatter borders = cell_scatter<Local>(team_, A_.frame, plan.owners,
                                          plan.owners.grown(1, plan.wraps()), plan.moves());
    team_.sum(counts);
    borders.within(in_tile_.data());

    first_of_tile_ = starts_of(counts);
    BoxPieces pieces = with_blocks(counts);
    pieces.largest.assign(volume(boxes_), BoxPieces::kNoPiece);
    pieces.matrix.rows.offsets.reserve(pieces.matrix.map.own() + std::size_t{1});
    pieces.matrix.rows.make_room((line_.sides() + 1) * pieces.matrix.map.own());
    for_each_line([&](std::int64_t /*tile*/, const Triple& first, std::size_t boxes) {
      add_rows(first, boxes, pieces);
    });
    list_strays(pieces);
    return pieces;
  }

 private:
  struct FoundStray {
    Local line;
    BoxPieces::Stray stray;
  };

  /// Calls visit(the tile's index, the first cell, boxes) on each line of boxes, tile by tile.
  template <class Visit>
  void for_each_line(Visit visit) {
    Pacer pacer(team_, "coarsening");
    for_each_cell(tiles_, [&](const Triple& tile) {
      const Box cells = overlap({first_cell_of(tile), tile_}, own_);
      const std::size_t boxes = (cells.count[0] + 1) / 2;
      pacer.count(volume(cells) * kSides);
      for (std::int64_t z = cells.first[2]; z < end_of(cells, 2); z += 2) {
        for (std::int64_t y = cells.first[1]; y < end_of(cells, 1); y += 2) {
          line_.read({cells.first[0], y, z}, boxes);
          visit(index_in(tiles_, tile), Triple{cells.first[0], y, z}, boxes);
        }
      }
    });
  }

  [[nodiscard]] Triple first_cell_of(const Triple& tile) const {
    return {tile[0] * tile_[0], tile[1] * tile_[1], tile[2] * tile_[2]};
  }

  /// Of the tile of a cell, or of its image.
  [[nodiscard]] std::int64_t first_piece_at(Triple cell) const {
    for (std::size_t axis = 0; axis < kAxes; ++axis) {
      const std::int64_t size = A_.plan.size()[axis];
      cell[axis] = (cell[axis] + size) % size / tile_[axis];
    }
    return first_of_tile_[index_in(tiles_, cell)];
  }

  void number(std::int64_t& count, std::size_t boxes) {
    auto next = static_cast<Local>(count);
    for (std::size_t box = 0; box < boxes; ++box) {
      line_.for_each_piece(box, [&](unsigned corners) {
        for_each_corner(corners,
                        [&](unsigned corner) { in_tile_[line_.places[corner] + box] = next; });
        ++next;
      });
    }
    count = next;
  }

  [[nodiscard]] BoxPieces with_blocks(const std::vector<std::int64_t>& counts) const {
    Starts starts{0};
    std::vector<int> owners;
    std::vector<int> colours;
    std::vector<Triple> firsts;
    for_each_cell(tiles_, [&](const Triple& tile) {
      if (counts[index_in(tiles_, tile)] == 0) return;
      starts.push_back(starts.back() + counts[index_in(tiles_, tile)]);
      owners.push_back(A_.plan.owners.meeting({firsts.emplace_back(first_cell_of(tile)), {1, 1, 1}})
                           .front()
                           .rank);
      int colour = 0;
      for (std::size_t axis = 0; axis < kAxes; ++axis)
        colour = tiles_.count[axis] > 1 ? 2 * colour + static_cast<int>(tile[axis] % 2) : colour;
      colours.push_back(colour);
    });
    return {{},
            {},
            {},
            {{std::move(starts), std::move(owners), team_.rank()}, {}},
            std::move(colours),
            std::move(firsts)};
  }

  void add_rows(const Triple& first, std::size_t boxes, BoxPieces& pieces) {
    const std::int64_t here = first_piece_at(first);
    std::array<std::int64_t, kSides> across{};  // The first piece of the tile beyond each side.
    for (std::size_t side = 0; side < kSides; ++side) {
      Triple cell = first;
      const std::size_t axis = side / 2;
      const std::int64_t length = axis == 0 ? 2 * static_cast<std::int64_t>(boxes) : 2;
      cell[axis] =
          side % 2 == 0 ? cell[axis] - 1 : std::min(cell[axis] + length, A_.plan.size()[axis]);
      across[side] = first_piece_at(cell);
    }
    Local* const largest =
        &pieces.largest[index_in(boxes_, {first[0] / 2, first[1] / 2, first[2] / 2})];
    for (std::size_t box = 0; box < boxes; ++box) {
      std::array<std::int64_t, kSides> tiles = across;
      if (box > 0) tiles[0] = here;
      if (box + 1 < boxes) tiles[1] = here;
      unsigned most = 0;
      line_.for_each_piece(box, [&](unsigned corners) {
        most = std::popcount(corners) > std::popcount(most) ? corners : most;
      });
      line_.for_each_piece(box, [&](unsigned corners) {
        const Local piece = pieces.matrix.rows.count();
        add_row(box, corners, here, tiles, pieces.matrix);
        if (corners == most) largest[box] = piece;
        for_each_corner(corners == most ? 0 : corners, [&](unsigned corner) {
          const std::int64_t y = first[1] + (corner >> 1U & 1U);
          const std::int64_t z = first[2] + (corner >> 2U);
          strays_.push_back(
              {static_cast<Local>(y - own_.first[1] + own_.count[1] * (z - own_.first[2])),
               {static_cast<Local>(line_.places[corner] + box - A_.frame.start_of(y, z)), piece}});
        });
      });
    }
  }

  void add_row(std::size_t box, unsigned corners, std::int64_t here,
               const std::array<std::int64_t, kSides>& tiles, LocalMatrix& matrix) const {
    constexpr std::array<unsigned, kSides> kAtSide{0x55, 0xaa, 0x33, 0xcc, 0x0f, 0xf0};
    std::array<Entry, kCorners * kSides> entries;
    std::size_t count = 0;
    double diagonal = 0;
    for_each_corner(corners, [&](unsigned corner) {
      diagonal += line_.term(corner, BoxLine<Real>::kHeld)[box];
    });
    const auto add_faces = [&](unsigned of_corners, std::size_t side, std::int64_t first) {
      for_each_corner(of_corners, [&](unsigned corner) {
        const double coupling = line_.term(corner, side)[box];
        if (coupling == 0) return;
        const std::int64_t other = first + in_tile_[line_.beyond[corner][side] + box];
        if (count == 0 || entries[count - 1].column != other) entries[count++] = {other, 0};
        entries[count - 1].value -= coupling;
      });
    };
    for (std::size_t side = 0; side < line_.sides(); ++side) {
      const unsigned step = 1U << (side / 2);
      const unsigned joined = side % 2 == 0 ? corners << step : corners >> step;
      add_faces(corners & kAtSide[side], side, tiles[side]);
      add_faces(corners & ~kAtSide[side] & ~joined, side, here);
    }

    LocalCsr& rows = matrix.rows;
    rows.make_room(count + 1);
    Local* const columns = &rows.columns[rows.entries()];
    double* const values = &rows.values[rows.entries()];
    std::size_t length = 1;
    columns[0] = rows.count();
    for (const Entry& entry : std::span(entries).first(count)) {
      const Local column = matrix.map.local(entry.column);
      if (column == columns[0]) continue;  // Round a periodic axis.
      const std::size_t at = std::find(columns, columns + length, column) - columns;
      values[at] = at < length ? values[at] + entry.value : entry.value;
      columns[at] = column;
      length = std::max(length, at + 1);
      diagonal -= entry.value;
    }
    values[0] = diagonal > 0 ? diagonal : 1;  // A floating part may be one piece.
    rows.end_row(length);
  }

  void list_strays(BoxPieces& pieces) const {
    Array<std::size_t>& starts = pieces.first_stray;
    starts.assign(own_.count[1] * own_.count[2] + 2, 0);
    for (const FoundStray& found : strays_) ++starts[found.line + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    pieces.strays.resize(strays_.size());
    for (const FoundStray& found : strays_) pieces.strays[starts[found.line + 1]++] = found.stray;
  }

  const Team& team_;
  const Conductances<Real>& A_;
  Triple tile_;
  Box own_;
  Box tiles_;
  Box boxes_;
  BoxLine<Real> line_;
  Array<Local> in_tile_;  // The piece of each cell of the frame, among those of its tile.
  Starts first_of_tile_;
  Array<FoundStray> strays_;
};

}  // namespace

template <class Real>
BoxPieces find_pieces(const Team& team, const Conductances<Real>& A, const Triple& tile) {
  return PieceFinder<Real>(team, A, tile).run();
}

template BoxPieces find_pieces(const Team&, const Conductances<float>&, const Triple&);
template BoxPieces find_pieces(const Team&, const Conductances<double>&, const Triple&);

}  // namespace asor
