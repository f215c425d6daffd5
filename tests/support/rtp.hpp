// RTP datagrams as bytes, taken apart without the library.
#pragma once

#include "support/payloads.hpp"

namespace sdianc::test {

inline constexpr const char* kAncRtpCaps =
    "application/x-rtp,media=video,clock-rate=90000,encoding-name=SMPTE291";

struct Datagram {
  Bytes bytes;

  std::uint32_t number(std::size_t first, std::size_t size) const {
    std::uint32_t value = 0;
    for (std::size_t i = 0; i < size; ++i) value = (value << 8U) | bytes.at(first + i);
    return value;
  }
  bool marker() const { return bytes.at(1) >= 0x80; }
  std::uint32_t timestamp() const { return number(4, 4); }
  std::uint32_t extended_sequence() const { return (number(12, 2) << 16U) | number(2, 2); }
  unsigned count() const { return bytes.at(16); }
  unsigned f_bits() const { return bytes.at(17) >> 6U; }
  // From Length on.
  Bytes payload() const { return {bytes.begin() + 14, bytes.end()}; }

  // RFC 8331 2.1, bit by bit.
  Packets packets() const {
    std::size_t next = std::size_t{20} * 8;
    const auto take = [&](int bits) {
      int value = 0;
      for (; bits > 0; --bits, ++next)
        value = (value * 2) + bit(bytes.at(next / 8), 7 - (next % 8));
      return value;
    };
    Packets all;
    for (unsigned i = 0; i < count(); ++i) {
      const auto channel = static_cast<Channel>(take(1));
      const int line = take(11);
      const int offset = take(12);
      take(8);
      Words words;
      while (words.size() < 3 || words.size() < 4U + (words[2] & 0xFFU)) words.push_back(take(10));
      next = (next + 31) / 32 * 32;
      all.push_back(at(words, line, offset, channel));
    }
    return all;
  }
};

inline Bytes unmarked(Bytes datagram) {
  datagram.at(1) &= 0x7FU;
  return datagram;
}

}  // namespace sdianc::test
