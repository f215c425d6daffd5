// SCTE-35 sections, and a transport stream that has them.
#pragma once

#include <algorithm>
#include <utility>

#include "support/feed.hpp"

namespace sdianc::test {

inline constexpr std::int64_t kPtsWrap = std::int64_t{1} << 33;

inline Bytes splice_section(int command, const Bytes& body, const Bytes& descriptors = {},
                            std::int64_t adjustment = 0, int tier = 0xFFF) {
  const Bytes rest = join({{0},
                           big_endian(adjustment, 5),
                           {0},
                           big_endian((tier << 12) | body.size(), 3),
                           big_endian(command, 1),
                           body,
                           big_endian(descriptors.size(), 2),
                           descriptors});
  return with_mpeg_crc(join({{0xFC}, big_endian(0x3000 + rest.size() + 4, 2), rest}));
}
inline Bytes splice_time(std::int64_t pts) {
  return big_endian(0xFE00000000 | (pts & (kPtsWrap - 1)), 5);
}

// Out, for 30 s.
inline Bytes start_of(int event, std::int64_t pts, std::int64_t adjustment = 0) {
  return splice_section(5,
                        join({big_endian(event, 4), bytes("7F EF"), splice_time(pts - adjustment),
                              bytes("FE 00 29 32 E0 00 01 00 00")}),
                        {}, adjustment);
}
inline Bytes cancel_of(int event) {
  return splice_section(5, join({big_endian(event, 4), {0xFF}}));
}

using Sections = std::vector<std::pair<Time, Bytes>>;

inline Transmission with_cues(Feed feed, const Sections& sections) {
  feed.packets = no_packets;
  feed.pids_at = [](Time) { return Pids{.anc = 0, .cues = kCuePid}; };
  Transmission stream = transmit(feed);
  TsWriter writer;
  for (const auto& [at, section] : sections) {
    for (const Bytes& packet : std::exchange(writer.table(kCuePid, section).packets, {}))
      stream.push_back({at, packet});
  }
  std::ranges::stable_sort(stream, {}, &Timed::at);
  return stream;
}

}  // namespace sdianc::test
