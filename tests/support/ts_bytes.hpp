// Transport streams taken apart and put together by hand, to make what no muxer here would.
#pragma once

#include <algorithm>

#include "support/reference.hpp"

namespace sdianc::test {

inline constexpr int kVideoPid = 65;
inline constexpr int kAncPid = 66;
inline constexpr int kCuePid = 500;
inline constexpr int kAudioPid = 67;
inline constexpr int kPmtPid = 32;

using TsPackets = std::vector<Bytes>;

inline TsPackets split_ts(const Bytes& stream, std::ptrdiff_t size = 188) {
  TsPackets packets;
  for (auto start = stream.begin(); stream.end() - start >= size; start += size)
    packets.emplace_back(start, start + size);
  return packets;
}

inline int pid_of(const Bytes& packet) { return ((packet[1] & 0x1F) << 8) | packet[2]; }
inline bool starts_unit(const Bytes& packet) { return (packet[1] & 0x40) != 0; }
inline std::size_t payload_start(const Bytes& packet) {
  return (packet[3] & 0x20) != 0 ? 5 + packet[4] : 4;
}

inline std::int64_t read_pts(const std::uint8_t* field) {
  return (std::int64_t{field[0] & 0x0E} << 29) | (field[1] << 22) | ((field[2] >> 1) << 15) |
         (field[3] << 7) | (field[4] >> 1);
}

inline void write_pts(std::uint8_t* field, std::int64_t pts) {
  field[0] = static_cast<std::uint8_t>((field[0] & 0xF1) | ((pts >> 29) & 0x0E));
  field[1] = static_cast<std::uint8_t>(pts >> 22);
  field[2] = static_cast<std::uint8_t>((pts >> 14) | 1);
  field[3] = static_cast<std::uint8_t>(pts >> 7);
  field[4] = static_cast<std::uint8_t>((pts << 1) | 1);
}

// Adds 90 kHz ticks to the PTS and DTS of a packet's PES header, and to its PCR.
inline void shift_times(Bytes& packet, std::int64_t ticks) {
  if ((packet[3] & 0x20) != 0 && packet[4] > 0 && (packet[5] & 0x10) != 0) {
    std::int64_t pcr = 0;
    for (int i = 6; i <= 10; ++i) pcr = (pcr << 8) | packet[i];
    pcr += ticks * 128;
    for (int i = 10; i >= 6; --i, pcr >>= 8) packet[i] = static_cast<std::uint8_t>(pcr);
  }
  if (!starts_unit(packet) || (pid_of(packet) != kVideoPid && pid_of(packet) != kAncPid)) return;
  std::uint8_t* pes = &packet[payload_start(packet)];
  if ((pes[7] & 0x80) != 0) write_pts(pes + 9, read_pts(pes + 9) + ticks);
  if ((pes[7] & 0x40) != 0) write_pts(pes + 14, read_pts(pes + 14) + ticks);
}

// Moves the ANC later in the stream by a number of video frames, or earlier if negative.
inline TsPackets delay_anc(const TsPackets& packets, int frames) {
  std::vector<std::pair<int, const Bytes*>> keyed;
  int frame = 0;
  for (const Bytes& packet : packets) {
    if (pid_of(packet) == kVideoPid && starts_unit(packet)) ++frame;
    keyed.emplace_back(pid_of(packet) == kAncPid ? std::max(2, frame + frames) : frame, &packet);
  }
  std::ranges::stable_sort(keyed, {}, [](const auto& each) { return each.first; });
  TsPackets moved;
  for (const auto& [key, packet] : keyed) moved.push_back(*packet);
  return moved;
}

}  // namespace sdianc::test
