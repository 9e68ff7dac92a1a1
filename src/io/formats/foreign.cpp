#include <algorithm>

#include "base/text.hpp"
#include "io/formats/format.hpp"
#include "io/text/archive.hpp"
#include "io/text/words.hpp"

namespace asor::io {
namespace {

/// Lines of node, degree of freedom, node, degree of freedom, value.
bool is_abaqus(std::string_view head) {
  if (is_matrix_market(head) || is_harwell_boeing(head)) return false;
  for (std::string line : first_lines(head)) {
    if (trim(line).empty() || line.starts_with('*')) continue;
    std::ranges::replace(line, ',', ' ');
    Words words(line);
    if (words.count() != 5) return false;
    for (int k = 0; k < 4; ++k) {
      if (words.word().find_first_not_of("-0123456789") != std::string_view::npos) return false;
    }
    return try_real(words.word()).has_value();
  }
  return false;
}

}  // namespace

void refuse_foreign(std::string_view head) {
  if (head.starts_with("MATLAB") && head.substr(0, 20).find("MAT-file") != std::string_view::npos) {
    refuse(
        "it is a MATLAB file: export it as text, with [i, j, v] = find(A); "
        "writematrix([i j v], 'A.txt'), or in Python with scipy.io.loadmat and scipy.io.mmwrite");
  }
  if (is_zip(head) && !is_npz(head))
    refuse("it is a zip archive or a spreadsheet: extract the matrix, or save the numbers as text");
  if (head.starts_with("\x28\xb5\x2f\xfd"))
    refuse("it is compressed with zstd: unpack it, or use gzip, bzip2 or xz");
  if (head.starts_with("\xff\xfe") || head.starts_with("\xfe\xff")) {
    refuse("it is UTF-16 text: save it as UTF-8 or ASCII, as iconv -f utf-16 -t utf-8 does");
  }
  if (is_text(head) && is_abaqus(head)) {
    refuse(
        "it is Abaqus's five-column .mtx, not Matrix Market: export it with *MATRIX OUTPUT, "
        "FORMAT=COORDINATE");
  }
}

}  // namespace asor::io
