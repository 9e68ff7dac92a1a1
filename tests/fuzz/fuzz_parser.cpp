// A libFuzzer target for the format that PARSER names. See docs/development.md.
#include "io/formats/format.hpp"
#include "support/parse_bytes.hpp"

namespace {

enum class Parser { matrix_market, harwell_boeing, petsc, numpy, plain_text };

Parser parser_for(std::string_view head) {
  if (asor::io::is_npy(head) || asor::io::is_npz(head)) return Parser::numpy;
  if (asor::io::is_petsc(head)) return Parser::petsc;
  if (asor::io::is_matrix_market(head)) return Parser::matrix_market;
  return asor::io::is_harwell_boeing(head) ? Parser::harwell_boeing : Parser::plain_text;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {  // NOLINT
  static const asor::Team* const team = [] {
    MPI_Init(nullptr, nullptr);
    return new asor::Team(MPI_COMM_SELF);
  }();
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  if (asor::io::is_hdf5(bytes) || parser_for(bytes) != Parser::PARSER) return -1;
  test::parse_bytes(*team, bytes);
  return 0;
}
