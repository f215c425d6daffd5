// RTP in any order, ST 2022-6, SDP, and comparing two feeds.
#include <set>

#include "fuzz/targets.hpp"
#include "inspect/compare/comparison.hpp"
#include "inspect/readers/sdi_deframer.hpp"
#include "inspect/readers/sdp_addresses.hpp"
#include "support/captures.hpp"

namespace sdianc::test {
namespace {

// The input is steps of four bytes: the source, and how far the sequence number and the time move.
void rtp_order(ByteView input) {
  std::set<std::uint32_t> waiting;
  std::uint16_t last = 0;
  RtpSequencer sequencer(
      {90000, 64}, RtpSequencer::Paths::One, [&](const SequencedRtp& packet, Findings& findings) {
        require(waiting.erase(ByteReader(packet.rtp.payload).u32()) == 1, "each packet comes once");
        require(!packet.follows() || packet.rtp.sequence == static_cast<std::uint16_t>(last + 1),
                "packets come in order");
        require(packet.follows() || packet.starts || !findings.empty(), "a break is reported");
        if (!packet.late) last = packet.rtp.sequence;
      });
  RtpPacket rtp{};
  std::uint32_t serial = 0;
  for (ByteReader reader(input); reader.rest().size() >= 4;) {
    const unsigned step = reader.u8();
    rtp.ssrc = step >> 7U;
    rtp.sequence += static_cast<std::int8_t>(reader.u8()) * (bit(step, 0) ? 250 : 1);
    rtp.timestamp += static_cast<std::int16_t>(reader.u16()) * (bit(step, 1) ? 1000 : 1);
    const Bytes payload = big_endian(++serial, 4);
    rtp.payload = payload;
    const SequencedRtp packet(rtp, 0);
    waiting.insert(serial);
    sequencer.push(packet);
    if (bit(step, 2)) sequencer.push(packet);
    if (step == 8) sequencer.flush();
  }
  sequencer.flush();
  require(waiting.empty(), "every packet comes out");
}

// The input is a header, then for each packet a byte of what befalls it, and its media.
void st2022_6(ByteView input) {
  ByteReader reader(input);
  const ByteView header = reader.take(8);
  SdiDeframer deframer([](AncFrame& frame, Rate, const std::optional<Raster>& raster) {
    for (const Packet& packet : frame.packets)
      require(packet.location.line >= 1 && packet.location.line <= raster->lines(),
              "a packet has a line");
  });
  while (!reader.rest().empty()) {
    const unsigned fate = reader.u8();
    const ByteView media = reader.take(std::min(kSt2022MediaSize, reader.rest().size()));
    const Bytes payload = join({{header.begin(), header.end()}, {media.begin(), media.end()}});
    SequencedRtp packet({0, 0, payload, bit(fate, 0)}, kSt2022MediaSize - media.size());
    packet.lost_before = fate >> 4U;
    packet.starts = bit(fate, 1);
    deframer.push(packet, {});
  }
  deframer.finish();
}

Bytes st2022_6_seed(int total_width, int lines, int width, std::uint32_t format) {
  WholeRaster raster(total_width, lines, width, false);
  raster.rows.resize(3, Row(2));
  raster.rows[1].samples[3] |= 0x100;
  raster.rows[1].multiplexed(4, lines < 750 ? flagged(afd()) : Words());
  if (lines >= 750) raster.rows[0].luma(8, flagged(afd()));
  const std::vector<Bytes> packets = st2022_6_packets(raster.rows, format, 0);
  std::vector<Bytes> parts{{packets[0].begin() + 12, packets[0].begin() + 20}};
  for (const Bytes& packet : packets)
    parts.push_back(join({{0}, {packet.begin() + 20, packet.end()}}));
  return join(parts);
}

void sdp(ByteView input) {
  const std::string_view text(reinterpret_cast<const char*>(input.data()), input.size());
  is_sdp(input);
  const auto addresses = anc_addresses_in_sdp(input);
  require(addresses ? !addresses->empty() : !addresses.error().message.empty(),
          "there is an address or a cause");
  if (const Result<UdpAddress> typed = parse_udp_address(text)) {
    const Result<UdpAddress> again = parse_udp_address(to_string(*typed));
    require(again && again->host == typed->host && again->port == typed->port,
            "an address reads back");
  }
}

// The input is one byte a frame, for each feed in turn: which services it has, and their values.
void comparison(ByteView input) {
  std::array<FeedRecord, 2> feeds;
  for (std::size_t i = 0; i < input.size(); ++i) {
    AncFrame frame{.number = i / 2};
    const Bytes value{static_cast<std::uint8_t>(input[i] >> 3U)};
    if (bit(input[i], 0)) frame.packets.push_back(*Packet::from_bytes({0x50, 1}, value, {9, 0}));
    if (bit(input[i], 1))
      frame.packets.push_back(*Packet::from_bytes({0x50, 2}, Bytes{bit(input[i], 2)}, {10, 0}));
    std::vector<Cue> cues(input[i] % 8 == 7 ? 1 : 0, Cue{.break_ms = value[0]});
    feeds[i % 2].add(frame, {i % 2 == 1 && input[0] == 0xFF ? 30 : 25, 1}, cues);
  }
  for (FeedRecord& feed : feeds) feed.finish();
  require(compare(feeds[0], feeds[0]).agrees(), "a feed agrees with itself");
  const Comparison result = compare(feeds[0], feeds[1]);
  const bool all_compared = !result.by_events && result.begin == std::array<std::int64_t, 2>{} &&
                            result.end == std::array{feeds[0].frames, feeds[0].frames} &&
                            input.size() % 2 == 0;
  for (std::size_t i = 0; all_compared && result.agrees() && i < input.size(); i += 2) {
    const unsigned telling = 3U | (bit(input[i], 0) ? 0xF8U : 0U) | (bit(input[i], 1) ? 4U : 0U);
    require(((input[i] ^ input[i + 1]) & telling) == 0,
            "feeds that agree frame for frame are the same");
  }
  for (const Difference& difference : result.differences) {
    for (const Difference::Run& run : difference.runs)
      require(run.count > 0 && run.first >= 0 && run.first <= run.last, "a run has frames");
  }
}

}  // namespace

std::vector<Target> flow_targets() {
  return {
      {"rtp-order",
       rtp_order,
       {join(std::vector<Bytes>(20, bytes("00 02 0E 10 04 FF 00 00 00 02 1C 20")))}},
      {"st2022-6",
       st2022_6,
       {st2022_6_seed(864, 625, 720, 0x011181), st2022_6_seed(1650, 750, 1280, 0x030111)}},
      {"comparison",
       comparison,
       {bytes("09 00 13 09 1F 13 21 1F 2B 21 33 33 3F 3F"), bytes("FF FF 0F 0F 17 1F")}},
      {"sdp",
       sdp,
       {text_seed(
            "v=0\r\nm=video 5000 RTP/AVP 100\r\nc=IN IP4 232.0.0.1/32\r\n"
            "a=source-filter: incl IN IP4 232.0.0.1 10.0.0.1\r\na=rtpmap:100 smpte291/90000\r\n"),
        text_seed("10.0.0.1@[ff05::1]:5000")}},
  };
}

}  // namespace sdianc::test
