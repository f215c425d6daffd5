// Vector code for ten-bit words packed high bit first, as in ST 2038 and RFC 8331.
#pragma once

#include <vector>

#include "sdianc/packet.hpp"

namespace sdianc {

// Bytes past the packed words that pack_words() may write.
inline constexpr std::size_t kPackSlack = 32;

constexpr std::size_t packed_size(std::size_t words) { return ((words * 10) + 7) / 8; }

// Reads only `bytes`, which must hold the words. May write up to 16 words too many. Returns
// the low 16 bits of the sum of all words but the last.
unsigned unpack_words(ByteView bytes, std::size_t count, Word* words);

// Appends ST 2038 packets for as long as each is whole, has the right checksum and is within
// kMaxPacketsPerFrame. Returns how many bytes they were.
std::size_t unpack_sound_st2038(ByteView bytes, std::vector<Packet>& packets);

// May read up to 16 words too many. Fills the last byte with copies of `padding_bit`.
void pack_words(const Word* words, std::size_t count, bool padding_bit, std::uint8_t* bytes);

}  // namespace sdianc
