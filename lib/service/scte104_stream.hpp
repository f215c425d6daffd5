// SCTE-104 in a stream of packets, without reading its messages.
#pragma once

#include "base/byte_io.hpp"
#include "sdianc/scte104.hpp"

namespace sdianc {

// The only kind of message that can hold a cue. Its first two bytes tell.
inline bool has_multiple_operations(ByteView message) {
  return ByteReader(message).u16() == 0xFFFF;
}

// By a packet's first byte, the descriptor of ST 2010.
inline bool continues_a_message(ByteView payload) { return bit(ByteReader(payload).u8(), 1); }

// Whether a packet's payload is the first part of a message that can hold a cue.
inline bool starts_multiple_operations(ByteView payload) {
  return !payload.empty() && has_multiple_operations(payload.subspan(1));
}

class ServiceDecoder;

// What the decoder's last SCTE-104 packet completed.
const scte104::Joiner::Step& last_scte104(ServiceDecoder& decoder);

}  // namespace sdianc
