// A grid's A on this rank's tiles: the Poisson stencil, or a medium's Fields. No CSR is stored.
#pragma once

#include <array>
#include <map>

#include "grid/placement.hpp"
#include "grid/tiles/kernels.hpp"
#include "grid/tiles/tiling.hpp"

namespace asor {

class PoissonOperator final : public BlockOperator, public Placement {
 public:
  PoissonOperator(const Team& team, const Stencil& stencil, const Tiling& tiling,
                  const Schedule& schedule, Simd simd, Ordering ordering);

  /// Equations that differ from cell to cell, along the turned axes.
  struct Fields {
    Vector diagonal;
    std::array<Vector, kAxes> lower;  ///< The coupling to the cell before. None along z in 2D.
  };
  /// Puts them in place of the stencil's numbers; rows() then no longer holds. Collective.
  void adopt(Fields fields, Simd simd);

  [[nodiscard]] Spectrum spectrum() const override { return spectrum_; }
  std::unique_ptr<Sweeper> sweeper(const Vector& b, Vector& x) override;
  void solve_lower(double omega, Vector& v) override { solve(Pass::forward, omega, v); }
  void solve_upper(double omega, Vector& v) override { solve(Pass::backward, omega, v); }
  [[nodiscard]] Partial<ResidualSums> squares(const Vector& r) const override;
  void multiply_by_diagonal(Vector& v) const override;
  LocalMatrix rows() override;
  [[nodiscard]] Array<Local> positions() const override;
  void divide_by_diagonal(Vector& v) const override;
  void remove_null_space(Vector& v) const override;

  [[nodiscard]] Turn turn() const override { return tiling_.turn(); }
  [[nodiscard]] std::vector<HeldBox> pieces_meeting(const Box& box) const override;
  [[nodiscard]] std::vector<Box> own_pieces() const override { return boxes_; }
  [[nodiscard]] std::size_t position(std::size_t piece, const Triple& cell) const override;
  [[nodiscard]] double mean(const Vector& v) const override;

 private:
  class TileSweeper;

  Partial<ResidualSums> form(const Vector* b, Product product, double omega, const Vector& x,
                             Vector* y) override;
  Partial<DirectionSums> new_direction(double omega, double beta, const Vectors& cg) override;
  Partial<AdvanceSums> advance(double omega, double alpha, const Vectors& cg, Vector& x) override;
  void solve(Pass pass, double omega, Vector& v);

  void add_tile(const Box& box);
  void prepare_tables(double omega, Pass pass);
  Substitution substitution(std::size_t block, double omega, Pass pass, Halo::Buffer& buffer);
  [[nodiscard]] Faces faces(std::size_t block, const Halo::Buffer& buffer) const;
  void publish_faces(std::size_t block, const Vector& x, Halo::Buffer& buffer) const;
  void publish_face(std::size_t block, std::size_t side, const Vector& x,
                    Halo::Buffer& buffer) const;

  /// Visits each line of a block as a span, without its padding.
  template <class Values, class Visit>
  void for_each_line(std::size_t block, Values& v, Visit visit) const;

  const Tiling& tiling_;
  const Schedule& schedule_;
  Stencil stencil_;  // Turned like the tiles.
  Spectrum spectrum_;
  GridKernels kernels_;
  std::map<LineShape, LineTable> tables_;
  std::vector<Tile> tiles_;
  std::vector<Box> boxes_;
  std::vector<std::array<const Port*, kSides>> ports_;  // Null at a wall.
  Fields fields_;
  Halo::Buffer couplings_across_;
  Array<double> scratch_;
  Array<double> zeros_;
  Halo::Buffer around_;  // These two are the sweeper's.
  Halo::Buffer changes_;
};

}  // namespace asor
