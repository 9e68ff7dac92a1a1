// NumPy's arrays, in a file of their own or in an archive. Nothing here is collective.
#pragma once

#include "io/formats/stored_array.hpp"
#include "io/text/zip.hpp"

namespace asor::io {

/// `name` is what messages call it.
std::unique_ptr<StoredArray> open_npy(Bytes bytes, std::string name);

/// The ASCII letters of an array that holds one short string.
std::string read_npy_word(const Bytes& bytes);

}  // namespace asor::io
