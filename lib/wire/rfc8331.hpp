// RFC 8331, the RTP payload of SMPTE ST 2110-40.
#pragma once

#include <optional>

#include "base/finding.hpp"
#include "packet/words.hpp"

namespace sdianc {

// As GStreamer's caps spell it.
inline constexpr const char* kRfc8331Encoding = "SMPTE291";

struct RtpPacket {
  std::uint16_t sequence;
  std::uint32_t timestamp;
  ByteView payload;  // Without the padding.
  bool marker = false;
  std::uint32_t ssrc = 0;
};

// None unless it is RTP version 2 and its lengths agree.
std::optional<RtpPacket> read_rtp(ByteView datagram);

struct Rfc8331Payload {
  std::uint16_t extended_sequence = 0;
  Field field = Field::Progressive;
  Packets packets;
  std::vector<std::uint8_t> streams;  // The S bit and StreamNum of each packet. Missing ones are 0.
  bool is_whole = true;               // As read: its count and its length agree with its packets.
};

// Whether the header's own fields agree, which tells ANC from other RTP flows.
bool looks_like_rfc8331(ByteView payload);

// Replaces `result` with what can be read. False if not even the header can.
bool read_rfc8331(ByteView payload, Rfc8331Payload& result, Findings& findings);

// How many of the first packets one payload of `size` bytes holds. At least one, if there is one.
std::size_t rfc8331_count_within(std::span<const Packet> packets, std::size_t size);

// For as many packets as one payload holds.
void append_rfc8331(std::uint16_t extended_sequence, Field field, std::span<const Packet> packets,
                    ByteView streams, Bytes& out);

Result<Bytes> write_rfc8331(const Rfc8331Payload& payload);

}  // namespace sdianc
