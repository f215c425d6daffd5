// scte104to35 through a stock mpegtsmux.
#define GST_USE_UNSTABLE_API
#include <gst/mpegts/mpegts.h>

#include "support/cues.hpp"

namespace sdianc::test {
namespace {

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
