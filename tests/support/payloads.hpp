// One payload of each service, written out by its document's layout.
#pragma once

#include "support/ts_writer.hpp"

namespace sdianc::test {

// Appends the byte that makes all of them sum to `sum`.
inline Bytes summing_to(unsigned sum, Bytes payload) {
  for (const std::uint8_t byte : payload) sum -= byte;
  payload.push_back(static_cast<std::uint8_t>(sum));
  return payload;
}

// `kind` is 0 for LTC, 1 for VITC1 and 2 for VITC2. `time` is 0xHHMMSSFF, flag bits included.
inline Bytes timecode_payload(unsigned kind, std::uint32_t time) {
  Bytes payload(16);
  for (std::size_t i = 0; i < 8; ++i) {
    payload[2 * i] |= static_cast<std::uint8_t>((time >> (4 * i)) << 4);
    payload[i] |= static_cast<std::uint8_t>(((kind >> i) & 1) << 3);
  }
  return payload;
}

// The first triplet is a CEA-608 pair and the others padding. Rate code 4 is 29.97.
inline Bytes cdp_payload(int counter, int rate_code = 4, int triplets = 20,
                         const char* pair = "C8 49") {
  Bytes payload = join({bytes("96 69"), big_endian(13 + (3 * triplets), 1),
                        big_endian((rate_code << 12) | 0x0F43, 2), big_endian(counter, 2),
                        big_endian(0x72E0FC | (triplets << 8), 3), bytes(pair)});
  for (int i = 1; i < triplets; ++i) payload = join({payload, bytes("FA 00 00")});
  return summing_to(0, join({payload, bytes("74"), big_endian(counter, 2)}));
}

// An ST 2010 payload: a whole message of these operations, each with its ID and length.
inline Bytes scte104_payload(const std::vector<Bytes>& operations, int number = 0,
                             const char* timestamp = "00") {
  const Bytes rest = join({big_endian(number, 3), bytes("00 00 00"), bytes(timestamp),
                           big_endian(operations.size(), 1), join(operations)});
  return join({bytes("08 FF FF"), big_endian(rest.size() + 4, 2), rest});
}

inline Bytes operation(int op_id, const Bytes& data) {
  return join({big_endian(op_id, 2), big_endian(data.size(), 2), data});
}

// Programme 7, a break of 30 s, avail 1 of 2, auto return. Type 1 is a start and 5 a cancel.
inline Bytes splice_request(int type, int event_id, int pre_roll_ms) {
  return operation(0x0101, join({big_endian(type, 1), big_endian(event_id, 4), bytes("00 07"),
                                 big_endian(pre_roll_ms, 2), bytes("01 2C 01 02 01")}));
}

// A time signal in 4 s, with segmentation event 1 of type 34 and 61 s.
inline std::vector<Bytes> time_signal_operations() {
  return {bytes("01 04 00 02 0F A0"),
          bytes("01 0B 00 12 00 00 00 01 00 00 3D 00 00 34 00 00 00 00 00 00 00 03")};
}

inline Bytes keep_alive_payload() {
  return bytes("08 00 03 00 15 FF FF FF FF 00 00 F0 FF FF 00 00 00 00 00 00 00 00");
}

// Row 20 of magazine 8, on line 21 of the first field.
inline Bytes op47_payload(std::string text, unsigned sum = 0) {
  text.resize(40, ' ');
  Bytes payload = bytes("51 15 3A 02 95 00 00 00 00 55 55 27 15 8C");
  for (const char code : text)
    payload.push_back(static_cast<std::uint8_t>(code | (parity(code) >> 8 == 1 ? 0 : 0x80)));
  return summing_to(sum, join({payload, bytes("74 12 34")}));
}

// Rec. 709 primaries, 4000 and 0.01 cd/m2, MaxCLL 4000 and MaxFALL 2000.
inline Bytes hdr_payload() {
  return bytes(
      "00 1A 89 18 7D 00 40 74 3A 98 75 30 1D 4C 0B B8 3D 13 40 42 02 62 5A 00 00 00 00 64 01 06 "
      "90 04 0F A0 07 D0");
}

// An RTP packet around an RFC 8331 payload, written bit by bit.
inline Bytes rtp_packet(int sequence, std::uint32_t timestamp, const Packets& packets,
                        int field_bits = 0) {
  Bytes body;
  for (const Packet& packet : packets) {
    const Location& where = packet.location;
    Bytes each = big_endian((where.channel == Channel::Chroma ? 1U << 31 : 0) | (where.line << 20) |
                                (where.offset << 8),
                            4);
    std::size_t used = 0;
    for (const Word word : packet.words()) {
      for (int bit = 9; bit >= 0; --bit, ++used) {
        if (used % 32 == 0) each.resize(each.size() + 4);
        each[4 + (used / 8)] |= static_cast<std::uint8_t>(((word >> bit) & 1) << (7 - (used % 8)));
      }
    }
    body = join({body, each});
  }
  return join({bytes("80 E4"), big_endian(sequence, 2), big_endian(timestamp, 4), big_endian(1, 4),
               big_endian(body.size(), 4),
               big_endian((packets.size() << 24) | (field_bits << 22), 4), body});
}

}  // namespace sdianc::test
