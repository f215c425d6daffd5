// Packets as users type them: "41/05@11=4400000000000000; C1@10:hanc=0102".
#pragma once

#include <string_view>

#include "base/internal.hpp"
#include "packet/words.hpp"

namespace sdianc {

struct TypedPacket {
  Packet packet;
  bool needs_block_number = false;  // Type 1, typed without one.
};

// ID[@line][:hanc][:chroma][:field2]=hex, with ';' between packets.
SDIANC_INTERNAL Result<std::vector<TypedPacket>> parse_packets(std::string_view text);

// Upper-case pairs with no spaces, as parse_packets() reads them.
SDIANC_INTERNAL std::string to_hex(ByteView bytes);

}  // namespace sdianc
