// A seal is a trailer that HDF5 ignores, with the length and a checksum of all the bytes before it.
// It shows damage anywhere in a file before HDF5, which may crash on damage, has read any of it.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/team.hpp"
#include "io/file.hpp"

namespace asor::io {

/// CRC-32.
std::uint32_t checksum(std::span<const std::byte> bytes);

/// Whether a file ends in something like a seal, whole or not.
bool has_seal(const File& file);

/// These are collective: the ranks share the reading.
void seal(const Team& team, const std::string& path);
void check_seal(const Team& team, const std::string& path);

}  // namespace asor::io
