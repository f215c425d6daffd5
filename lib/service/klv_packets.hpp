// KLV items in packets: SMPTE RP 214. A frame's packets of one message ID make a message.
#pragma once

#include "base/byte_io.hpp"
#include "packet/words.hpp"

namespace sdianc {

inline constexpr Id kKlvId{0x44, 0x04};
inline constexpr Id kHancKlvId{0x44, 0x14};

constexpr bool holds_klv(Id id) { return id == kKlvId || id == kHancKlvId; }

struct KlvItems {
  std::vector<Bytes> items;
  const char* fault = nullptr;  // Why some of the frame's are not among them.
};
// Of one frame's packets.
KlvItems klv_items_of(std::span<const Packet> packets);

// Each becomes a message, with an ID that the frame does not have yet. Past the 255th, the last
// takes the rest.
void append_klv_packets(std::span<const Bytes> items, Packets& packets);

}  // namespace sdianc
