// An HDF5 file described in memory, and then written by all ranks.
#pragma once

#include <set>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "asor/options.hpp"
#include "asor/result.hpp"
#include "io/contents.hpp"
#include "io/pending_file.hpp"

namespace asor::io::hdf5 {

class Document {
 public:
  using Record = std::vector<std::pair<std::string, double>>;
  using Value = std::variant<std::monostate, bool, std::int64_t, double, std::string,
                             std::vector<double>, Shape, Record>;
  enum class Type { real, int32, int64, decision };

  struct Attribute {
    std::string object;
    std::string name;
    Value value;
  };
  struct Dataset {
    std::string path;
    Type type;
    Slab slab;
    std::span<const std::byte> bytes;
  };

  /// Starts with the root's attributes.
  explicit Document(const Team& team);

  /// Groups are made as they are named. Only rank 0's attributes count.
  void set(const std::string& object, const std::string& name, Value value) {
    attributes_.push_back({object, name, std::move(value)});
  }
  void set(const std::string& object, const std::vector<NamedValue>& values);

  /// The values are not copied. Every rank adds the same datasets in the same order.
  template <class Values>
  void add(const std::string& path, const Slab& slab, const Values& values) {
    datasets_.push_back(
        {path, type_of<typename Values::value_type>(), slab, std::as_bytes(std::span(values))});
  }
  /// For values that rank 0 has all of.
  template <class Values>
  void add(const std::string& path, const Values& values) {
    const std::int64_t mine = team_.is_root() ? std::ssize(values) : 0;
    add(path, {{std::ssize(values)}, {0}, {mine}}, std::span(values).first(mine));
  }

  /// Of the data, and generously of the rest.
  [[nodiscard]] std::int64_t bytes() const;

  /// These are collective. write() also reads the data back against their checksums.
  void write(const PendingFile& file) const;
  void save(const std::string& path) const;
  /// Proves that all ranks can open a file in that place together, and leaves nothing there.
  static void rehearse(const Team& team, const std::string& path);

 private:
  template <class Number>
  static constexpr Type type_of() {
    if (std::is_same_v<Number, double>) return Type::real;
    if (std::is_same_v<Number, Decision>) return Type::decision;
    return sizeof(Number) == 4 ? Type::int32 : Type::int64;
  }

  /// Gives the place of each dataset in the file.
  [[nodiscard]] std::vector<std::int64_t> write_skeleton(const std::string& path) const;
  void write_data(const std::string& path, const std::vector<std::int64_t>& offsets) const;
  void read_back(const std::string& path) const;

  const Team& team_;
  std::vector<Attribute> attributes_;
  std::vector<Dataset> datasets_;
};

/// Whether a Document was saved there, and its root has none but these members. Local.
bool is_own_file(const std::string& path, const std::set<std::string>& members);

}  // namespace asor::io::hdf5
