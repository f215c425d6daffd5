// The CRC of a section: ISO/IEC 13818-1 Annex A.
#pragma once

#include <array>

#include "base/byte_io.hpp"

namespace sdianc {

inline constexpr std::size_t kCrcSize = 4;

// Gives 0 for a whole section whose CRC_32 is right.
inline std::uint32_t mpeg_crc(ByteView bytes) {
  static constexpr auto kOfByte = [] {
    std::array<std::uint32_t, 256> table{};
    for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
      std::uint32_t crc = byte << 24U;
      for (int step = 0; step < 8; ++step) crc = (crc << 1U) ^ (bit(crc, 31) ? 0x04C11DB7U : 0U);
      table[byte] = crc;
    }
    return table;
  }();
  std::uint32_t crc = 0xFFFFFFFF;
  for (const std::uint8_t byte : bytes) crc = (crc << 8U) ^ kOfByte[(crc >> 24U) ^ byte];
  return crc;
}

// Gives a section its length and its CRC_32.
inline void end_section(Bytes& section) {
  const std::size_t length = section.size() + kCrcSize - 3;
  section[1] = static_cast<std::uint8_t>((section[1] & 0xF0U) | (length >> 8U));
  section[2] = static_cast<std::uint8_t>(length);
  put(section, mpeg_crc(section), kCrcSize);
}

}  // namespace sdianc
