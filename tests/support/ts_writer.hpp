// Writes transport streams field by field, apart from the library.
#pragma once

#include <map>

#include "support/ts_bytes.hpp"

namespace sdianc::test {

inline Bytes big_endian(std::uint64_t value, int size) {
  Bytes result;
  while (size-- > 0) result.push_back(static_cast<std::uint8_t>(value >> (8 * size)));
  return result;
}

inline Bytes with_mpeg_crc(const Bytes& section) {
  std::uint32_t crc = 0xFFFFFFFF;
  for (const std::uint8_t byte : section) {
    for (int bit = 7; bit >= 0; --bit)
      crc = (crc << 1) ^ ((((crc >> 31) ^ (byte >> bit)) & 1) != 0 ? 0x04C11DB7 : 0);
  }
  return join({section, big_endian(crc, 4)});
}

// Of programme 1.
inline Bytes section(int table, const Bytes& body, int version = 0) {
  return with_mpeg_crc(
      join({big_endian(table, 1), big_endian(0xB000 + body.size() + 9, 2), big_endian(1, 2),
            big_endian((0xC1 | (version << 1)) << 16, 3), body}));
}

inline Bytes pat() { return section(0, big_endian(0x0001E000 | kPmtPid, 4)); }

inline Bytes st2038_descriptors() { return bytes("05 04 56 41 4E 43 C4 00"); }

struct PmtEntry {
  int pid = kAncPid;
  int type = 0x06;
  Bytes descriptors = st2038_descriptors();
};

inline Bytes pmt(const std::vector<PmtEntry>& streams, int version = 0, int pcr_pid = kVideoPid,
                 const Bytes& descriptors = {}) {
  Bytes body =
      join({big_endian(0xE000F000U | (pcr_pid << 16) | descriptors.size(), 4), descriptors});
  for (const PmtEntry& each : streams) {
    body = join({body, big_endian(each.type, 1), big_endian(0xE000 | each.pid, 2),
                 big_endian(0xF000 | each.descriptors.size(), 2), each.descriptors});
  }
  return section(2, body, version);
}

inline Bytes pes(std::int64_t pts, const Bytes& payload, bool aligned = true) {
  Bytes header = bytes("00 00 01 BD 00 00 80 80 05 21 00 00 00 00");
  std::ranges::copy(big_endian(payload.size() + 8, 2), &header[4]);
  if (aligned) header[6] |= 0x04;
  write_pts(&header[9], pts);
  return join({header, payload});
}

class TsWriter {
 public:
  TsWriter& table(int pid, const Bytes& whole) {
    return write(pid, join({{0}, whole}), true, false);
  }
  TsWriter& tables(const std::vector<PmtEntry>& streams, int version = 0) {
    return table(0, pat()).table(kPmtPid, pmt(streams, version));
  }
  // A PES packet that starts a transport packet.
  TsWriter& unit(int pid, const Bytes& whole) { return write(pid, whole, true, true); }
  // PES packets end to end with no start flag, as some encoders send them.
  TsWriter& run_on(int pid, const Bytes& several) { return write(pid, several, false, true); }

  // A packet of nothing else.
  TsWriter& pcr(int pid, std::int64_t ticks) {
    packets.push_back(
        join({big_endian(0x47000020 | (pid << 8) | ((counters_[pid] + 15) % 16), 4), bytes("B7 10"),
              big_endian((ticks << 15) | 0x7E00, 6), Bytes(176, 0xFF)}));
    return *this;
  }

  Bytes stream() const { return join(packets); }

  TsPackets packets;

 private:
  TsWriter& write(int pid, const Bytes& content, bool start, bool pad_before) {
    for (auto next = content.begin(); next != content.end(); start = false) {
      const std::ptrdiff_t size = std::min<std::ptrdiff_t>(content.end() - next, 184);
      Bytes& packet = packets.emplace_back(big_endian(
          0x47000010 | (start ? 0x400000 : 0) | (pid << 8) | (counters_[pid]++ % 16), 4));
      if (pad_before && size < 184) {
        packet[3] |= 0x20;
        packet.push_back(static_cast<std::uint8_t>(183 - size));
        if (size < 183) packet.push_back(0);
        packet.resize(static_cast<std::size_t>(188 - size), 0xFF);
      }
      packet = join({packet, {next, next + size}});
      packet.resize(188, 0xFF);
      next += size;
    }
    return *this;
  }

  std::map<int, int> counters_;
};

// A PID's payloads, cut at the start flags as tsdemux cuts them.
inline std::vector<Bytes> units_of(const TsPackets& packets, int pid) {
  std::vector<Bytes> units;
  for (const Bytes& packet : packets) {
    if (pid_of(packet) != pid || (packet[3] & 0x10) == 0) continue;
    if (starts_unit(packet)) units.emplace_back();
    if (!units.empty())
      units.back() = join(
          {units.back(),
           {packet.begin() + static_cast<std::ptrdiff_t>(payload_start(packet)), packet.end()}});
  }
  return units;
}

inline Bytes section_in(const Bytes& unit) {
  const auto start = unit.begin() + 1 + unit[0];
  return {start, start + 3 + (((start[1] & 0x0F) << 8) | start[2])};
}

// The first section on a PID.
inline Bytes section_on(const TsPackets& packets, int pid) {
  return section_in(units_of(packets, pid).at(0));
}

}  // namespace sdianc::test
