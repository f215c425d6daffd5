// The arithmetic of ten-bit words, 291M section 3.
#pragma once

#include <array>
#include <bit>
#include <vector>

#include "base/byte_io.hpp"
#include "sdianc/packet.hpp"

namespace sdianc {

using Packets = std::vector<Packet>;

inline constexpr Word kMaxWord = 0x3FF;
inline constexpr std::size_t kHeaderWords = 3;
inline constexpr std::size_t kFlagWords = 3;
inline constexpr std::size_t kMinPacketWords = kFlagWords + kHeaderWords + 1;
inline constexpr std::size_t kMaxPacketWords = kMinPacketWords + kMaxUserWords;

// Keeps bits 8-0 and makes bit 9 the inverse of bit 8 (3.12.1).
constexpr Word with_inverse_bit(unsigned value) {
  return static_cast<Word>((value & 0x1FFU) | ((~value & 0x100U) << 1U));
}

inline constexpr std::array<Word, 256> kParityWords = [] {
  std::array<Word, 256> words{};
  for (unsigned byte = 0; byte < words.size(); ++byte) {
    words[byte] = with_inverse_bit(byte | ((std::popcount(byte) & 1U) << 8U));
  }
  return words;
}();

// Keeps bits 7-0 and adds their even parity and its inverse (3.4.1).
constexpr Word with_parity(unsigned value) { return kParityWords[value & 0xFFU]; }
constexpr bool has_parity(Word word) { return word == with_parity(word); }
constexpr bool header_has_parity(const Word* header) {
  return has_parity(header[0]) && has_parity(header[1]) && has_parity(header[2]);
}

// Section 5.1.1. Only the top eight bits count (3.2.2).
constexpr bool is_zeros(Word word) { return word <= 0x003; }
constexpr bool is_ones(Word word) { return word >= 0x3FC; }
constexpr bool is_protected(Word word) { return is_zeros(word) || is_ones(word); }

// Words from DID to checksum, given the count word.
constexpr std::size_t words_for_count(Word count) { return kHeaderWords + (count & 0xFFU) + 1; }

// Words that a packet takes in a component space.
inline int length_with_flag(const Packet& packet) {
  return static_cast<int>(kFlagWords + packet.words().size());
}

// Lets the library's readers fill a packet in place.
struct PacketStorage {
  static Word* of(Packet& packet) { return packet.words_.data(); }
};

// The checksum word that the packet should end in.
Word checksum_for(const Packet& packet);
void renew_checksum(Packet& packet);

// Whether every user word is a byte with parity, as most services require.
bool carries_bytes(const Packet& packet);

}  // namespace sdianc
