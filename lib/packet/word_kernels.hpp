// Vector code over the words of one packet.
#pragma once

#include "sdianc/packet.hpp"

namespace sdianc {

struct WordSummary {
  Word checksum;       // What the last word should be.
  bool any_protected;  // From DID to the last user word.
  bool all_parity;     // Of the user words.
};

WordSummary summarize_words(const Packet& packet);

// Writes each byte with parity, and up to 15 words more. The result's low nine bits are their
// sum's.
unsigned widen_bytes(ByteView bytes, Word* words);

// Writes the low byte of each user word, and up to 15 bytes more, within 256.
void narrow_user_words(const Packet& packet, std::uint8_t* bytes);

}  // namespace sdianc
