// Captions and teletext as senders write them, apart from the library.
#pragma once

#include <bit>

#include "support/payloads.hpp"

namespace sdianc::test {

inline std::uint8_t odd(unsigned code) {
  return static_cast<std::uint8_t>(code | (std::popcount(code) % 2 == 0 ? 0x80 : 0));
}

// "<14 20>Hello": hex in angle brackets, and the rest as it is.
inline Bytes coded(std::string_view script, bool in_pairs = false) {
  Bytes result;
  for (std::size_t at = 0; at <= script.size(); ++at) {
    if (at < script.size() && script[at] != '<') {
      result.push_back(static_cast<std::uint8_t>(script[at]));
      continue;
    }
    if (in_pairs && result.size() % 2 == 1) result.push_back(0);
    if (at == script.size()) break;
    const std::size_t end = script.find('>', at);
    result = join({result, bytes(script.substr(at + 1, end - at - 1))});
    at = end;
  }
  return result;
}

// At 29.97, filled up with padding.
inline Packet cdp_of(Bytes triplets, int counter = 0, const Bytes& services = {}) {
  while (triplets.size() < 60) triplets = join({triplets, bytes("FA 00 00")});
  const Bytes payload =
      join({bytes("96 69"), big_endian(73 + services.size(), 1),
            bytes(services.empty() ? "4F 43" : "4F 63"), big_endian(counter, 2), bytes("72 F4"),
            triplets, services, bytes("74"), big_endian(counter, 2)});
  return at(build(0x61, 0x01, summing_to(0, payload)), 9, 0);
}

// A frame for each pair.
inline std::vector<Packets> line21(std::string_view script, int field = 1) {
  const Bytes codes = coded(script, true);
  std::vector<Packets> frames;
  for (std::size_t i = 0; i < codes.size(); i += 2) {
    frames.push_back(
        {cdp_of({static_cast<std::uint8_t>(0xFB + field), odd(codes[i]), odd(codes[i + 1])},
                static_cast<int>(i / 2))});
  }
  return frames;
}

// The triplets of a CEA-708 packet with one service block.
inline Bytes dtvcc(int service, std::string_view script, int sequence = 0) {
  const Bytes block = coded(script);
  Bytes packet = join({{0},
                       service < 7 ? big_endian((service << 5) | block.size(), 1)
                                   : big_endian(0xE000 | (block.size() << 8) | service, 2),
                       block});
  packet.resize((packet.size() + 1) / 2 * 2);
  packet[0] = static_cast<std::uint8_t>((sequence << 6) | (packet.size() / 2));
  Bytes triplets;
  for (std::size_t i = 0; i < packet.size(); i += 2)
    triplets = join({triplets, bytes(i == 0 ? "FF" : "FE"), {packet[i], packet[i + 1]}});
  return triplets;
}

inline Bytes hamming(const std::vector<int>& nibbles) {
  const Bytes codes = bytes("15 02 49 5E 64 73 38 2F D0 C7 8C 9B A1 B6 FD EA");
  Bytes result;
  for (const int nibble : nibbles) result.push_back(codes[nibble & 15]);
  return result;
}

inline Bytes teletext_line(int magazine, int row, const Bytes& content) {
  Bytes line = join({hamming({(magazine & 7) | (row << 3), row >> 1}), content});
  line.resize(42, ' ');
  return line;
}

// Of a subtitle page. `option` has C12 in its lowest bit.
inline Bytes teletext_header(int page, bool erase = true, int option = 0) {
  return teletext_line(page >> 8, 0,
                       hamming({page, page >> 4, 0, erase ? 8 : 0, 0, 8, 0, option << 1}));
}

inline Bytes teletext_row(int magazine, int row, std::string_view script) {
  Bytes codes = coded(script);
  for (std::uint8_t& code : codes) code = odd(code);
  return teletext_line(magazine, row, codes);
}

inline Packet op47_of(const std::vector<Bytes>& lines) {
  Bytes payload = join({bytes("51 15"), big_endian(13 + (45 * lines.size()), 1), bytes("02"),
                        Bytes(lines.size(), 0x95), Bytes(5 - lines.size())});
  for (const Bytes& line : lines) payload = join({payload, bytes("55 55 27"), line});
  return at(build(0x43, 0x02, summing_to(0, join({payload, bytes("74 00 00")}))), 12, 0);
}

}  // namespace sdianc::test
