// Packets made to survive an 8-bit path: BT.1364-3 Attachment 1.
#pragma once

#include "packet/words.hpp"

namespace sdianc {

// Whether an 8-bit path delivers the packet unchanged.
bool survives_truncation(const Packet& packet);

// Reads an 8-bit application or a marker from the DID on, ignoring each word's low two bits.
// False unless that gives an intact packet.
bool read_top_bits(std::span<const Word> words, Packet& packet);

}  // namespace sdianc
