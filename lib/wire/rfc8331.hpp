// RFC 8331, the RTP payload of SMPTE ST 2110-40.
#pragma once

#include <optional>

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc {

struct RtpPacket {
  std::uint16_t sequence;
  std::uint32_t timestamp;
  ByteView payload;  // Without the padding.
  bool marker = false;
  std::uint32_t ssrc = 0;
};

// None unless it is RTP version 2 and its lengths agree.
SDIANC_INTERNAL std::optional<RtpPacket> read_rtp(ByteView datagram);

struct Rfc8331Payload {
  std::uint16_t extended_sequence = 0;
  Field field = Field::Progressive;
  Packets packets;
  std::vector<std::uint8_t> streams;  // The S bit and StreamNum of each packet. Missing ones are 0.
};

// Whether the header's own fields agree, which tells ANC from other RTP flows.
SDIANC_INTERNAL bool looks_like_rfc8331(ByteView payload);

// Replaces `result` with what can be read.
SDIANC_INTERNAL void read_rfc8331(ByteView payload, Rfc8331Payload& result, Findings& findings);

Result<Bytes> write_rfc8331(const Rfc8331Payload& payload);

}  // namespace sdianc
