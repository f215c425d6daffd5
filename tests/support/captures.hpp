// The file formats that sdianc-inspect reads, written field by field.
#pragma once

#include "support/ts_writer.hpp"

namespace sdianc::test {

inline Bytes little_endian(std::uint64_t value, int size) {
  Bytes result = big_endian(value, size);
  std::ranges::reverse(result);
  return result;
}

// From 10.0.0.1 to 239.0.0.1. VLAN 0 has no tag.
inline Bytes ethernet_frame(const Bytes& datagram, int port = 5000, int vlan = 0) {
  return join({Bytes(12), vlan != 0 ? big_endian(0x81000000 | vlan, 4) : Bytes(),
               bytes("08 00 45 00"), big_endian(datagram.size() + 28, 2),
               bytes("00 00 40 00 40 11 00 00 0A 00 00 01 EF 00 00 01 13 88"), big_endian(port, 2),
               big_endian((datagram.size() + 8) << 16, 4), datagram});
}

inline Bytes pcap_file(const std::vector<Bytes>& frames, std::size_t snapshot_length = 65535) {
  std::vector<Bytes> parts{bytes("D4 C3 B2 A1 02 00 04 00 0 0 0 0 0 0 0 0"),
                           little_endian(snapshot_length, 4), little_endian(1, 4)};
  for (Bytes frame : frames) {
    const Bytes sent = little_endian(frame.size(), 4);
    frame.resize(std::min(frame.size(), snapshot_length));
    parts.push_back(join({Bytes(8), little_endian(frame.size(), 4), sent, frame}));
  }
  return join(parts);
}

inline Bytes pcapng_block(std::uint32_t type, Bytes body) {
  body.resize((body.size() + 3) / 4 * 4);
  const Bytes size = little_endian(body.size() + 12, 4);
  return join({little_endian(type, 4), size, body, size});
}

inline Bytes pcapng_packet(const Bytes& frame, int interface = 0) {
  const Bytes size = little_endian(frame.size(), 4);
  return pcapng_block(6, join({little_endian(interface, 4), Bytes(8), size, size, frame}));
}

// Its interface 0 is Ethernet.
inline Bytes pcapng_file(const std::vector<Bytes>& frames) {
  std::vector<Bytes> parts{
      pcapng_block(0x0A0D0D0A, bytes("4D 3C 2B 1A 01 00 00 00 FF FF FF FF FF FF FF FF")),
      pcapng_block(1, bytes("01 00 00 00 FF FF 00 00"))};
  for (const Bytes& frame : frames) parts.push_back(pcapng_packet(frame));
  return join(parts);
}

inline Bytes rtp_header(int sequence, std::uint32_t timestamp, bool marker = false) {
  return join({big_endian(marker ? 0x80E2 : 0x8062, 2), big_endian(sequence, 2),
               big_endian(timestamp, 4), big_endian(1, 4)});
}

// The RTP packets of one frame. `format` has the header's MAP, FRAME, FRATE and SAMPLE.
inline std::vector<Bytes> st2022_6_packets(const std::vector<Row>& rows, std::uint32_t format,
                                           int frame, int lead_bits = 0) {
  constexpr std::ptrdiff_t kMedia = 1376;
  Bytes media;
  std::uint32_t waiting = 0;
  for (const Row& row : rows) {
    for (const Word word : row.samples) {
      waiting = (waiting << 10) | word;
      for (lead_bits += 10; lead_bits >= 8; lead_bits -= 8)
        media.push_back(static_cast<std::uint8_t>(waiting >> (lead_bits - 8)));
    }
  }
  media.push_back(static_cast<std::uint8_t>(waiting << (8 - lead_bits)));
  const auto count = static_cast<int>((std::ssize(media) + kMedia - 1) / kMedia);
  media.resize(count * kMedia);
  std::vector<Bytes> packets;
  packets.reserve(count);
  for (int i = 0; i < count; ++i) {
    const int sequence = (frame * count) + i;
    packets.push_back(join({rtp_header(sequence, sequence * 200, i == count - 1),
                            big_endian(0x08000000 | (frame << 16), 4),
                            big_endian(format << 8, 4),
                            {media.begin() + (i * kMedia), media.begin() + ((i + 1) * kMedia)}}));
  }
  return packets;
}

inline Bytes line_record(int line, int height, const Row& row) {
  const Bytes packed = row.v210();
  return join({bytes("DE AD BE EF"), little_endian(line, 4),
               little_endian(row.samples.size() / 2, 4), little_endian(height, 4),
               little_endian(packed.size(), 4), packed, bytes("DE AD FE ED")});
}

}  // namespace sdianc::test
