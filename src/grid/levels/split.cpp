#include "grid/levels/split.hpp"

namespace asor {
namespace {

/// Copying makes steps, whose energy is about twice that of the smooth error that they stand for.
constexpr double kOfSteps = 0.5;

template <class Real>
class SplitLevelsOf final : public SplitLevels {
 public:
  SplitLevelsOf(const Team& team, const Hierarchy& hierarchy,
                const LevelView<Conductances, Real>& fine,
                const LevelKernels<Conductances, Real>& kernels, Simd simd)
      : team_(team), hierarchy_(hierarchy), fine_(fine), kernels_(kernels), simd_(simd) {}

  [[nodiscard]] bool is_built() const override { return is_built_; }

  void build() override {
    const Workspace workspace;
    below_.reset();
    BoxPieces pieces = find_pieces(team_, fine_.A, hierarchy_.tile);
    Array<Local> positions;
    if (pieces.matrix.map.total() > 0) {
      below_ = std::make_unique<PieceLevels>(team_, pieces, hierarchy_.block_rows,
                                             hierarchy_.in_floats, simd_);
      below_->levels.build();
      positions = below_->A.positions();
    }
    // An entry beyond the vectors' own serves the boxes that have no piece.
    const auto nowhere = static_cast<Local>(below_ ? below_->A.new_vector().size() : 0);
    f_ = zeros<double>(nowhere + std::size_t{1});
    u_ = zeros<double>(f_.size());
    for (Local& piece : pieces.largest)
      piece = piece != BoxPieces::kNoPiece ? positions[piece] : nowhere;
    for (BoxPieces::Stray& stray : pieces.strays) stray.piece = positions[stray.piece];
    pieces_.emplace(std::move(pieces));
    team_.check();
    is_built_ = true;
  }

  void solve() override {
    if (below_) below_->levels.precondition(f_, 0, u_);
    u_.back() = 0;
    std::ranges::fill(f_, 0.0);
  }

  void restrict_residual(Lines lines) override {
    for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
      kernels_.residual_of_line(fine_, own_, {y, y + 1, lines.z}, line_.data());
      if (own_.count[0] % 2 == 1) line_[frame_.half + first_ + boxes_ - 1] = 0;
      for (const auto [place, piece] : strays_of(y, lines.z))
        f_[piece] += std::exchange(line_[place], 0);
      const Real* __restrict const even = &line_[first_];
      const Real* __restrict const odd = even + frame_.half;
      Real* __restrict const sums = of_boxes_.data();
      if (y % 2 == 0) std::fill_n(sums, boxes_, 0);
      for (std::size_t i = 0; i < boxes_; ++i) sums[i] += even[i] + odd[i];
      if (y % 2 == 0 && y + 1 < lines.end_y) continue;
      const Local* __restrict const largest = largest_of(y, lines.z);
      double* __restrict const f = f_.data();
      for (std::size_t i = 0; i < boxes_; ++i) f[largest[i]] += sums[i];
    }
  }

  void add_correction(Lines lines) override {
    for (std::int64_t y = lines.first_y; y < lines.end_y; ++y) {
      Real* __restrict const parents = of_boxes_.data();
      if (y % 2 == 0) {
        const Local* const largest = largest_of(y, lines.z);
        for (std::size_t i = 0; i < boxes_; ++i) parents[i] = correction_of(largest[i]);
      }
      Real* const u = fine_.u + frame_.start_of(y, lines.z);
      const std::span strays = strays_of(y, lines.z);
      for (std::size_t k = 0; k < strays.size(); ++k)
        line_[k] = u[strays[k].place] + correction_of(strays[k].piece);
      for (Real* __restrict const half : {u + first_, u + first_ + frame_.half}) {
        for (std::size_t i = 0; i < boxes_; ++i) half[i] += parents[i];
      }
      for (std::size_t k = 0; k < strays.size(); ++k) u[strays[k].place] = line_[k];
    }
  }

 private:
  [[nodiscard]] Real correction_of(Local piece) const {
    return static_cast<Real>(u_[piece] * (1 / kOfSteps));
  }
  [[nodiscard]] const Local* largest_of(std::int64_t y, std::int64_t z) const {
    return &pieces_->largest[boxes_ * ((y - own_.first[1]) / 2 +
                                       (own_.count[1] + 1) / 2 * ((z - own_.first[2]) / 2))];
  }
  [[nodiscard]] std::span<const BoxPieces::Stray> strays_of(std::int64_t y, std::int64_t z) const {
    const std::size_t* const first =
        &pieces_->first_stray[y - own_.first[1] + own_.count[1] * (z - own_.first[2])];
    return {pieces_->strays.data() + first[0], first[1] - first[0]};
  }

  const Team& team_;
  const Hierarchy& hierarchy_;
  LevelView<Conductances, Real> fine_;
  LevelKernels<Conductances, Real> kernels_;
  Simd simd_;
  const Frame& frame_ = fine_.A.frame;
  Box own_ = fine_.A.plan.owners.box_of(team_.rank());
  std::size_t boxes_ = (own_.count[0] + 1) / 2;         // Along x,
  std::size_t first_ = frame_.index_of(own_.first[0]);  // and where they start in a half line.
  std::optional<BoxPieces> pieces_;                     // With positions in f_ and u_.
  Vector f_;
  Vector u_;
  std::vector<Real> line_ = std::vector<Real>(frame_.line);
  std::vector<Real> of_boxes_ = std::vector<Real>(boxes_);
  bool is_built_ = false;
};

}  // namespace

PieceLevels::PieceLevels(const Team& team, BoxPieces& pieces, std::int64_t block_rows,
                         bool below_floats, Simd simd)
    : tiles(std::move(pieces.tiles)),
      partition(team, pieces.matrix, pieces.colours),
      schedule(partition.share_out(team, pieces.matrix.map.owners())),
      A(team, partition, schedule, simd),
      levels(
          team, A, [] { return Modes(); }, block_rows, simd, below_floats) {
  A.fill(partition, pieces.matrix);
  pieces.matrix.rows = {};
}

template <class Real>
std::unique_ptr<SplitLevels> split_levels(const Team& team, const Hierarchy& hierarchy,
                                          const LevelView<Conductances, Real>& fine,
                                          const LevelKernels<Conductances, Real>& kernels,
                                          Simd simd) {
  return std::make_unique<SplitLevelsOf<Real>>(team, hierarchy, fine, kernels, simd);
}

template std::unique_ptr<SplitLevels> split_levels(const Team&, const Hierarchy&,
                                                   const LevelView<Conductances, float>&,
                                                   const LevelKernels<Conductances, float>&, Simd);
template std::unique_ptr<SplitLevels> split_levels(const Team&, const Hierarchy&,
                                                   const LevelView<Conductances, double>&,
                                                   const LevelKernels<Conductances, double>&, Simd);

}  // namespace asor
