#include <utility>

#include "io/text/words.hpp"

#include "io/text/fortran_format.hpp"
#include "support/catch.hpp"

using namespace asor::io;

namespace {

std::vector<double> read_reals(const std::string& format, std::string text, int count) {
  LineReader lines(
      [&](std::span<char> bytes) {
        const std::size_t copied = text.copy(bytes.data(), bytes.size());
        text.erase(0, copied);
        return copied;
      },
      '\n');
  const FortranFormat parsed(format);
  FortranRecords records(lines, parsed, count, "values");
  std::vector<double> values(count);
  for (double& value : values) value = records.real();
  return values;
}

}  // namespace

TEST_CASE("numbers are read as they are really written") {
  const std::vector<std::pair<const char*, double>> numbers{
      {"+1.5", 1.5},   {"1.0D+03", 1000},   {"-2.5d-1", -0.25}, {".5", 0.5}, {"5.", 5},
      {"1E+002", 100}, {"0.1-100", 1e-101}, {"1e-999", 0},      {"007", 7}};
  for (const auto& [word, value] : numbers) CHECK(Words(word).real() == value);
  for (const char* word : {"12", "+12", "12.0", "1.200000e+01"}) CHECK(Words(word).integer() == 12);
}

TEST_CASE("what is not plainly a finite number is refused") {
  for (const char* word : {"1,5", "1.2.3", "1e", "1-2", "0x10", "nan", "-inf", "1e999", "1D999",
                           "+-1", "1_000", "(1,2)", "\u22121", ""}) {
    CAPTURE(word);
    CHECK_THROWS_AS(Words(word).real(), BadLine);
  }
  for (const char* word : {"1.5", "1.000", "99999999999999999999", "1,000"})
    CHECK_THROWS_AS(Words(word).integer(), BadLine);
}

TEST_CASE("Fortran's fields are read by Fortran's rules") {
  using Values = std::vector<double>;
  CHECK(read_reals("(1P,2D9.2)", "-1.50D+01-2.50D-01\n 3.00D+00\n", 3) == Values{-15, -0.25, 3});
  CHECK(read_reals("(2(1X,ES10.2E3))", "  1.50E+100 -2.00E-100\n", 2) == Values{1.5e100, -2e-100});
  CHECK(read_reals("(2e9.2)", " 0.15+101 0.20E 01\n", 2) == Values{1.5e100, 2});
  CHECK(read_reals("(2F6.2)", "  1234  1.25\n", 2) == Values{12.34, 1.25});   // An implied point.
  CHECK(read_reals("(1P2F6.2)", " 12.501.25E1\n", 2) == Values{1.25, 12.5});  // The scale factor.
  CHECK(read_reals("(3I2)", " 11213\n", 3) == Values{1, 12, 13});
  CHECK(read_reals("(3I2)", " 1 213  77\n", 3) == Values{1, 2, 13});  // A card number.
  CHECK(read_reals("(3E9.2)", "1.00E+00 2.00E+00 -3.00E+00\n", 3) == Values{1, 2, -3});
  CHECK(read_reals("(SP,2E9.2)", "+1.00E+00        0\n", 2) == Values{1, 0});
  CHECK_THROWS_AS(read_reals("(1E9.2)", "       -1\n", 1), BadLine);
  CHECK_THROWS_AS(read_reals("(1P,G9.2)", "  4.0    \n", 1), BadLine);
  CHECK_THROWS_AS(read_reals("(3F4.1)", " 1.0 2.0\n 3.0\n", 3), BadLine);
  for (const char* format : {"(5A4)", "(0I5)", "(I)", "(9999(9999I9))", "(3I5", "()"})
    CHECK_THROWS_AS(FortranFormat(format), BadLine);
}
