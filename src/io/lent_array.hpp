#pragma once

#include <span>
#include <utility>

#include "io/formats/stored_array.hpp"

namespace asor::io {

/// A caller's array in memory, which stands in for a file. It must outlive this.
class LentArray final : public StoredArray {
 public:
  /// `values` are the part that this rank holds, with the last axis fastest.
  LentArray(Slab held, std::span<const double> values);

  [[nodiscard]] std::string name() const override { return "it"; }
  [[nodiscard]] Shape shape() const override { return held_.shape; }
  [[nodiscard]] std::int64_t depth() const override { return 1; }
  [[nodiscard]] std::vector<double> read(const Slab& slab) const override;

 private:
  void append(const Slab& slab, std::size_t axis, std::int64_t offset,
              std::vector<double>& to) const;

  Slab held_;
  std::span<const double> values_;
};

}  // namespace asor::io
