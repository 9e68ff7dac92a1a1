// Reads any bytes as a matrix and as a vector, for the mutation test and the fuzzers.
#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <string>

#include "io/input.hpp"

namespace test {

/// Returns how many of the two readings were accepted. Any outcome but a sound result or an
/// InputError is a fault, and throws.
inline int parse_bytes(const asor::Team& team, std::string_view bytes) {
  static const int descriptor = memfd_create("input", 0);
  if (ftruncate(descriptor, 0) != 0 ||
      pwrite(descriptor, bytes.data(), bytes.size(), 0) != std::ssize(bytes)) {
    throw std::runtime_error("cannot write to a file in memory");
  }
  const std::string path = "/proc/self/fd/" + std::to_string(descriptor);
  const asor::io::Spread spread = asor::io::Spread::of_rows(team, 3);
  int accepted = 0;
  for (const bool as_matrix : {true, false}) {
    asor::io::Contents contents;
    try {
      contents = as_matrix ? asor::io::read_matrix(team, path)
                           : asor::io::Contents{{}, asor::io::read_vectors(team, path, spread, "")};
    } catch (const asor::InputError&) {
      continue;
    }
    ++accepted;
    if (contents.matrix) contents.matrix->check_entries();
    for (const auto& vector : contents.vectors)
      asor::io::check_finite(contents.matrix ? contents.matrix->spread.slab : spread.slab, vector,
                             "it");
  }
  return accepted;
}

}  // namespace test
