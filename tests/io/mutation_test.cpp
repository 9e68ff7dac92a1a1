#include <filesystem>
#include <fstream>
#include <set>

#include "support/catch.hpp"
#include "support/parse_bytes.hpp"
#include "support/problems.hpp"

namespace {

void mutate(std::string& bytes, test::Random& random) {
  static const std::vector<std::string> words{"0",
                                              "-1",
                                              "\n",
                                              " ",
                                              "99999999999",
                                              "1e999",
                                              "%",
                                              "(",
                                              ")",
                                              ",",
                                              "D",
                                              "\r",
                                              "\xff\xff\xff\xff",
                                              std::string(4, '\0')};
  const auto anywhere = [&] { return test::pick(random, 0, static_cast<int>(bytes.size())); };
  const std::string& word = words[test::pick(random, 0, static_cast<int>(words.size()) - 1)];
  const int at = anywhere();
  switch (test::pick(random, 0, 4)) {
    case 0: bytes.replace(at, 1, 1, static_cast<char>(random())); break;
    case 1: bytes.replace(at, word.size(), word); break;
    case 2: bytes.insert(at, word); break;
    case 3: bytes.erase(at, test::pick(random, 1, 30)); break;
    default: bytes.insert(at, bytes.substr(anywhere(), 20));
  }
}

}  // namespace

TEST_CASE("a damaged file is read soundly or refused") {
  const asor::Team team(MPI_COMM_SELF);
  test::Random random(61);
  const std::set<std::filesystem::path> samples(std::filesystem::directory_iterator(SAMPLES), {});
  REQUIRE(samples.size() >= 5);
  for (const std::filesystem::path& sample : samples) {
    CAPTURE(sample);
    std::ifstream file(sample, std::ios::binary);
    const std::string original(std::istreambuf_iterator<char>(file), {});
    REQUIRE(test::parse_bytes(team, original) > 0);
    int refused = 0;
    for (int trial = 0; trial < 1000; ++trial) {
      std::string bytes = original;
      for (int k = test::pick(random, 1, 3); k > 0; --k) mutate(bytes, random);
      refused += test::parse_bytes(team, bytes) == 0 ? 1 : 0;
    }
    CHECK(refused > 300);
  }
}
