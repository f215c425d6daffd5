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

inline Bytes pcap_file(const std::vector<Bytes>& frames) {
  std::vector<Bytes> parts{
      bytes("D4 C3 B2 A1 02 00 04 00 0 0 0 0 0 0 0 0 FF FF 00 00 01 00 00 00")};
  for (const Bytes& frame : frames)
    parts.push_back(
        join({Bytes(8), little_endian(frame.size(), 4), little_endian(frame.size(), 4), frame}));
  return join(parts);
}

inline Bytes pcapng_file(const std::vector<Bytes>& frames) {
  const auto block = [](std::uint32_t type, Bytes body) {
    body.resize((body.size() + 3) / 4 * 4);
    const Bytes size = little_endian(body.size() + 12, 4);
    return join({little_endian(type, 4), size, body, size});
  };
  std::vector<Bytes> parts{
      block(0x0A0D0D0A, bytes("4D 3C 2B 1A 01 00 00 00 FF FF FF FF FF FF FF FF")),
      block(1, bytes("01 00 00 00 FF FF 00 00"))};
  for (const Bytes& frame : frames)
    parts.push_back(block(6, join({Bytes(12), little_endian(frame.size(), 4),
                                   little_endian(frame.size(), 4), frame})));
  return join(parts);
}

inline Bytes line_record(int line, int height, const Row& row) {
  const Bytes packed = row.v210();
  return join({bytes("DE AD BE EF"), little_endian(line, 4),
               little_endian(row.samples.size() / 2, 4), little_endian(height, 4),
               little_endian(packed.size(), 4), packed, bytes("DE AD FE ED")});
}

}  // namespace sdianc::test
