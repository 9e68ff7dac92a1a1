#include "io/checksum.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include "base/hash.hpp"
#include "base/share.hpp"
#include "base/text.hpp"

namespace asor::io {
namespace {

constexpr std::int64_t kBlock = 1 << 20;

std::string trailer(std::int64_t bytes, std::uint64_t sum) {
  return fmt::format("\nasor seal 1 {:016x} {:016x}\n", bytes, sum);
}

std::uint64_t sum_of_blocks(const Team& team, const File& file, std::int64_t bytes) {
  const std::int64_t blocks = (bytes + kBlock - 1) / kBlock;
  std::uint64_t sum = 0;
  std::vector<char> block;
  for (std::int64_t k = share_start(blocks, team.rank(), team.size());
       k < share_start(blocks, team.rank() + 1, team.size()); ++k) {
    block.resize(std::min(kBlock, bytes - k * kBlock));
    file.read(k * kBlock, block);
    sum += combine(k, checksum(std::as_bytes(std::span(block))));
  }
  return team.sum_of_hashes(sum);
}

}  // namespace

std::uint32_t checksum(std::span<const std::byte> bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

bool has_seal(const File& file) {
  const std::int64_t length = std::ssize(trailer(0, 0));
  const std::string tail = file.excerpt(std::max<std::int64_t>(0, file.size() - length), length);
  return tail.find("\nasor seal ") != std::string::npos;
}

void seal(const Team& team, const std::string& path) {
  const File file(path, File::Mode::write);
  const std::int64_t bytes = team.broadcast(file.size());
  const std::string written = trailer(bytes, sum_of_blocks(team, file, bytes));
  if (team.is_root()) {
    file.write(bytes, written);
    file.sync();
    std::string found(written.size(), '\0');
    file.read(bytes, found);
    if (found != written) throw SystemError("its checksum did not read back as it was written");
  }
  team.check();
}

void check_seal(const Team& team, const std::string& path) {
  const File file(path, File::Mode::read);
  std::string found = trailer(0, 0);
  const std::int64_t bytes = team.broadcast(file.size()) - std::ssize(found);
  if (bytes >= 0) file.read(bytes, found);
  const std::size_t before_sum = found.size() - 17;
  if (bytes < 0 || found.compare(0, before_sum, trailer(bytes, 0), 0, before_sum) != 0) {
    refuse("it is damaged or truncated, or is not a checkpoint: its checksum is missing");
  }
  if (found != trailer(bytes, sum_of_blocks(team, file, bytes)))
    refuse("it is damaged: its checksum does not match");
}

}  // namespace asor::io
