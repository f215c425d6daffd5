// scte104to35 through a stock mpegtsmux.
#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

#include "support/harness.hpp"
#include "support/payloads.hpp"
#include "support/programme.hpp"
#include "support/samples.hpp"

namespace sdianc::test {
namespace {

constexpr int kCuePid = 500;
using Payloads = std::multimap<int, Bytes>;  // By frame.

class Cues : public testing::Test {
 protected:
  void SetUp() override { SKIP_WITHOUT_ELEMENT("x264enc"); }

  // Returns the findings.
  std::string convert(const Payloads& payloads,
                      const std::string& chain = "scte104to35 ! x264enc") {
    Pipeline pipeline(small_video(120) +
                      fmt::format("! {} ! mpegtsmux scte-35-pid={} ! filesink location={}", chain,
                                  kCuePid, file_));
    pipeline.add_packets("source.src", [&](int frame) {
      Packets packets;
      for (auto [each, end] = payloads.equal_range(frame); each != end; ++each)
        packets.push_back(at(build(0x41, 0x07, each->second), 12));
      return packets;
    });
    EXPECT_EQ(pipeline.run(), "");
    pipeline.stop();

    const TsPackets stream = split_ts(read_file(file_));
    times_.clear();
    for (const Bytes& unit : units_of(stream, kVideoPid)) times_.push_back(read_pts(&unit[9]));
    std::ranges::sort(times_);
    commands_.clear();
    for (const Bytes& unit : units_of(stream, kCuePid)) take_section(section_in(unit));
    return pipeline.messages.findings();
  }

  // A splice_time() for a frame of the output and a pre-roll.
  Bytes time_of(std::size_t frame, std::int64_t pre_roll_ms) const {
    return big_endian(0xFE00000000 | (times_.at(frame) + (90 * pre_roll_ms)), 5);
  }
  Bytes start_of(int event_id, const Bytes& time) const {
    return join({bytes("FF F0 14 05"), big_endian(event_id, 4), bytes("7F EF"), time,
                 bytes("FE 00 29 32 E0 00 07 01 02 00 00")});
  }

  Scratch scratch_;
  std::string file_ = scratch_ / "cues.ts";
  std::vector<Bytes> commands_;  // Each section but splice_null, from its tier to before its CRC.

 private:
  void take_section(const Bytes& whole) {
    EXPECT_EQ(with_mpeg_crc({whole.begin(), whole.end() - 4}), whole);
    EXPECT_EQ(Bytes(&whole[3], &whole[9]), Bytes(6)) << "pts_adjustment";
    if (whole[13] == 0) return;
    Bytes& command = commands_.emplace_back(whole.begin() + 10, whole.end() - 4);
    // libgstmpegts leaves two reserved bits of a splice_time() clear.
    if (command[3] == 0x06) command[4] |= 0x0C;
    if (command[3] == 0x05 && command.size() > 11 && (command[9] & 0x10) == 0) command[10] |= 0x0C;
  }

  std::vector<std::int64_t> times_;
};

TEST_F(Cues, TheSpliceTimeIsTheFramesPtsPlusThePreRoll) {
  Payloads payloads;
  for (int frame = 0; frame < 100; frame += 7)
    payloads.emplace(frame, scte104_payload({splice_request(1, frame, 4000 + frame)}));
  for (const char* chain : {"scte104to35 ! x264enc", "x264enc ! h264parse ! scte104to35",
                            "scte104to35 ! queue ! x264enc tune=zerolatency ! queue"}) {
    EXPECT_EQ(convert(payloads, chain), "");
    std::vector<Bytes> expected;
    for (const auto& [frame, payload] : payloads)
      expected.push_back(start_of(frame, time_of(frame, 4000 + frame)));
    EXPECT_EQ(commands_, expected) << chain;
  }
}

TEST_F(Cues, EachKindHasItsBytes) {
  std::vector<Bytes> signal = time_signal_operations();
  signal.push_back(operation(0x010A, bytes("01 00 00 00 09")));
  signal.push_back(operation(0x010F, bytes("02 34")));
  EXPECT_EQ(convert({{10, scte104_payload({splice_request(2, 1, 0)})},
                     {20, scte104_payload({splice_request(3, 1, 5000)})},
                     {30, scte104_payload({splice_request(5, 1, 0)})},
                     {40, scte104_payload(signal)}}),
            "");
  EXPECT_EQ(
      commands_,
      (std::vector{
          bytes("FF F0 0F 05 00 00 00 01 7F FF FE 00 29 32 E0 00 07 01 02 00 00"),
          join({bytes("FF F0 0F 05 00 00 00 01 7F 4F"), time_of(20, 5000),
                bytes("00 07 01 02 00 00")}),
          bytes("FF F0 05 05 00 00 00 01 FF 00 00"),
          join({bytes("23 40 05 06"), time_of(40, 4000),
                bytes("00 20 02 14 43 55 45 49 00 00 00 01 7F C3 00 00 53 C5 50 00 00 34 00 00"),
                bytes("00 08 43 55 45 49 00 00 00 09")})}));
}

TEST_F(Cues, KeepAlivesAndDuplicatesGiveNothing) {
  Payloads payloads;
  for (int frame = 0; frame < 120; ++frame) payloads.emplace(frame, keep_alive_payload());
  Bytes cue = scte104_payload({splice_request(1, 42, 4000)});
  payloads.insert(
      {{10, cue}, {10, cue}, {11, cue}, {60, scte104_payload({operation(0x0102, {})})}});
  cue[0] |= 1;
  payloads.emplace(30, cue);
  EXPECT_EQ(convert(payloads), "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(10, 4000))));
}

TEST_F(Cues, CuesThatComeTogetherAreAllWritten) {
  EXPECT_EQ(
      convert({{10, scte104_payload({splice_request(1, 1, 4000), splice_request(1, 2, 4000)})},
               {11, scte104_payload({splice_request(1, 3, 4000)})},
               {119, scte104_payload({splice_request(1, 4, 4000)})}}),
      "");
  EXPECT_EQ(commands_,
            (std::vector{start_of(1, time_of(10, 4000)), start_of(2, time_of(10, 4000)),
                         start_of(3, time_of(11, 4000)), start_of(4, time_of(119, 4000))}));
}

TEST_F(Cues, WhatCannotBeConvertedIsReported) {
  EXPECT_EQ(convert({{10, scte104_payload({operation(0x010C, bytes("00 00 00 01 02"))})},
                     {20, scte104_payload({splice_request(1, 1, 4000)}, 1, "03 01 01")}}),
            "cue-unsent cue-timestamp");
  EXPECT_EQ(commands_, std::vector(1, start_of(1, time_of(20, 4000))));
}

TEST_F(Cues, TsdemuxReadsThem) {
  convert({{10, scte104_payload({splice_request(1, 42, 4000)})},
           {20, scte104_payload(time_signal_operations())}});
  const Pipeline pipeline("filesrc location=" + file_ + " ! tsdemux ! fakesink");
  ASSERT_EQ(pipeline.run(), "");
  std::vector<std::string> seen;
  for (const Structure& message : pipeline.messages.named("scte-sit")) {
    auto* section = static_cast<GstMpegtsSection*>(
        g_value_get_boxed(gst_structure_get_value(message.get(), "section")));
    const GstMpegtsSCTESIT* sit = gst_mpegts_section_get_scte_sit(section);
    if (sit->splice_command_type == GST_MTS_SCTE_SPLICE_COMMAND_TIME) {
      seen.push_back(fmt::format("signal with {} descriptor", sit->descriptors->len));
      EXPECT_EQ(big_endian(0xFE00000000 | sit->splice_time, 5), time_of(20, 4000));
    } else if (sit->splices->len > 0) {
      const auto* event = static_cast<const GstMpegtsSCTESpliceEvent*>(sit->splices->pdata[0]);
      seen.push_back(fmt::format("event {} for {}", event->splice_event_id, event->break_duration));
      EXPECT_EQ(big_endian(0xFE00000000 | event->program_splice_time, 5), time_of(10, 4000));
    }
  }
  EXPECT_THAT(seen, testing::ElementsAre("event 42 for 2700000", "signal with 1 descriptor"));
}

}  // namespace
}  // namespace sdianc::test
