// Packets made to survive an 8-bit path: BT.1364-3 Attachment 1.
#pragma once

#include "packet/words.hpp"

namespace sdianc {

// Carries each byte in bits 9-2, and pads with 80 to a count in fours. Refuses an ID outside the
// 189 allowed, the protected bytes 00 and FF, and more than 252 bytes.
Result<Packet> make_eight_bit_packet(Id id, ByteView bytes, Location location = {});

// Bits 9-2 of each user word, padding included.
Bytes eight_bit_data(const Packet& packet);

// Whether an 8-bit path delivers the packet unchanged.
bool survives_truncation(const Packet& packet);

// Reads an 8-bit application or a marker from the DID on, ignoring each word's low two bits.
// False unless that gives an intact packet.
bool read_top_bits(std::span<const Word> words, Packet& packet);

}  // namespace sdianc
