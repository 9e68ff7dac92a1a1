// Reads matrices and vectors, telling the format from the content. All of these are collective,
// and their messages start with the file's name.
#pragma once

#include <memory>
#include <utility>

#include "asor/error.hpp"
#include "io/contents.hpp"

namespace asor::io {

/// A file as the user names it: FILE, or FILE:/dataset, or FILE:/member of an archive.
struct Location {
  static Location parse(const std::string& name);

  std::string path;
  std::string part;  ///< Without its leading slash.
};

class StoredArray;

/// A file, or an array that stands in for one under this name.
struct Origin {
  Origin(std::string name, std::shared_ptr<const StoredArray> array = {})
      : name(std::move(name)), array(std::move(array)) {}

  std::string name;
  std::shared_ptr<const StoredArray> array;
};

Contents read_matrix(const Team& team, const std::string& name);

/// `usual_dataset` is read from an HDF5 file that has several, if the name gives none.
Vectors read_vectors(const Team& team, const Origin& origin, const Spread& spread,
                     const std::string& usual_dataset);
Vectors read_vectors(const Team& team, const Origin& origin, const Wanted& wanted);

Coordinates read_coordinates(const Team& team, const Origin& origin);

/// Those beside the matrix in an HDF5 file, if there are any, or else why they cannot be read.
struct StoredCoordinates {
  std::optional<Coordinates> coordinates;
  std::string fault;
};
StoredCoordinates read_stored_coordinates(const Team& team, const std::string& name);

/// Likewise its /near_null_space. One that cannot be read is refused.
Vectors read_stored_near_null_space(const Team& team, const std::string& name,
                                    const Spread& spread);

/// The shape of an HDF5 dataset, a NumPy array or a TIFF stack; empty for a file of another format.
Shape read_shape(const Team& team, const Origin& origin, const std::string& usual_dataset);

/// This rank's part of one, finite or not. `reason` tells the user why the slab's shape is needed.
std::vector<double> read_slab(const Team& team, const Origin& origin, const Slab& slab,
                              const std::string& usual_dataset, const std::string& reason);

/// The same a little at a time, in order, so that the caller can keep it in a narrower type.
void read_in_parts(const Team& team, const Origin& origin, const Slab& slab,
                   const std::string& usual_dataset, const std::string& reason,
                   const std::function<void(std::span<const double>)>& use);

/// Runs collective work, and puts a name before the message of any InputError.
template <class Task>
auto naming(const Team& team, const std::string& name, Task task) {
  team.check();
  try {
    return team.guard(task);
  } catch (const InputError& error) {
    throw InputError(name + ": " + error.what(), error.code());
  }
}

/// Puts an option before the message of any InputError from one of the above.
template <class Task>
auto for_option(const std::string& option, Task task) {
  try {
    return task();
  } catch (const InputError& error) {
    throw InputError("--" + option + " " + error.what(), error.code());
  }
}

}  // namespace asor::io
