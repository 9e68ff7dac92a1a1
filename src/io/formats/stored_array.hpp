// An HDF5 dataset or a NumPy array, of which each rank reads its own part.
#pragma once

#include <memory>

#include "io/formats/format.hpp"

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
/// Null if it holds a sparse matrix.
std::unique_ptr<StoredArray> open_npz(const Source& source, const std::string& usual_dataset);

/// Refuses an array of another shape than the slab's, with `reason` for needing that one.
std::vector<double> read_part(const StoredArray& array, const Slab& slab,
                              const std::string& reason);

/// The vectors or the positions that are wanted. Collective.
Vectors read_wanted(const Team& team, const StoredArray& array, const Wanted& wanted);

}  // namespace asor::io
