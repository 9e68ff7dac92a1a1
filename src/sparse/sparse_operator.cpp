#include "sparse/sparse_operator.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "sparse/block.hpp"

namespace asor {

/// Carries r, so that a sweep reads each coupling inside a block once. The d of later blocks waits
/// in the inboxes, and is taken out of r when the block is next in the cache.
class SparseOperator::BlockSweeper final : public Sweeper {
 public:
  BlockSweeper(SparseOperator& matrix, const Vector& b, Vector& x)
      : matrix_(matrix), b_(b), x_(x), changes_(matrix.changes_), r_(matrix.work_vector()) {
    matrix.halo().renew(changes_);
  }

  void refresh() override {
    matrix_.residual(b_, x_, &*r_);
    pending_ = false;
  }

  Partial<SweepSums> sweep(double omega) override {
    Partial<SweepSums> sums;
    matrix_.halo().run(Pass::sweep, changes_, [&](std::size_t block) {
      if (pending_) settle(block);
      double* r = matrix_.start(&*r_, block);
      const double* is_free = matrix_.blocks_[block].is_free;
      const double free_rr =
          is_free != nullptr ? matrix_.kernels_.square(r, is_free, matrix_.length(block)) : 0;
      const BlockJob job =
          matrix_.begin(block, omega, matrix_.borders(block).earlier, changes_, {});
      SweepSums swept = matrix_.kernels_.sweep(job, r, matrix_.start(&x_, block));
      matrix_.publish(block, job.scratch, Pass::sweep, changes_);
      if (is_free != nullptr) swept.before.free_rr = free_rr;
      sums.add(swept);
    });
    pending_ = true;
    return sums;
  }

  // Settling now gives the bits that settling in the next sweep would.
  Vector* carried_residual() override {
    for (std::size_t block = 0; pending_ && block < matrix_.blocks_.size(); ++block) settle(block);
    pending_ = false;
    return &*r_;
  }

 private:
  void settle(std::size_t block) {
    matrix_.kernels_.subtract_couplings(matrix_.borders(block).later, false, changes_.data(),
                                        matrix_.start(&*r_, block));
  }

  SparseOperator& matrix_;
  const Vector& b_;
  Vector& x_;
  Halo::Buffer& changes_;
  WorkVector r_;
  bool pending_ = false;
};

SparseOperator::SparseOperator(const Team& team, const Partition& partition,
                               const Schedule& schedule, Simd simd)
    : BlockOperator(team, partition, schedule), kernels_(sparse_kernels(simd)) {
  std::size_t largest = 0;
  for (const int block : blocks()) {
    append_block(partition.unknowns(block));
    largest = std::max<std::size_t>(largest, partition.unknowns(block));
  }
  scratch_.assign(kWidest + largest + kWidest, 0.0);
  low_parts_.resize(largest);
}

void SparseOperator::fill(const Partition& partition, BlockGatherer& rows) {
  fill(partition, [&](int block) { return rows.of(block); });
}

void SparseOperator::fill(const Partition& partition,
                          const std::function<std::span<const Piece>(int)>& pieces_of) {
  std::size_t bytes = 0;
  entries_ = 0;
  for (const int block : blocks()) {
    bytes += partition.bytes(block);
    entries_ += partition.entries(block);
  }
  constexpr std::size_t kCachedBytes = std::size_t{4} << 20U;
  streamed_ = bytes > kCachedBytes;
  Arena arena(bytes);
  BlockBuilder builder(partition, kernels_.lanes, arena);
  std::vector<SparseBlock> built;
  std::size_t fixed = 0;
  std::size_t longest = 0;
  Pacer pacer(team_, "storing the rows");
  for (std::size_t block = 0; block < blocks().size(); ++block) {
    built.push_back(builder.build(pieces_of(blocks()[block]), halo().ports(block)));
    pacer.count(partition.entries(blocks()[block]));
    fixed += built.back().fixed_rows;
    longest = std::max(longest, built.back().longest_row);
  }
  fixed_rows_ = team_.sum(static_cast<std::int64_t>(fixed));
  longest_row_ = team_.max(static_cast<std::int64_t>(longest));
  blocks_ = std::move(built);
  arena_ = std::move(arena);
}

void SparseOperator::fill(const Partition& partition, const LocalMatrix& matrix) {
  const LocalCsr& A = matrix.rows;
  const Array<std::int64_t> globals = matrix.map.globals();
  GlobalCsr store;  // For one block at a time, which so stays in the cache.
  std::optional<CsrView> view;
  Piece piece{};
  fill(partition, [&](int block) {
    const IndexMap::Run& run =
        *std::ranges::lower_bound(map().own_blocks(), block, {}, &IndexMap::Run::block);
    store.keep_rows(0);
    for (Local row = run.first; row < run.end; ++row) {
      for (std::size_t k = A.begin(row); k < A.end(row); ++k)
        store.add({globals[A.columns[k]], A.values[k]});
      store.end_unsorted_row();
    }
    view.emplace(Matrix{store.offsets, store.columns, store.values});
    piece = {block, team_.rank(), run.first_global, run.end - run.first, &*view, 0};
    return std::span(&piece, 1);
  });
}

BlockJob SparseOperator::begin(std::size_t block, double omega, const Couplings& couplings,
                               const Halo::Buffer& buffer, const Opening& opening) {
  double* const scratch = opening.in != nullptr ? opening.in : &scratch_[kWidest];
  // A register that starts before the gap reaches into it.
  const std::size_t end = length(block) + kWidest;
  std::fill(scratch, scratch + std::min(end, opening.but.first + kWidest), 0.0);
  std::fill(scratch + std::min(end, opening.but.first + opening.but.count), scratch + end, 0.0);
  std::fill_n(scratch - kWidest, kWidest, 0.0);
  kernels_.subtract_couplings(couplings, opening.absolute, buffer.data(), scratch);
  return {blocks_[block], omega, scratch, streamed_};
}

void SparseOperator::publish(std::size_t block, const double* values, Pass pass,
                             Halo::Buffer& buffer) const {
  const std::vector<Port>& ports = halo().ports(block);
  for (std::size_t k = 0; k < ports.size(); ++k) {
    if (!sends_to(ports[k], pass)) continue;
    const auto [positions, consecutive] = borders(block).published[k];
    double* outbox = &buffer[ports[k].outbox];
    if (consecutive) {
      std::copy_n(values + positions[0], ports[k].sent, outbox);
    } else {
      for (std::size_t i = 0; i < ports[k].sent; ++i) outbox[i] = values[positions[i]];
    }
  }
}

std::unique_ptr<Sweeper> SparseOperator::sweeper(const Vector& b, Vector& x) {
  return std::make_unique<BlockSweeper>(*this, b, x);
}

Partial<ResidualSums> SparseOperator::form(const Vector* b, Product product, double omega,
                                           const Vector& x, Vector* y) {
  Partial<ResidualSums> sums;
  const bool absolute = product == Product::absolute;
  halo().exchange(
      buffer(), [&](std::size_t block) { publish(block, start(&x, block), Pass::sweep, buffer()); },
      [&](std::size_t block) {
        const BlockJob job =
            begin(block, omega, borders(block).earlier, buffer(), {.absolute = absolute});
        if (product != Product::lower) {
          kernels_.subtract_couplings(borders(block).later, absolute, buffer().data(), job.scratch);
        }
        kernels_.subtract(job, product, start(b, block), start(&x, block));
        if (b != nullptr || y == nullptr) sums.add(squares_in(block, job.scratch));
        if (y == nullptr) return;
        if (b != nullptr) {
          std::copy_n(job.scratch, length(block), start(y, block));
        } else {
          std::transform(job.scratch, job.scratch + length(block), start(y, block), std::negate());
        }
      });
  return sums;
}

template <class Use>
void SparseOperator::subtract_precisely(const Vector* b, const Vector& x, Use use) {
  halo().exchange(
      buffer(), [&](std::size_t block) { publish(block, start(&x, block), Pass::sweep, buffer()); },
      [&](std::size_t block) {
        double* const r = &scratch_[kWidest];
        std::fill_n(r, length(block) + kWidest, 0.0);
        if (b != nullptr) std::copy_n(start(b, block), length(block), r);
        subtract_product_precisely(blocks_[block], start(&x, block), buffer().data(), r,
                                   low_parts_.data());
        for (std::size_t i = 0; !diagonal_remainder_.empty() && i < length(block); ++i)
          r[i] -= diagonal_remainder_[offset(block) + i] * x[offset(block) + i];
        use(block, r);
      });
}

template <class Compute>
Partial<ResidualSums> SparseOperator::in_range(Vector* r, Compute compute) {
  if (!known_null_space || !known_null_space->is_inexact) return compute(r);
  Vector& result = r != nullptr ? *r : projected_;
  compute(&result);
  known_null_space->balance(result);
  return squares(result);
}

void SparseOperator::multiply(const Vector& x, Vector& y) {
  in_range(&y, [&](Vector* to) { return form(nullptr, Product::full, 1, x, to); });
}

Partial<ResidualSums> SparseOperator::residual(const Vector& b, const Vector& x, Vector* r) {
  return in_range(r, [&](Vector* to) { return form(&b, Product::full, 1, x, to); });
}

Partial<ResidualSums> SparseOperator::precise_residual(const Vector& b, const Vector& x,
                                                       Vector* r) {
  return in_range(r, [&](Vector* to) {
    Partial<ResidualSums> sums;
    subtract_precisely(&b, x, [&](std::size_t block, const double* values) {
      sums.add(squares_in(block, values));
      if (to != nullptr) std::copy_n(values, length(block), start(to, block));
    });
    return sums;
  });
}

std::optional<double> SparseOperator::precise_curvature(const Vector& p) {
  Partial<double> sum;
  subtract_precisely(nullptr, p, [&](std::size_t block, const double* negated) {
    sum.add(-std::inner_product(negated, negated + length(block), start(&p, block), 0.0));
  });
  return total(sum);
}

// The roundings along a row can all go the same way, if its entries are alike.
double SparseOperator::residual_noise() const {
  constexpr double kShortRow = 16;
  return std::max(1.0, static_cast<double>(longest_row_) / kShortRow);
}

void SparseOperator::solve(Pass pass, double omega, Vector& v) {
  const bool forward = pass == Pass::forward;
  halo().run(pass, buffer(), [&](std::size_t block) {
    const Couplings& first = forward ? borders(block).earlier : borders(block).later;
    const BlockJob job = begin(block, omega, first, buffer(), {});
    (forward ? kernels_.solve_lower : kernels_.solve_upper)(job, start(&v, block));
    std::copy_n(job.scratch, length(block), start(&v, block));
    publish(block, job.scratch, pass, buffer());
  });
}

Partial<EisenstatPasses::DirectionSums> SparseOperator::new_direction(double omega, double beta,
                                                                      const Vectors& cg) {
  Partial<DirectionSums> sums;
  halo().run(Pass::backward, buffer(), [&](std::size_t block) {
    double* p = start(&cg.p, block);
    const BlockJob job = begin(block, omega, borders(block).later, buffer(),
                               {.in = p, .but = blocks_[block].cleared_in_passing()});
    sums.add(kernels_.new_direction(job, beta, start(&cg.r_hat, block), start(&cg.p_hat, block)));
    publish(block, p, Pass::backward, buffer());
  });
  return sums;
}

Partial<EisenstatPasses::AdvanceSums> SparseOperator::advance(double omega, double alpha,
                                                              const Vectors& cg, Vector& x) {
  Partial<AdvanceSums> sums;
  halo().run(Pass::forward, buffer(), [&](std::size_t block) {
    const Couplings& earlier = borders(block).earlier;
    double* p = start(&cg.p, block);
    sums.add(kernels_.advance(begin(block, omega, earlier, buffer(), {.but = earlier.gap}), alpha,
                              start(&cg.p_hat, block), p, start(&cg.r_hat, block),
                              start(&x, block)));
    publish(block, p, Pass::forward, buffer());
  });
  return sums;
}

ResidualSums SparseOperator::squares_in(std::size_t block, const double* r) const {
  const double rr = kernels_.square(r, nullptr, length(block));
  const double* is_free = blocks_[block].is_free;
  return {rr, is_free != nullptr ? kernels_.square(r, is_free, length(block)) : rr};
}

Partial<ResidualSums> SparseOperator::squares(const Vector& r) const {
  Partial<ResidualSums> sums;
  for (std::size_t block = 0; block < blocks_.size(); ++block)
    sums.add(squares_in(block, start(&r, block)));
  return sums;
}

// The sweep leaves each row's residual but for the later blocks' share, which then arrives.
void SparseOperator::sweep_from_zero(const Vector& f, Vector& u, Vector& r) {
  halo().run(Pass::sweep, buffer(), [&](std::size_t block) {
    const BlockJob job =
        begin(block, 1, borders(block).earlier, buffer(), {.in = start(&u, block)});
    kernels_.sweep_from_zero(job, start(&f, block), start(&r, block));
    publish(block, job.scratch, Pass::sweep, buffer());
  });
  for (std::size_t block = 0; block < blocks_.size(); ++block)
    kernels_.subtract_couplings(borders(block).later, false, buffer().data(), start(&r, block));
}

// u = (D + U)^-1 (f - L u). With an infinite omega, E is L alone.
void SparseOperator::sweep_backward(const Vector& f, Vector& u, Vector& /*spare*/) {
  halo().exchange(
      buffer(),
      [&](std::size_t block) { publish(block, start(&u, block), Pass::forward, buffer()); },
      [](std::size_t) {});
  halo().run(Pass::backward, buffer(), [&](std::size_t block) {
    double* own = start(&u, block);
    const BlockJob lower = begin(block, HUGE_VAL, borders(block).earlier, buffer(), {});
    kernels_.subtract(lower, Product::lower, start(&f, block), own);
    kernels_.solve_upper(begin(block, 1, borders(block).later, buffer(), {.in = own}),
                         lower.scratch);
    publish(block, own, Pass::backward, buffer());
  });
}

// The halo carries the rows' global indices to the neighbours like any vector.
LocalMatrix SparseOperator::rows_by_node(std::size_t size) {
  const auto parts = static_cast<std::int64_t>(size);
  Starts starts = map().starts();
  if (std::ranges::any_of(starts, [&](std::int64_t start) { return start % parts != 0; }))
    return rows();
  for (std::int64_t& start : starts) start /= parts;
  LocalMatrix matrix{{std::move(starts), map().owners(), team_.rank()}, {size * size}, size};
  WorkVector globals = work_vector();
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    double* own = start(&*globals, block);
    std::iota(own, own + length(block), static_cast<double>(map().starts()[blocks()[block]]));
  }
  arrange(*globals);
  check();
  halo().exchange(
      buffer(),
      [&](std::size_t block) { publish(block, start(&*globals, block), Pass::sweep, buffer()); },
      [](std::size_t) {});
  Array<Local> in_halo(buffer().size());
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    for (const Port& port : halo().ports(block)) {
      for (std::size_t k = port.inbox; k < port.inbox + port.received; ++k) {
        const auto global = static_cast<std::int64_t>(buffer()[k]);
        in_halo[k] = static_cast<Local>(matrix.map.local(global / parts) * parts + global % parts);
      }
    }
  }
  // The blocks of a regular mesh have up to a third of zeros.
  matrix.rows.make_room(size > 1 ? 3 * entries_ / (2 * size * size) : entries_);
  matrix.rows.offsets.reserve(matrix.map.own() + std::size_t{1});
  recover_rows(team_, blocks_, in_halo.data(), matrix);
  return matrix;
}

Array<Local> SparseOperator::positions() const {
  Array<Local> all;
  all.reserve(map().own());
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    const std::uint32_t* position = blocks_[block].positions();
    for (std::size_t i = 0; i < length(block); ++i)
      all.push_back(static_cast<Local>(offset(block) + (position != nullptr ? position[i] : i)));
  }
  return all;
}

void SparseOperator::multiply_by_diagonal(Vector& v) const {
  for (std::size_t block = 0; block < blocks_.size(); ++block)
    blocks_[block].combine_with_diagonal(start(&v, block), std::multiplies<>());
}

void SparseOperator::divide_by_diagonal(Vector& v) const {
  for (std::size_t block = 0; block < blocks_.size(); ++block)
    blocks_[block].combine_with_diagonal(start(&v, block), std::divides<>());
}

Range SparseOperator::free_diagonals() const {
  Range range;
  for (const SparseBlock& block : blocks_) range.include(block.free_diagonals);
  return {team_.min(range.least), team_.max(range.greatest)};
}

void SparseOperator::relax_fixed_rows(const Vector& r, Vector& x) const {
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    const SparseBlock& own = blocks_[block];
    for (std::size_t i = 0; own.is_free != nullptr && i < length(block); ++i) {
      if (own.is_free[i] == 0) x[offset(block) + i] += r[offset(block) + i] / own.diagonal(i);
    }
  }
}

void SparseOperator::arrange(Vector& v) {
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    const std::uint32_t* position = blocks_[block].positions();
    if (position == nullptr) continue;
    double* values = start(&v, block);
    for (std::size_t i = 0; i < length(block); ++i) scratch_[position[i]] = values[i];
    std::copy_n(scratch_.begin(), length(block), values);
  }
}

bool SparseOperator::restore_order(Vector& v) {
  for (std::size_t block = 0; block < blocks_.size(); ++block) {
    const std::uint32_t* position = blocks_[block].positions();
    if (position == nullptr) continue;
    double* values = start(&v, block);
    std::copy_n(values, length(block), scratch_.begin());
    for (std::size_t i = 0; i < length(block); ++i) values[i] = scratch_[position[i]];
  }
  return true;
}

}  // namespace asor
