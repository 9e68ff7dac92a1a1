#pragma once

#include "io/text/line_reader.hpp"

namespace asor::io {

struct MatrixMarketHeader {
  /// Reads the banner and the size line. Faults are thrown as BadLine.
  static MatrixMarketHeader read(LineReader& lines);

  bool coordinate = false;
  bool is_vector = false;  ///< The banner's object is `vector`: entries have no column.
  int mirror_sign = 0;     ///< 1 if symmetric, -1 if skew-symmetric.
  std::int64_t rows = 0;
  std::int64_t columns = 1;
  std::int64_t entries = 0;  ///< Stored in the file.
  /// Lis writes a right-hand side and a solution after the entries, and flags them on the size
  /// line.
  bool has_rhs = false;
  bool has_solution = false;
  std::int64_t lines = 0;  ///< In the header,
  std::int64_t bytes = 0;  ///< and their length.
};

}  // namespace asor::io
