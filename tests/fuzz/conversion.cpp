// A change of format, with any packets at any times.
#include "convert/copy_filter.hpp"
#include "convert/decode_order.hpp"
#include "convert/source_guess.hpp"
#include "fuzz/targets.hpp"
#include "service/payload_id_codes.hpp"

namespace sdianc::test {
namespace {

VideoShape shape_from(unsigned byte) {
  constexpr auto kSizes =
      std::to_array<std::pair<int, int>>({{1920, 1080}, {1280, 720}, {720, 486}, {0, 0}});
  const auto [width, height] = kSizes.at((byte >> 4U) & 3U);
  return {width, height, rate_of_code(byte & 0x0FU), bit(byte, 6)};
}

FrameTimes times_from(unsigned byte, const VideoShape& shape, Time& now) {
  const Time period = shape.rate.period();
  now += (static_cast<int>(byte & 0x1FU) - 8) * std::max(period, kMillisecond) / 4;
  return {.shown = bit(byte, 5) ? std::nullopt : std::optional(now),
          .period = period,
          .compressed = bit(byte, 6),
          .single_field = bit(byte, 7)};
}

// The input is steps: a source frame with one packet, or a frame of the output.
void convert(ByteView input) {
  constexpr auto kIds = std::to_array<Id>({{0x61, 1},
                                           {0x61, 2},
                                           {0x60, 0x60},
                                           {0x41, 5},
                                           {0x41, 7},
                                           {0x43, 2},
                                           {0x41, 0x0C},
                                           {0x51, 1}});
  ByteReader reader(input);
  FrameConverter converter;
  DecodeOrder order;
  SourceGuess guess;
  Tally tally;
  Findings findings;
  Packets out;
  std::uint64_t given = 0;
  std::uint64_t sent = 0;
  std::array<Time, 2> now{};
  for (int step = 0; step < 64 && !reader.rest().empty(); ++step) {
    const unsigned kind = reader.u8();
    const VideoShape shape = shape_from(reader.u8());
    const FrameTimes times = times_from(reader.u8(), shape, now.at(kind >> 7U));
    if (bit(kind, 7)) {
      converter.set_format({.shape = shape, .reframing = static_cast<Reframing>(kind % 8 % 5)});
      const std::uint64_t dropped = tally.dropped;
      order.convert(converter, times, bit(kind, 6), out, tally, findings);
      require(static_cast<std::int64_t>(tally.dropped - dropped) >= 0, "no count goes down");
      sent += out.size();
      continue;
    }
    const Location at{static_cast<std::uint16_t>(reader.u16() & 0x7FFU)};
    const std::size_t size = reader.u8();
    const ByteView payload = reader.take(std::min(size, reader.rest().size()));
    SourceFrame frame{.times = times,
                      .shape = shape,
                      .second_field = bit(kind, 6),
                      .join = bit(kind, 4) ? Join::Switched : Join::None};
    frame.packets = {*Packet::from_bytes(kIds.at(kind % 8), payload, at)};
    if (bit(kind, 5)) guess.correct(frame);
    converter.add(std::make_shared<SourceFrame>(std::move(frame)), 0, tally, findings);
    ++given;
  }
  order.finish(tally, findings);
  converter.finish(tally, findings);
  require(tally.in == given && tally.out == sent, "every packet is counted");
  require(tally.in + tally.added == tally.out + tally.dropped, "the counts balance");
}

}  // namespace

std::vector<Target> conversion_targets() {
  std::vector<Bytes> seeds;
  for (const Bytes& payload : {cdp_payload(0), bytes("8C 94 2C"), timecode_payload(1, 0x10000000),
                               bytes("44 0 0 0 0 0 0 0"),
                               scte104_payload({splice_request(1, 42, 4000)}, 0, "02 0A 00 00 0C"),
                               op47_payload("Hello"), hdr_payload()}) {
    const Bytes frames = join({big_endian(seeds.size(), 1), bytes("46 0C 00 09"),
                               big_endian(payload.size(), 1), payload, bytes("80 1A 0C 80 1A 0C")});
    seeds.push_back(join({frames, frames}));
  }
  // A packet that is taken in one frame, and goes out in a later one.
  seeds.push_back(bytes("00 46 0C 00 09 00 00 FA 00 00 00 00 FA 00 00 FA 00 FA E5 FF 04 80 1A 0C"));
  return {{"conversion", convert, seeds}};
}

}  // namespace sdianc::test
