// RFC 8331: packets in the RTP payloads of SMPTE ST 2110-40.
#pragma once

#include <vector>

#include "sdianc/reading.hpp"

namespace sdianc::rfc8331 {

/// Reads what follows one RTP header. Each packet has the payload's field. Stream numbers are not
/// given.
SDIANC_API Reading read(ByteView payload, Damage damage = Damage::Mend);

struct Options {
  Field field = Field::Progressive;
  /// Of the first RTP packet. The payload has its high 16 bits, and your RTP header the low ones.
  std::uint32_t sequence = 0;
  /// Of each payload. The default suits the standard UDP size of ST 2110-10.
  std::size_t max_size = 1440;
};

/// The payloads of one field or progressive frame, which are one even if there are no packets. Send
/// them with one timestamp, rising sequence numbers, and the marker on the last. Refuses a packet
/// of the other field, a line above 7FF, an offset above FFF, and a size too small for a packet.
SDIANC_API Result<std::vector<std::vector<std::uint8_t>>> write(std::span<const Packet> packets,
                                                                const Options& options = {});

}  // namespace sdianc::rfc8331
