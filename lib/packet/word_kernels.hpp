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

// Writes a packet of at most 255 bytes, from DID to checksum, and up to 15 words more.
void build_words(Id id, ByteView bytes, Word* words);

// Writes the low byte of each user word, and up to 15 bytes more, within 256.
void narrow_user_words(const Packet& packet, std::uint8_t* bytes);

}  // namespace sdianc
