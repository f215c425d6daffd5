// What a transport stream from anctsmux holds, read from its bytes.
#pragma once

#include "support/harness.hpp"
#include "support/programme.hpp"
#include "support/ts_writer.hpp"

namespace sdianc::test {

// "pcr=65 65:1B 66:06" for each PMT that differs from the one before.
inline std::vector<std::string> programmes(const TsPackets& stream) {
  std::vector<std::string> all;
  for (const Bytes& unit : units_of(stream, kPmtPid)) {
    const Bytes table = section_in(unit);
    const auto field = [&](std::size_t at, int mask) {
      return ((table[at] << 8) | table[at + 1]) & mask;
    };
    std::string text = fmt::format("pcr={}", field(8, 0x1FFF));
    for (std::size_t at = 12 + field(10, 0xFFF); at + 4 < table.size();
         at += 5 + field(at + 3, 0xFFF))
      text += fmt::format(" {}:{:02X}", field(at + 1, 0x1FFF), table[at]);
    if (all.empty() || all.back() != text) all.push_back(text);
  }
  return all;
}

// At 27 MHz, by the index of their packets.
inline std::map<std::size_t, std::int64_t> pcrs_of(const TsPackets& stream) {
  std::map<std::size_t, std::int64_t> pcrs;
  for (std::size_t i = 0; i < stream.size(); ++i) {
    const Bytes& packet = stream[i];
    if ((packet[3] & 0x20) == 0 || packet[4] == 0 || (packet[5] & 0x10) == 0) continue;
    EXPECT_EQ(pid_of(packet), kVideoPid);
    std::int64_t bits = 0;
    for (int at = 6; at < 12; ++at) bits = (bits << 8) | packet[at];
    pcrs[i] = ((bits >> 15) * 300) + (bits & 0x1FF);
  }
  return pcrs;
}

// Each line is one aligned PES packet with its picture's PTS, and has arrived by then.
inline void expect_anc(const TsPackets& stream, int frames,
                       const PacketsOfFrame& sent = two_lines) {
  std::vector<std::int64_t> shown;
  for (const Bytes& unit : units_of(stream, kVideoPid)) shown.push_back(read_pts(&unit[9]));
  std::ranges::sort(shown);
  ASSERT_THAT(shown, testing::SizeIs(frames));
  std::vector<Bytes> expected;
  for (int frame = 0; frame < frames; ++frame) {
    for (const Packet& packet : sent(frame))
      expected.push_back(pes(shown[frame], st2038({packet})));
  }
  std::vector<Bytes> units = units_of(stream, kAncPid);
  // The copyright and original bits say nothing here.
  for (Bytes& unit : units) unit[6] &= 0xFC;
  EXPECT_EQ(units, expected);

  const auto pcrs = pcrs_of(stream);
  for (std::size_t i = 0; i < stream.size(); ++i) {
    if (pid_of(stream[i]) != kAncPid || !starts_unit(stream[i])) continue;
    const auto next = pcrs.upper_bound(i);
    ASSERT_NE(next, pcrs.begin()) << "ANC before the first PCR";
    const std::int64_t arrived_by = (next != pcrs.end() ? next : std::prev(next))->second;
    ASSERT_LT(arrived_by, 300 * read_pts(&stream[i][payload_start(stream[i]) + 9])) << i;
  }
}

}  // namespace sdianc::test
