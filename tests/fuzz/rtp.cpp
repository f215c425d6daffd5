// An ST 2110-40 flow, from its datagrams to the fields that a payloader would send.
#include "fuzz/targets.hpp"
#include "rtp/field_cutter.hpp"
#include "rtp/flow_receiver.hpp"
#include "rtp/shared_timeline.hpp"

namespace sdianc::test {
namespace {

// The input is a rate and a raster. Each datagram then has a size, a delay and some choices.
void rtp_flow(ByteView input) {
  ByteReader reader(input);
  const Rate rate{reader.u8(), 1};
  const int second_field_line = reader.u16() % 1200;
  std::size_t read = 0;
  std::size_t sent = 0;
  FieldCutter cutter([&](const FieldCutter::Cut& cut) {
    sent += cut.packets.size();
    return true;
  });
  cutter.set_format(
      {rate, second_field_line > 0 ? std::optional(second_field_line) : std::nullopt});
  FlowReceiver flow;
  flow.set_rate(rate);
  SharedTimeline timeline;
  Findings findings;
  Time now = 0;
  while (!reader.rest().empty()) {
    const std::size_t size = reader.u8();
    now += reader.u8() * (10 * kMillisecond);
    const unsigned choices = reader.u8();
    ByteReader datagram(reader.take(size));
    const bool marker = bit(datagram.u16(), 7);
    const std::uint16_t sequence = datagram.u16();
    const std::uint32_t timestamp = datagram.u32();
    const std::uint32_t ssrc = datagram.u32();
    const auto part =
        flow.read({sequence, timestamp, datagram.rest(), marker, ssrc},
                  {bit(choices, 0) ? std::nullopt : std::optional(now), bit(choices, 1)}, findings);
    if (!part) continue;
    require(part->pts >= 0, "a PTS is within the segment");
    require(part->late || part->duration > from_ticks(part->mark.ticks_into_frame()),
            "a field ends after it starts");
    timeline.shift_of_packets(part->mark.frame_time, part->pts);
    if (bit(choices, 2)) timeline.shift_of_frame(timestamp + (choices << 12U), now);
    read += part->packets.size();
    const FieldCutter::Stamp stamp{part->pts, part->duration * (1 + (choices >> 4U)), marker,
                                   bit(choices, 3) ? std::nullopt : std::optional(part->mark)};
    if (part->packets.empty()) {
      cutter.add_gap(stamp, findings);
    } else {
      cutter.add(part->packets, stamp, findings);
    }
  }
  cutter.finish();
  require(sent == read, "every packet is sent once");
}

}  // namespace

std::vector<Target> rtp_targets() {
  std::vector<Bytes> seed{bytes("19 02 34")};
  for (int i = 0; i < 6; ++i) {
    const Bytes datagram = rtp_packet(
        i, 1800 * i, i == 3 ? Packets{} : Packets{at(cc(), i % 2 == 0 ? 9 : 572)}, 2 + (i % 2));
    seed.push_back(join({big_endian(datagram.size(), 1), bytes("02 06"), datagram}));
  }
  return {{"rtp-flow", rtp_flow, {join(seed)}}};
}

}  // namespace sdianc::test
