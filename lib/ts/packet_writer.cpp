#include "ts/packet_writer.hpp"

#include <algorithm>
#include <cstring>

namespace sdianc {
namespace {

constexpr std::size_t kPcrSize = 6;

void write_pcr(Time running_time, std::uint8_t* field) {
  const Time time = running_time + kStreamEpoch;
  const std::int64_t cycles = (time / 1000 * 27) + (((time % 1000 * 27) + 500) / 1000);
  const auto bits = static_cast<std::uint64_t>((((cycles / 300) & (kPtsModulus - 1)) << 15U) |
                                               0x7E00 | (((cycles % 300) + 300) % 300));
  for (std::size_t at = 0; at < kPcrSize; ++at)
    field[at] = static_cast<std::uint8_t>(bits >> (8 * (kPcrSize - 1 - at)));
}

}  // namespace

std::size_t write_ts_packet(const PacketHead& head, unsigned counter, ByteView payload,
                            std::uint8_t* packet) {
  const unsigned flags = bit_if(head.is_discontinuity, 7) | bit_if(head.is_random_access, 6) |
                         bit_if(head.pcr.has_value(), 4);
  const std::size_t fields = flags == 0 ? 0 : 2 + (head.pcr ? kPcrSize : 0);
  const std::size_t size = std::min(payload.size(), kTsPayloadSize - fields);
  const std::size_t adaptation =
      head.is_section || head.pid == kNullPid ? fields : kTsPayloadSize - size;
  if (size < kTsPayloadSize) std::memset(packet, 0xFF, kTsPacketSize);
  packet[0] = kTsSyncByte;
  packet[1] = static_cast<std::uint8_t>(bit_if(head.starts_unit, 6) | (head.pid >> 8));
  packet[2] = static_cast<std::uint8_t>(head.pid);
  packet[3] = static_cast<std::uint8_t>(bit_if(adaptation > 0, 5) |
                                        bit_if(adaptation < kTsPayloadSize, 4) | (counter & 0x0FU));
  if (adaptation > 0) packet[4] = static_cast<std::uint8_t>(adaptation - 1);
  if (adaptation > 1) packet[5] = static_cast<std::uint8_t>(flags);
  if (head.pcr) write_pcr(*head.pcr, packet + 6);
  std::ranges::copy(payload.first(size), packet + 4 + adaptation);
  return size;
}

}  // namespace sdianc
