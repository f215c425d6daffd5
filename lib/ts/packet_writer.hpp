// Writes transport packets, and keeps their continuity counters: ISO/IEC 13818-1 2.4.3.
#pragma once

#include <array>

#include "ts/ts_packet.hpp"
#include "wire/pes.hpp"

namespace sdianc {

// What is added to a running time to make a PTS, a DTS or a PCR, so that none starts negative.
inline constexpr Time kStreamEpoch = 3600 * kSecond;
constexpr std::int64_t stream_ticks(Time running_time) {
  return to_ticks(running_time + kStreamEpoch);
}

struct PacketHead {
  int pid = kNullPid;
  bool starts_unit = false;
  bool is_section = false;  // It is padded with FF, and not in the adaptation field.
  bool is_random_access = false;
  bool is_discontinuity = false;
  std::optional<Time> pcr;  // A running time.
};

// Returns how much of the payload it has taken. With none, `counter` is that of the last packet.
std::size_t write_ts_packet(const PacketHead& head, unsigned counter, ByteView payload,
                            std::uint8_t* packet);

class PacketWriter {
 public:
  std::size_t write(const PacketHead& head, ByteView payload, std::uint8_t* packet) {
    std::uint8_t& next = counters_[static_cast<std::size_t>(head.pid)];
    return write_ts_packet(head, payload.empty() ? next - 1U : next++, payload, packet);
  }

 private:
  std::array<std::uint8_t, kPidCount> counters_{};
};

}  // namespace sdianc
