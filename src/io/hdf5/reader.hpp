// Each rank opens the file by itself, so nothing here is collective and no fault can hang it.
#pragma once

#include <span>

#include "io/hdf5/handle.hpp"

namespace asor::io::hdf5 {

class Reader {
 public:
  explicit Reader(const std::string& path);

  /// Paths start with a slash. A link that leads nowhere is refused.
  [[nodiscard]] bool has(const std::string& path) const;
  [[nodiscard]] bool is_dataset(const std::string& path) const;
  /// The names in a group.
  [[nodiscard]] std::vector<std::string> members(const std::string& group) const;
  /// The paths of all datasets, and of links that may have led to one.
  [[nodiscard]] std::vector<std::string> datasets() const;
  [[nodiscard]] Shape shape(const std::string& dataset) const;
  /// How far a chunk reaches along the slowest axis; 1 if the dataset has no chunks.
  [[nodiscard]] std::int64_t chunk_depth(const std::string& dataset) const;
  /// These two call the free functions of the same names on a dataset.
  void require_stored(const std::string& dataset) const;
  void apply_netcdf_marks(const std::string& dataset, const Slab& slab,
                          std::span<double> values) const;

  /// Converts from any real or integer type, but refuses reals where integers are wanted.
  template <class Number>
  void read(const std::string& dataset, const Slab& slab, Number* values) const {
    read_as(dataset, slab, native_type<Number>(), values);
  }
  template <class Number>
  [[nodiscard]] std::vector<Number> read(const std::string& dataset, const Slab& slab) const {
    std::vector<Number> values(product(slab.count));
    read(dataset, slab, values.data());
    return values;
  }
  template <class Number>
  [[nodiscard]] std::vector<Number> read(const std::string& dataset) const {
    const Shape whole = shape(dataset);
    return read<Number>(dataset, {whole, Shape(whole.size()), whole});
  }

  [[nodiscard]] std::vector<std::string> attributes(const std::string& object) const;
  [[nodiscard]] bool has_attribute(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& object,
                                            const std::string& name) const;
  [[nodiscard]] double number(const std::string& object, const std::string& name) const;
  [[nodiscard]] std::string string(const std::string& object, const std::string& name) const;

 private:
  [[nodiscard]] bool exists(const std::string& path) const;
  [[nodiscard]] Handle open_dataset(const std::string& path) const;
  [[nodiscard]] Handle open_attribute(const std::string& object, const std::string& name) const;
  void read_as(const std::string& dataset, const Slab& slab, hid_t type, void* values) const;

  InUse in_use_;
  Handle file_;
};

// In presence.cpp.

/// Opens a file to read, as H5Fopen does. Refuses one that a program is still writing.
hid_t open_closed_file(const std::string& path, const std::string& name);

/// Refuses a path that passes through a link whose target is gone.
void require_links(hid_t file, const std::string& path);

/// Refuses a dataset if any of it was never written, or lies in another file that is gone.
void require_stored(hid_t data, const std::string& name);

}  // namespace asor::io::hdf5
