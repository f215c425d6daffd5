// Runs frames through ancdetach, stock elements and ancconvert, and gives what came out.
#pragma once

#include "space/raster.hpp"
#include "support/conversion.hpp"
#include "support/harness.hpp"

namespace sdianc::test {

inline constexpr Rate k2997{30000, 1001};
inline constexpr Rate k5994{60000, 1001};
inline constexpr Id kCaptions{0x61, 1};
inline constexpr Id kCue{0x41, 7};
inline constexpr Id kUnknown{0x51, 1};

// The unknown packets stop before the end, which is a finding of its own.
inline constexpr const char* kCheck = " ! ancparse drop=51/01";

inline std::string caps_of(const VideoShape& shape) {
  return fmt::format("video/x-raw,format=I420,width={},height={},framerate={}/{},interlace-mode={}",
                     shape.width, shape.height, shape.rate.num, shape.rate.den,
                     shape.interlaced ? "interleaved" : "progressive");
}

inline std::string source_of(const VideoShape& shape, std::size_t frames) {
  // imagefreeze saves the painting, but takes only progressive video.
  VideoShape still = shape;
  still.interlaced = false;
  return fmt::format(
      "videotestsrc num-buffers=1 pattern=black ! {0} ! imagefreeze num-buffers={1} ! {0} ! "
      "capssetter caps=\"{2}\" name=source ! ",
      caps_of(still), frames, caps_of(shape));
}

inline void expect_balance(GstElement* element) {
  EXPECT_EQ(stat(element, "packets-in") + stat(element, "packets-added"),
            stat(element, "packets-out") + stat(element, "packets-dropped"));
}

struct Outcome {
  std::vector<Packets> frames;
  std::string findings;
  std::string warnings;

  Packets all(Id id) const {
    Packets packets;
    for (const Packets& frame : frames)
      std::ranges::copy(only(id, frame), std::back_inserter(packets));
    return packets;
  }
  CaptionData captions() const {
    CaptionData data;
    data.add(all(kCaptions));
    return data;
  }
  std::vector<Words> words(Id id) const {
    std::vector<Words> list;
    for (const Packet& packet : all(id)) list.push_back(words_of(packet));
    return list;
  }
};

inline Outcome run(const VideoShape& shape, const std::vector<Packets>& sent,
                   const std::string& elements,
                   const std::function<void(Pipeline&)>& prepare = {}) {
  Pipeline pipeline(source_of(shape, sent.size()) + elements + " ! fakesink name=out");
  Outcome outcome;
  pipeline.add_packets("source.src", [&](int n) { return sent.at(n); });
  pipeline.collect(elements.ends_with(kCheck) ? "convert.src" : "out.sink", outcome.frames);
  if (prepare) prepare(pipeline);
  EXPECT_EQ(pipeline.run(), "");
  expect_balance(pipeline["convert"]);
  outcome.findings = pipeline.messages.findings();
  outcome.warnings = pipeline.messages.warnings();
  return outcome;
}

// Every service, as a source of the format sends it. The last half second has nothing new.
inline std::vector<Packets> programme(const VideoShape& shape, int frames) {
  const Raster raster(shape);
  const int fps = shape.rate.nominal();
  const int base = fps > 30 ? fps / 2 : fps;
  LabelClock clock{base, base == 30, {10, 0, 59, 10}};
  CaptionSource captions(shape.rate);
  std::vector<Packets> all;
  for (int n = 0; n < frames; ++n) {
    const bool speaks = n < frames - (fps * 3 / 4);
    const int top = raster.safe_lines(Field::First).first;
    Packets& packets = all.emplace_back();
    packets.push_back(at(build(0x61, 1, captions.next_cdp(speaks)), top, 0));
    packets.push_back(at(build(0x60, 0x60, clock.payload(0)), top + 1, 0xFFE));
    if (n == 3 || n == 8)
      packets.push_back(at(build(0x41, 7, scte104_payload({splice_request(1, n, 5000)})), top + 3));
    for (int field = 0; field < (raster.two_fields() ? 2 : 1); ++field) {
      const int line = raster.safe_lines(field == 0 ? Field::First : Field::Second).first;
      const bool second = field == 1 || (fps > 30 && n % 2 == 1);
      packets.push_back(at(build(0x60, 0x60, clock.payload(second ? 2 : 1)), line, 0xFFE));
      packets.push_back(at(afd(), line + 2, 0));
      if (speaks) packets.push_back(at(build(0x51, 1, big_endian((2 * n) + field, 2)), line + 5));
    }
    if (fps <= 30 || n % 2 == 1) clock.tick();
  }
  return all;
}

// Small pictures stand in for 1080 lines.
inline constexpr VideoShape kSmall30i{64, 36, k2997, true};
inline constexpr VideoShape kSmall25{64, 36, {25, 1}};

inline std::string to_rate(Rate rate, const char* before = "") {
  return fmt::format(
      "ancdetach ! {}videorate ! video/x-raw,framerate={}/{} ! ancconvert name=convert", before,
      rate.num, rate.den);
}

}  // namespace sdianc::test
