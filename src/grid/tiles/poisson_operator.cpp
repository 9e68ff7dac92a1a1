#include "grid/tiles/poisson_operator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace asor {
namespace {

/// SSOR is best a little below SOR's optimum in natural order, and lower the thinner the coloured
/// tiles are.
double first_cg_step(const Stencil& stencil, const Tiling& tiling, Ordering ordering) {
  constexpr double kBelowOptimum = 0.65;
  double inverse_square = std::pow(stencil.optimal_step(), -2);
  if (ordering == Ordering::coloured) {
    // A smooth p has |(D/2 + U) p| of the order of |p| only on the faces where tiles meet.
    const double diagonal = 2 * (stencil.coupling[0] + stencil.coupling[1] + stencil.coupling[2]);
    for (std::size_t axis = 0; axis < kAxes; ++axis) {
      const double share_of_faces =
          static_cast<double>(tiling.counts()[axis] - 1) / static_cast<double>(stencil.size[axis]);
      inverse_square += share_of_faces * std::pow(stencil.coupling[axis] / diagonal, 2);
    }
  }
  return std::max(2.0, kBelowOptimum / std::sqrt(inverse_square));
}

}  // namespace

/// Keeps a copy of the neighbours' x on every face. Tiles send only their d, which updates the copy
/// exactly as it updates the original, and tells the old residual from the new.
class PoissonOperator::TileSweeper final : public Sweeper {
 public:
  TileSweeper(PoissonOperator& grid, const Vector& b, Vector& x)
      : grid_(grid), b_(b), x_(x), around_(grid.around_), changes_(grid.changes_) {
    grid.halo().renew(around_);
    grid.halo().renew(changes_);
  }

  void refresh() override {
    grid_.halo().exchange(
        around_, [&](std::size_t block) { grid_.publish_faces(block, x_, around_); },
        [](std::size_t) {});
    std::ranges::fill(changes_, 0.0);
  }

  Partial<SweepSums> sweep(double omega) override {
    Partial<SweepSums> sums;
    grid_.prepare_tables(omega, Pass::sweep);
    grid_.halo().run(Pass::sweep, changes_, [&](std::size_t block) {
      for (const Port& port : grid_.halo().ports(block)) {
        grid_.kernels_.add_face(&changes_[port.inbox], port.received, &around_[port.inbox]);
      }
      sums.add(grid_.kernels_.sweep(grid_.substitution(block, omega, Pass::sweep, changes_),
                                    grid_.faces(block, around_), grid_.start(&b_, block),
                                    grid_.start(&x_, block)));
    });
    return sums;
  }

  Vector* carried_residual() override { return nullptr; }

 private:
  PoissonOperator& grid_;
  const Vector& b_;
  Vector& x_;
  Halo::Buffer& around_;
  Halo::Buffer& changes_;
};

PoissonOperator::PoissonOperator(const Team& team, const Stencil& stencil, const Tiling& tiling,
                                 const Schedule& schedule, Simd simd, Ordering ordering)
    : BlockOperator(team, tiling, schedule),
      tiling_(tiling),
      schedule_(schedule),
      stencil_(stencil.turned(tiling.turn())),
      spectrum_{true, stencil.optimal_step(), first_cg_step(stencil, tiling, ordering)},
      kernels_(grid_kernels(simd)) {
  std::size_t largest_plane = 0;
  for (std::size_t k = 0; k < blocks().size(); ++k) {
    add_tile(tiling.box(blocks()[k]));
    const Tile& tile = tiles_.back();
    append_block(tile.offset(0, tile.nz));
    largest_plane = std::max(largest_plane, tile.stride * (tile.three_d ? tile.ny : 1));
    auto& ports = ports_.emplace_back();
    for (const Port& port : halo().ports(k)) ports.at(port.face) = &port;
  }
  scratch_.assign(2 * largest_plane, 0.0);
  zeros_.assign(largest_plane, 0.0);
}

void PoissonOperator::add_tile(const Box& box) {
  const auto [nx, ny, nz] = box.count;
  Tile tile{static_cast<std::size_t>(nx), static_cast<std::size_t>(ny),
            static_cast<std::size_t>(nz), static_cast<std::size_t>(Tiling::stride(box)),
            stencil_.dimensions == 3,     stencil_.coupling[1],
            stencil_.coupling[2],         {}};
  const auto diagonal = [&](std::size_t axis, std::int64_t kind) {  // First, inner or last.
    return stencil_.diagonal_along(axis, box.first[axis] + kind * (box.count[axis] - 1) / 2);
  };
  for (int z = 0; z < 3; ++z) {
    for (int y = 0; y < 3; ++y) {
      const double across = diagonal(1, y) + diagonal(2, z);
      const LineShape shape{tile.nx, stencil_.coupling[0], diagonal(0, 0) + across,
                            diagonal(0, 1) + across, diagonal(0, 2) + across};
      tile.tables[z][y] = &tables_.try_emplace(shape, shape, kernels_.lanes).first->second;
    }
  }
  tiles_.push_back(tile);
  boxes_.push_back(box);
}

std::vector<HeldBox> PoissonOperator::pieces_meeting(const Box& box) const {
  std::vector<HeldBox> pieces;
  for (const int block : tiling_.blocks_meeting(box))
    pieces.push_back({schedule_.owner[block], tiling_.box(block)});
  return pieces;
}

std::size_t PoissonOperator::position(std::size_t piece, const Triple& cell) const {
  const Triple& first = boxes_[piece].first;
  return offset(piece) + tiles_[piece].offset(cell[1] - first[1], cell[2] - first[2]) + cell[0] -
         first[0];
}

void PoissonOperator::prepare_tables(double omega, Pass pass) {
  for (auto& [shape, table] : tables_) table.prepare(omega, pass != Pass::backward);
}

Substitution PoissonOperator::substitution(std::size_t block, double omega, Pass pass,
                                           Halo::Buffer& buffer) {
  Substitution job{tiles_[block], omega, {}, {}, scratch_.data(), zeros_.data()};
  for (std::size_t side = 0; side < kSides; ++side) {
    const Port* port = ports_[block][side];
    if (port != nullptr && comes_first(*port, pass)) job.inflow[side] = &buffer[port->inbox];
    if (port != nullptr && sends_to(*port, pass)) job.outflow[side] = &buffer[port->outbox];
  }
  return job;
}

Faces PoissonOperator::faces(std::size_t block, const Halo::Buffer& buffer) const {
  Faces faces{};
  for (std::size_t side = 0; side < kSides; ++side) {
    if (const Port* port = ports_[block][side]) faces[side] = &buffer[port->inbox];
  }
  return faces;
}

void PoissonOperator::publish_faces(std::size_t block, const Vector& x,
                                    Halo::Buffer& buffer) const {
  for (const Port& port : halo().ports(block)) publish_face(block, port.face, x, buffer);
}

void PoissonOperator::publish_face(std::size_t block, std::size_t side, const Vector& x,
                                   Halo::Buffer& buffer) const {
  const Tile& tile = tiles_[block];
  struct Face {
    std::size_t last;  // Where the high side starts.
    std::size_t run;
    std::size_t step;
  };
  const std::array<Face, kAxes> by_axis{
      {{tile.nx - 1, 1, tile.stride},
       {tile.offset(tile.ny - 1, 0), tile.stride, tile.offset(0, 1)},
       {tile.offset(0, tile.nz - 1), tile.offset(0, 1), 0}}};
  const Port& port = *ports_[block][side];
  const Face& face = by_axis[side / 2];
  const double* from = start(&x, block) + side % 2 * face.last;
  for (std::size_t run = 0; run * face.run < port.sent; ++run)
    std::copy_n(from + run * face.step, face.run, &buffer[port.outbox + run * face.run]);
}

void PoissonOperator::adopt(Fields fields, Simd simd) {
  fields_ = std::move(fields);
  kernels_ = field_kernels(simd);
  tables_.clear();
  couplings_across_ = halo().new_buffer();
  check();
  const auto publish = [&](std::size_t block) {
    for (const Port& port : halo().ports(block))
      publish_face(block, port.face, fields_.lower[port.face / 2], couplings_across_);
  };
  halo().exchange(couplings_across_, publish, [](std::size_t) {});
  for (std::size_t block = 0; block < tiles_.size(); ++block) {
    Tile& tile = tiles_[block];
    tile.tables = {};
    tile.fields = {start(&fields_.diagonal, block), {}, faces(block, couplings_across_)};
    for (std::size_t axis = 0; axis < stencil_.dimensions; ++axis)
      tile.fields.lower[axis] = start(&fields_.lower[axis], block);
    const Port* west = ports_[block][0];
    for (std::size_t line = 0; west != nullptr && line < west->received; ++line) {
      couplings_across_[west->inbox + line] =
          std::exchange(start(fields_.lower.data(), block)[line * tile.stride], 0);
    }
  }
}

std::unique_ptr<Sweeper> PoissonOperator::sweeper(const Vector& b, Vector& x) {
  return std::make_unique<TileSweeper>(*this, b, x);
}

Partial<ResidualSums> PoissonOperator::form(const Vector* b, Product product, double omega,
                                            const Vector& x, Vector* y) {
  Partial<ResidualSums> sums;
  halo().exchange(
      buffer(), [&](std::size_t block) { publish_faces(block, x, buffer()); },
      [&](std::size_t block) {
        Substitution job = substitution(block, omega, Pass::forward, buffer());
        if (product != Product::lower) job.inflow = faces(block, buffer());
        const double yy =
            kernels_.subtract(job, product, start(b, block), start(&x, block), start(y, block));
        sums.add({yy, yy});
      });
  return sums;
}

void PoissonOperator::solve(Pass pass, double omega, Vector& v) {
  const auto kernel = pass == Pass::forward ? kernels_.solve_lower : kernels_.solve_upper;
  prepare_tables(omega, pass);
  halo().run(pass, buffer(), [&](std::size_t block) {
    kernel(substitution(block, omega, pass, buffer()), start(&v, block));
  });
}

Partial<EisenstatPasses::DirectionSums> PoissonOperator::new_direction(double omega, double beta,
                                                                       const Vectors& cg) {
  Partial<DirectionSums> sums;
  prepare_tables(omega, Pass::backward);
  halo().run(Pass::backward, buffer(), [&](std::size_t block) {
    sums.add(kernels_.new_direction(substitution(block, omega, Pass::backward, buffer()), beta,
                                    start(&cg.r_hat, block), start(&cg.p_hat, block),
                                    start(&cg.p, block)));
  });
  return sums;
}

Partial<EisenstatPasses::AdvanceSums> PoissonOperator::advance(double omega, double alpha,
                                                               const Vectors& cg, Vector& x) {
  Partial<AdvanceSums> sums;
  prepare_tables(omega, Pass::forward);
  halo().run(Pass::forward, buffer(), [&](std::size_t block) {
    sums.add(kernels_.advance(substitution(block, omega, Pass::forward, buffer()), alpha,
                              start(&cg.p_hat, block), start(&cg.p, block), start(&cg.r_hat, block),
                              start(&x, block)));
  });
  return sums;
}

Partial<ResidualSums> PoissonOperator::squares(const Vector& r) const {
  const ExactSum rr = dot(r, r).sums[0];
  return {{rr, rr}};
}

LocalMatrix PoissonOperator::rows() {
  const auto place_in = [&](int tile, const Box& box, const Triple& cell) {
    return map().starts()[tile] + index_in(box, cell);
  };
  GlobalCsr store;
  store.columns.reserve((1 + kSides) * map().own());
  store.values.reserve(store.columns.capacity());
  for (std::size_t k = 0; k < boxes_.size(); ++k) {
    const Box& box = boxes_[k];
    const auto place_of = [&](const Triple& cell) {
      for (std::size_t axis = 0; axis < kAxes; ++axis) {
        const bool beyond = cell[axis] >= end_of(box, axis);
        if (!beyond && cell[axis] >= box.first[axis]) continue;
        const int tile = ports_[k][2 * axis + (beyond ? 1 : 0)]->block;
        return place_in(tile, tiling_.box(tile), cell);
      }
      return place_in(blocks()[k], box, cell);
    };
    for_each_cell(box, [&](const Triple& cell) {
      stencil_.for_each_entry(cell, [&](const Triple& other, double value) {
        store.add({place_of(other), value});
      });
      store.end_row();
    });
  }
  LocalMatrix matrix{map(), {}};
  matrix.rows = localise(std::move(store), matrix.map);
  return matrix;
}

Array<Local> PoissonOperator::positions() const {
  Array<Local> all;
  all.reserve(map().own());
  for (std::size_t k = 0; k < boxes_.size(); ++k) {
    for_each_run(boxes_[k], 1, [&](const Triple& cell, std::int64_t count) {
      for (std::int64_t x = 0; x < count; ++x)
        all.push_back(static_cast<Local>(position(k, cell) + x));
    });
  }
  return all;
}

void PoissonOperator::multiply_by_diagonal(Vector& v) const {
  for (std::size_t block = 0; block < tiles_.size(); ++block) {
    kernels_.multiply_by_diagonal(tiles_[block], start(&v, block));
  }
}

void PoissonOperator::divide_by_diagonal(Vector& v) const {
  for (std::size_t block = 0; block < tiles_.size(); ++block) {
    kernels_.divide_by_diagonal(tiles_[block], start(&v, block));
  }
}

template <class Values, class Visit>
void PoissonOperator::for_each_line(std::size_t block, Values& v, Visit visit) const {
  const Tile& tile = tiles_[block];
  for (std::size_t line = 0; line < tile.ny * tile.nz; ++line) {
    visit(std::span(start(&v, block) + line * tile.stride, tile.nx));
  }
}

double PoissonOperator::mean(const Vector& v) const {
  Partial<double> sums;
  for (std::size_t block = 0; block < tiles_.size(); ++block) {
    ExactSum lines;
    for_each_line(block, v,
                  [&](auto line) { lines.add(std::accumulate(line.begin(), line.end(), 0.0)); });
    sums.add(lines.value());
  }
  return total(sums) / static_cast<double>(stencil_.unknowns());
}

void PoissonOperator::remove_null_space(Vector& v) const {
  if (!fields_.diagonal.empty()) return Operator::remove_null_space(v);
  if (!stencil_.singular) return;
  const double constant = mean(v);
  for (std::size_t block = 0; block < tiles_.size(); ++block) {
    for_each_line(block, v, [&](auto line) {
      for (double& value : line) value -= constant;
    });
  }
}

}  // namespace asor
