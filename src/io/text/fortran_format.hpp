// Reads numbers laid out by a Fortran format. Faults are thrown as BadLine.
#pragma once

#include <string_view>
#include <vector>

#include "io/text/words.hpp"

namespace asor::io {

/// One line's worth of fields, from a format such as (16I5), (1P,4D20.12) or (3(1X,ES24.16E3)).
class FortranFormat {
 public:
  struct Field {
    std::size_t start;
    std::size_t width;
    char letter;   ///< 'i', 'f', 'g', or 'e' for the others.
    int decimals;  ///< Implied, where a number has no point.
    int scale;     ///< The power of ten that divides a number with no exponent.
  };

  explicit FortranFormat(std::string_view format);

  [[nodiscard]] const std::vector<Field>& fields() const { return fields_; }

 private:
  void parse_group(std::string_view& rest, int depth);
  void parse_item(std::string_view& rest, int depth);

  std::string format_;
  std::vector<Field> fields_;
  std::size_t column_ = 0;
  int scale_ = 0;
};

/// The `count` numbers of one READ statement, which starts on a new line.
class FortranRecords {
 public:
  FortranRecords(LineReader& lines, const FortranFormat& format, std::int64_t count,
                 const char* what)
      : lines_(lines), fields_(format.fields()), left_(count), what_(what) {}

  std::int64_t integer();
  double real();

 private:
  std::string_view next_word();
  void split_line();

  LineReader& lines_;
  const std::vector<FortranFormat::Field>& fields_;
  std::int64_t left_;
  const char* what_;
  std::vector<std::string_view> words_;
  std::size_t taken_ = 0;
};

}  // namespace asor::io
