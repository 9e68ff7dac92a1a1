// An HDF5 dataset, a NumPy array or a TIFF stack, of which each rank reads its own part.
#pragma once

#include <memory>
#include <span>
#include <utility>

#include "io/formats/format.hpp"
#include "io/text/archive.hpp"

namespace asor::io {

/// No member is collective.
class StoredArray {
 public:
  virtual ~StoredArray() = default;

  /// What a message calls it, after the file's name.
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual Shape shape() const = 0;
  /// How many steps along the slowest axis are best read together.
  [[nodiscard]] virtual std::int64_t depth() const = 0;
  /// With the last axis fastest. The slab must be one of this shape.
  [[nodiscard]] virtual std::vector<double> read(const Slab& slab) const = 0;
};

std::unique_ptr<StoredArray> open_hdf5(const Source& source, const std::string& usual_dataset);
std::unique_ptr<StoredArray> open_npy(const Source& source);
std::unique_ptr<StoredArray> open_tiff(const Source& source);
/// Null if it holds a sparse matrix.
std::unique_ptr<StoredArray> open_npz(const Source& source, const std::string& usual_dataset);

/// Refuses an array of another shape than the slab's, with `reason` for needing that one.
void require_shape(const StoredArray& array, const Slab& slab, const std::string& reason);

/// The vectors or the positions that are wanted. Collective.
Vectors read_wanted(const Team& team, const StoredArray& array, const Wanted& wanted);

/// A caller's array in memory, which stands in for a file. It must outlive this.
class LentArray final : public StoredArray {
 public:
  /// `values` are the part that this rank holds, with the last axis fastest, or else `labels`.
  LentArray(Slab held, std::span<const double> values, Labels labels = {});

  [[nodiscard]] std::string name() const override { return "it"; }
  [[nodiscard]] Shape shape() const override { return held_.shape; }
  [[nodiscard]] std::int64_t depth() const override { return 1; }
  [[nodiscard]] std::vector<double> read(const Slab& slab) const override;

 private:
  void append(const Slab& slab, std::size_t axis, std::int64_t offset,
              std::vector<double>& to) const;

  Slab held_;
  std::span<const double> values_;
  Labels labels_;
};

// NumPy's arrays, in a file of their own or in an archive. Nothing here is collective.

/// `name` is what messages call it.
std::unique_ptr<StoredArray> open_npy(Bytes bytes, std::string name);

/// The ASCII letters of an array that holds one short string.
std::string read_npy_word(const Bytes& bytes);

// Finds the datasets that lie beside a matrix. Not collective.

/// Of results, checkpoints and matrix files.
constexpr std::int64_t kFormatVersion = 1;

/// The part that has this name, in the group that holds the source's matrix.
std::string beside_matrix(const Source& source, const std::string& name);
bool has_dataset(const Source& source);

}  // namespace asor::io
