// The first eight bytes of a packet in ST 2038's Table 2: its position and its header.
#pragma once

#include <bit>
#include <cstring>

#include "packet/words.hpp"
#include "wire/bit_kernels.hpp"

namespace sdianc {

// To that byte order, or from it.
inline std::uint64_t big_endian_64(std::uint64_t value) {
  return std::endian::native == std::endian::little ? __builtin_bswap64(value) : value;
}

class St2038Lead {
 public:
  // Six zero bits, the position and the DID fill five bytes, so the other words start on a byte.
  static constexpr std::size_t kBytes = 5;
  static constexpr std::size_t kShortestPacket = 9;

  static bool may_begin(ByteView bytes) {
    return bytes.size() >= kShortestPacket && bytes[0] <= 0x03;
  }

  explicit St2038Lead(const std::uint8_t* bytes) {
    std::memcpy(&bits_, bytes, sizeof bits_);
    bits_ = big_endian_64(bits_);
  }

  Word header_word(unsigned index) const { return (bits_ >> (24U - (10 * index))) & kMaxWord; }
  std::size_t words_after_did() const { return words_for_count(header_word(2)) - 1; }
  std::size_t packet_size() const { return kBytes + packed_size(words_after_did()); }

  // Sets the position and the DID, and returns where the other words go.
  Word* begin(Packet& packet) const {
    packet.location.line = (bits_ >> 46U) & 0x7FFU;
    packet.location.offset = (bits_ >> 34U) & 0xFFFU;
    packet.location.channel = ((bits_ >> 57U) & 1U) != 0 ? Channel::Chroma : Channel::Luma;
    Word* words = PacketStorage::of(packet);
    words[0] = header_word(0);
    return words + 1;
  }

 private:
  std::uint64_t bits_ = 0;
};

}  // namespace sdianc
