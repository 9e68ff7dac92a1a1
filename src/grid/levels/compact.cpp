#include "grid/levels/conductances.hpp"

namespace asor {
namespace {

/// The terms of some cells along the caller's x, and where they lie in a frame.
struct Stretch {
  [[nodiscard]] std::ptrdiff_t position(std::size_t k) const {
    return starts[k % 2] + step * static_cast<std::ptrdiff_t>(k / 2);
  }

  std::array<const double*, kHold + 1> terms;
  std::size_t count;
  std::array<std::ptrdiff_t, 2> starts;
  std::ptrdiff_t step;
};

/// Turns lines into stretches, with those beyond the box that hold its high faces.
class LineTurner {
 public:
  LineTurner(const Cells& cells, const Turn& turn, const LevelPlan& plan, const Frame& frame)
      : own_(cells.patch.own()),
        dimensions_(cells.geometry.dimensions),
        turn_(turn),
        back_(turn.inverse()),
        plan_(plan),
        frame_(frame),
        zeros_(own_.count[0]),
        hold_(own_.count[0]) {}

  template <class Put>
  void add(const LineTerms& line, Put put) {
    const std::size_t count = line.size();
    std::ranges::transform(line.hold, line.walls, hold_.begin(), std::plus());
    Stretch own = stretch_at(line.first, count);
    own.terms[kHold] = hold_.data();
    for (std::size_t axis = 0; axis < dimensions_; ++axis) {
      const std::size_t turned = back_.axes[axis];
      own.terms[turned] =
          coupling(line.coupling[2 * axis], axis, line.first[axis] == 0, axis == 0 ? 1 : count);
    }
    put(own);
    for (std::size_t axis = 0; axis < dimensions_; ++axis) {
      Triple next = line.first;
      next[axis] = end_of(own_, axis);
      if (axis > 0 && line.first[axis] + 1 < next[axis]) continue;
      const std::size_t turned = back_.axes[axis];
      Stretch beyond = stretch_at(next, axis == 0 ? 1 : count);
      const std::span last = std::span(line.coupling[2 * axis + 1]).last(beyond.count);
      beyond.terms[turned] =
          coupling(last, axis, next[axis] == plan_.axes[turned].real_cells(), beyond.count);
      put(beyond);
    }
  }

 private:
  [[nodiscard]] Stretch stretch_at(Triple cell, std::size_t count) const {
    const std::ptrdiff_t first = frame_.position(turn_(cell));
    ++cell[0];
    const double* const none = zeros_.data();
    return {{none, none, none, none},
            count,
            {first, frame_.position(turn_(cell))},
            std::array{std::ptrdiff_t{1}, 2 * frame_.line, 2 * frame_.plane}[back_.axes[0]]};
  }

  /// A cell of no width splits the face between the ends of an axis, which the first `count` are.
  const double* coupling(std::span<const double> values, std::size_t axis, bool at_end,
                         std::size_t count) {
    const LevelAxis& along = plan_.axes[back_.axes[axis]];
    if (!at_end || along.cells == along.real_cells()) return values.data();
    doubled_[axis].assign(values.begin(), values.end());
    for (double& value : std::span(doubled_[axis]).first(count)) value *= 2;
    return doubled_[axis].data();
  }

  const Box& own_;
  std::size_t dimensions_;
  Turn turn_;
  Turn back_;
  const LevelPlan& plan_;
  Frame frame_;
  std::vector<double> zeros_;
  std::vector<double> hold_;
  std::array<std::vector<double>, kAxes> doubled_;
};

template <class Stored, class Convert>
void store_term(const Stretch& stretch, std::size_t term, Array<Stored>& array, Convert convert) {
  if (array.empty()) return;
  const double* __restrict const from = stretch.terms[term];
  Stored* __restrict const even = &array[stretch.starts[0]];
  Stored* __restrict const odd = array.data() + stretch.starts[1];
  const std::size_t pairs = stretch.step == 1 ? stretch.count / 2 : 0;
  for (std::size_t n = 0; n < pairs; ++n) {
    even[n] = convert(from[2 * n]);
    odd[n] = convert(from[2 * n + 1]);
  }
  for (std::size_t k = 2 * pairs; k < stretch.count; ++k)
    array[stretch.position(k)] = convert(from[k]);
}

ASOR_ALSO_FOR_AVX2 void store(const Stretch& stretch, double factor, Conductances<double>& A) {
  for (std::size_t term = 0; term <= kHold; ++term)
    store_term(stretch, term, term == kHold ? A.hold : A.lower[term],
               [factor](double value) { return factor * value; });
}

ASOR_ALSO_FOR_AVX2 void store(const Stretch& stretch, double factor, Conductances<float>& A) {
  for (std::size_t term = 0; term <= kHold; ++term)
    store_term(stretch, term, A.compact.terms[term],
               [factor](double value) { return Compact<float>::shortened(factor * value); });
}

/// Gives equal cells one code, while the table is small enough to stay in the cache.
class Coder {
 public:
  explicit Coder(Compact<double>& coded) : coded_(coded) {
    coded.table.reserve(kMostCodes);
    coded.table.push_back({});
  }

  ASOR_ALSO_FOR_AVX2 void add(const Stretch& stretch) {
    hashes_.resize(stretch.count);
    const auto [x, y, z, hold] = stretch.terms;
    for (std::size_t k = 0; k < stretch.count; ++k) {
      const auto mixed =
          std::bit_cast<std::uint64_t>(x[k] + 1.37 * y[k] + 2.03 * z[k] + 3.19 * hold[k]);
      hashes_[k] =
          static_cast<std::uint32_t>(mixed ^ (mixed >> 32U)) * 0x9e3779b1U >> (32U - kBits);
    }
    for (std::size_t k = 0; k < stretch.count && !is_full; ++k)
      coded_.codes[stretch.position(k)] = code_of({x[k], y[k], z[k], hold[k]}, hashes_[k]);
  }

  bool is_full = false;

 private:
  static constexpr std::size_t kMostCodes = 4096;
  static constexpr unsigned kBits = 14;

  std::uint16_t code_of(const CellTerms& terms, std::size_t slot) {
    for (;; slot = (slot + 1) % slots_.size()) {
      std::uint64_t differences = 0;
      for (std::size_t term = 0; term <= kHold; ++term)
        differences |= std::bit_cast<std::uint64_t>(terms[term]) ^
                       std::bit_cast<std::uint64_t>(coded_.table[slots_[slot]][term]);
      if (differences == 0) return slots_[slot];
      if (slots_[slot] == 0) break;
    }
    is_full = coded_.table.size() == kMostCodes;
    if (is_full) return 0;
    coded_.table.push_back(terms);
    return slots_[slot] = static_cast<std::uint16_t>(coded_.table.size() - 1);
  }

  Compact<double>& coded_;
  std::vector<std::uint16_t> slots_ =
      std::vector<std::uint16_t>(1U << kBits);  // 0 is free, and a dead cell's.
  std::vector<std::uint32_t> hashes_;
};

void decode(const Compact<double>& coded, Conductances<double>& A) {
  for (std::size_t at = 0; at < coded.codes.size(); ++at) {
    for (std::size_t term = 0; coded.codes[at] != 0 && term <= kHold; ++term) {
      Array<double>& array = term == kHold ? A.hold : A.lower[term];
      if (!array.empty()) array[at] = coded.table[coded.codes[at]][term];
    }
  }
}

template <class Real>
Conductances<Real> zero_level(const LevelPlan& plan, const Frame& frame) {
  if constexpr (std::is_same_v<Real, double>) {
    return {plan, frame};
  } else {
    Compact<float> compact;
    for (std::size_t term = 0; term <= kHold; ++term) {
      if (term != 2 || plan.three_d) compact.terms[term] = zeros<std::uint16_t>(frame.length());
    }
    return {plan, frame, std::move(compact)};
  }
}

template <class Stored>
void fill_borders(const Team& team, const LevelPlan& plan, const Frame& frame,
                  Array<Stored>& array) {
  Scatter borders = cell_scatter<Stored>(team, frame, plan.owners, plan.stored(), plan.moves());
  team.check();
  if (!array.empty()) borders.within(array.data());
}

// Both ways of storing A give the same bits, so each rank goes by its own cells.
template <class Real>
void take_equations(const Cells& cells, const Hierarchy& hierarchy,
                    SplitEquations<Real>& equations) {
  auto& A = equations.A;
  auto& level = equations.level;
  const Team& team = cells.patch.team();
  const LevelPlan& plan = hierarchy.levels.front();
  const Frame frame = hierarchy.vector_frame(team.rank());
  level.emplace(zero_level<Real>(plan, hierarchy.level_frames(team.rank()).front()));
  LineTurner for_A(cells, hierarchy.turn, hierarchy.grid, frame);
  LineTurner for_level(cells, hierarchy.turn, plan, level->frame);
  Compact<double> coded{zeros<std::uint16_t>(frame.length()), {}};
  Coder coder(coded);
  cells.for_each_line([&](const LineTerms& line) {
    for_level.add(line,
                  [&](const Stretch& stretch) { store(stretch, 1 / hierarchy.unit, *level); });
    if (!coder.is_full) for_A.add(line, [&](const Stretch& stretch) { coder.add(stretch); });
    if (coder.is_full && !A) decode(coded, A.emplace(hierarchy.grid, frame));
    if (A) for_A.add(line, [&](const Stretch& stretch) { store(stretch, 1, *A); });
  });
  if (!A) A.emplace(hierarchy.grid, frame, std::move(coded));

  if constexpr (std::is_same_v<Real, double>) {
    for (Array<double>& couplings : level->lower) fill_borders(team, plan, level->frame, couplings);
    fill_borders(team, plan, level->frame, level->hold);
  } else {
    for (Array<std::uint16_t>& terms : level->compact.terms)
      fill_borders(team, plan, level->frame, terms);
  }
}

}  // namespace

template <class Real>
SplitEquations<Real>::SplitEquations(const Cells& cells, const Hierarchy& hierarchy) {
  take_equations(cells, hierarchy, *this);
}

template struct SplitEquations<float>;
template struct SplitEquations<double>;

}  // namespace asor
