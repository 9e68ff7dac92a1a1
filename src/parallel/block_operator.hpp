// What the grid and the sparse operator share: blocks laid out in vectors, and their halo.
#pragma once

#include <span>
#include <vector>

#include "method/splitting.hpp"
#include "parallel/halo.hpp"
#include "parallel/index_map.hpp"
#include "parallel/on_team.hpp"

namespace asor {

/// Doubles in the widest vector register. Blocks start at multiples of it, with at least this many
/// zeros on either side, so that a kernel may read, and write zeros, past a block's ends.
constexpr std::size_t kWidest = 8;

enum class Product {
  full,      ///< A x
  lower,     ///< E x
  absolute,  ///< |A| |x|
};

/// The sweeps of a level of multigrid.
class Smoother {
 public:
  virtual ~Smoother() = default;

  /// A Gauss-Seidel sweep from u = 0, which also gives r = f - A u.
  virtual void sweep_from_zero(const Vector& f, Vector& u, Vector& r) = 0;
  /// Its mirror image, from any u. May ruin `spare`.
  virtual void sweep_backward(const Vector& f, Vector& u, Vector& spare) = 0;
  /// Where each of this rank's unknowns lies in a Vector.
  [[nodiscard]] virtual Array<Local> positions() const = 0;
};

class BlockOperator : public OnTeam<SplitOperator>, public Smoother, protected EisenstatPasses {
 public:
  EisenstatPasses& eisenstat() override { return *this; }

  void multiply(const Vector& x, Vector& y) override { form(nullptr, Product::full, 1, x, &y); }
  Partial<ResidualSums> residual(const Vector& b, const Vector& x, Vector* r) override {
    return form(&b, Product::full, 1, x, r);
  }
  Partial<ResidualSums> magnitudes(const Vector& x) override {
    return form(nullptr, Product::absolute, 1, x, nullptr);
  }
  [[nodiscard]] Partial<double> dot(const Vector& u, const Vector& v) const override;
  [[nodiscard]] Partial<double> weighted_square(const Vector& weights,
                                                const Vector& v) const override;

  void sweep_from_zero(const Vector& f, Vector& u, Vector& r) override;
  void sweep_backward(const Vector& f, Vector& u, Vector& spare) override;

  /// For whoever builds on A later. Collective.
  virtual LocalMatrix rows() = 0;
  /// The same in blocks of so many unknowns, if it can.
  virtual LocalMatrix rows_by_node(std::size_t /*size*/) { return rows(); }
  /// Of the rows, without ghosts.
  [[nodiscard]] const IndexMap& map() const { return map_; }
  /// Of each block. Coupled blocks differ in it.
  [[nodiscard]] const std::vector<int>& stages() const { return stages_; }

  /// Where the block of this index among the rank's starts in a Vector.
  [[nodiscard]] std::size_t offset(std::size_t block) const { return spans_[block].offset; }
  [[nodiscard]] const std::vector<int>& blocks() const { return halo_.blocks(); }

 protected:
  BlockOperator(const Team& team, const BlockGraph& graph, const Schedule& schedule);

  /// y = b - (the product), or the product itself without b. y is stored only if it is given.
  virtual Partial<ResidualSums> form(const Vector* b, Product product, double omega,
                                     const Vector& x, Vector* y) = 0;
  Partial<ResidualSums> measure_residual(double omega, const Vector& r_hat) override {
    return form(nullptr, Product::lower, omega, r_hat, nullptr);
  }

  /// Call once for each of the rank's blocks, in order.
  void append_block(std::size_t length);

  Halo& halo() { return halo_; }
  [[nodiscard]] const Halo& halo() const { return halo_; }
  Halo::Buffer& buffer() { return buffer_; }

  double* start(Vector* v, std::size_t block) const {
    return v != nullptr ? v->data() + offset(block) : nullptr;
  }
  const double* start(const Vector* v, std::size_t block) const {
    return v != nullptr ? v->data() + offset(block) : nullptr;
  }

 private:
  struct Span {
    std::size_t offset;
    std::size_t length;
  };

  template <class Term>
  Partial<double> sum(Term term) const;

  IndexMap map_;
  std::vector<int> stages_;
  Halo halo_;
  Halo::Buffer buffer_;
  std::vector<Span> spans_;
};

}  // namespace asor
