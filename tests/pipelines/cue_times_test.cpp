// When a cue takes effect: copies, cues that come together, timestamps and pad offsets.
#include <fmt/ranges.h>
#include <gst/check/gsttestclock.h>

#include "support/cues.hpp"

namespace sdianc::test {
namespace {

constexpr GstClockTime kNewYear = GstClockTime{1'767'225'600} * GST_SECOND;
constexpr const char* kHalfASecondAfterNewYear = "01 56 80 7B 92 07 A1";

Bytes start(int event_id, int number = 1, const char* timestamp = "00", int pre_roll_ms = 4000) {
  return scte104_payload({splice_request(1, event_id, pre_roll_ms)}, number, timestamp);
}
Bytes flagged_as_duplicate(Bytes payload) {
  payload[0] |= 1;
  return payload;
}
void shift_by_ten_seconds(Pipeline& pipeline) {
  const Object<GstPad> pad(gst_element_get_static_pad(pipeline["shift"], "src"));
  gst_pad_set_offset(pad.get(), 10 * GST_SECOND);
}
// From 10:00:00:00.
Packets timecode_of(int frame) {
  const int digits = ((frame / 30) << 8) | ((frame % 30 / 10) << 4) | (frame % 10);
  return {at(build(0x60, 0x60, timecode_payload(1, 0x10000000 | digits)), 9)};
}

TEST_F(Cues, CopiesOfAMessageGiveOneSpliceAtTheFirstTime) {
  EXPECT_EQ(convert({{5, start(42)}, {7, start(42)}, {15, start(42)}, {110, start(42)}}), "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(5, 4000))));
}

TEST_F(Cues, ADuplicateFiresIfItsOriginalNeverCame) {
  EXPECT_EQ(convert({{7, flagged_as_duplicate(start(42))}, {15, flagged_as_duplicate(start(42))}}),
            "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(7, 4000))));
}

TEST_F(Cues, ANewCueFiresThoughItReusesANumberOrEvenTheBytes) {
  const Bytes brief = start(44, 1, "00", 1000);
  EXPECT_EQ(convert({{5, start(42)},
                     {15, start(43)},
                     {25, scte104_payload({splice_request(5, 43, 0)}, 2)},
                     {35, start(43)},
                     {45, brief},
                     {85, brief}}),
            "");
  EXPECT_EQ(commands_,
            (std::vector{start_of(42, time_of(5, 4000)), start_of(43, time_of(15, 4000)),
                         bytes("FF F0 05 05 00 00 00 2B FF 00 00"), start_of(43, time_of(35, 4000)),
                         start_of(44, time_of(45, 1000)), start_of(44, time_of(85, 1000))}));
}

TEST_F(Cues, OnlyTheLastMessageAboutAnEventHasRepeatsUnlessTheSenderFlagsThem) {
  const Bytes later = start(42, 2, "00", 6000);
  EXPECT_EQ(convert({{5, start(42)},
                     {15, later},
                     {25, flagged_as_duplicate(start(42))},
                     {35, later},
                     {45, start(42)}}),
            "");
  EXPECT_EQ(commands_, (std::vector{start_of(42, time_of(5, 4000)), start_of(42, time_of(15, 6000)),
                                    start_of(42, time_of(45, 4000))}));
}

TEST_F(Cues, EndNowAndStartNowBothTakeEffectOnTheirFrame) {
  for (const char* chain : {"scte104to35 ! x264enc", "x264enc ! scte104to35"}) {
    EXPECT_EQ(
        convert({{10, scte104_payload({splice_request(4, 1, 0), splice_request(2, 2, 0)})}}, chain),
        "");
    EXPECT_EQ(commands_, (std::vector{bytes("FF F0 0A 05 00 00 00 01 7F 5F 00 07 01 02 00 00"),
                                      start_of(2, time_of(10, 0))}))
        << chain;
  }
}

TEST_F(Cues, AnInjectedImmediateSectionThatHasToWaitIsReported) {
  EXPECT_EQ(convert({{10, scte104_payload({splice_request(1, 1, 4000),
                                           operation(0x0100, bytes("00 01 00 06 7F"))})}}),
            "cue-timestamp");
  EXPECT_EQ(commands_,
            (std::vector{start_of(1, time_of(10, 4000)), bytes("FF F0 01 06 7F 00 00")}));
}

TEST_F(Cues, InAnctsmuxTheSpliceMovesWithAPadOffset) {
  muxer_ = "anctsmux";
  prepare_ = shift_by_ten_seconds;
  const Payloads payloads{{10, start(42)},
                          {40, scte104_payload({operation(0x0104, bytes("0F A0"))})}};
  // In the second, the only cues are those of the element before the offset.
  for (const char* chain : {"x264enc ! identity name=shift",
                            "scte104to35 ! ancparse drop=41/07 ! x264enc ! identity name=shift"}) {
    EXPECT_EQ(convert(payloads, chain), "");
    EXPECT_EQ(commands_,
              (std::vector{start_of(42, time_of(10, 4000)),
                           join({bytes("FF F0 05 06"), time_of(40, 4000), bytes("00 00")})}))
        << chain;
  }
}

TEST_F(Cues, AnElementBeforeAnOffsetAgreesWithAnctsmuxsOwn) {
  rate_ = "25/1";
  muxer_ = "anctsmux";
  prepare_ = shift_by_ten_seconds;
  EXPECT_EQ(convert({{10, start(42)}}, "scte104to35 ! x264enc ! identity name=shift"), "");
  EXPECT_EQ(commands_, std::vector(2, start_of(42, time_of(10, 4000))));
}

TEST_F(Cues, BeforeAStockMuxerTheSpliceMovesWithAPadOffsetToo) {
  prepare_ = shift_by_ten_seconds;
  EXPECT_EQ(convert({{10, start(42)}}, "scte104to35 ! x264enc ! identity name=shift"), "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(10, 4000))));
}

TEST_F(Cues, BeforeAStockMuxerACueOfTheFirstFrameFollowsThePmt) {
  for (const char* chain : {"scte104to35 ! x264enc", "x264enc ! scte104to35"}) {
    EXPECT_EQ(convert({{0, start(42)}}, chain), "");
    EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(0, 4000))));
    const TsPackets stream = split_ts(read_file(file_));
    const auto first_on = [&](int pid) { return std::ranges::find(stream, pid, pid_of); };
    EXPECT_LT(first_on(32), first_on(kCuePid)) << chain;
  }
}

// 60 frames are 2002 ms.
TEST_F(Cues, BeforeAStockMuxerTheNearestPictureIsAKeyFrame) {
  for (const char* chain : {"scte104to35 ! x264enc", "x264enc tune=zerolatency ! scte104to35"}) {
    EXPECT_EQ(convert({{10, start(42, 1, "00", 2005)}}, chain), "");
    EXPECT_EQ(shell("ffprobe -v error -select_streams v -show_entries frame=key_frame -of "
                    "default=nw=1:nk=1 " +
                    file_ + " | sed -n 70,71p")
                  .text,
              "0\n1\n")
        << chain;
  }
}

TEST_F(Cues, OneThatAStreamHasInBothFormsComesBackOnce) {
  muxer_ = "anctsmux";
  const Payloads sent{{10, start(42)},
                      {30, scte104_payload(time_signal_operations())},
                      {50, scte104_payload({splice_request(4, 42, 0)})}};
  EXPECT_EQ(convert(sent, "x264enc"), "");
  ASSERT_EQ(commands_.size(), 3U);
  Pipeline receiver("filesrc location=" + file_ +
                    " ! anctsdemux cues=true ! avdec_h264 ! ancparse name=out ! fakesink");
  ASSERT_EQ(receiver.run(), "");
  EXPECT_EQ(stat(receiver["out"], "packets-in"), 3U);
  EXPECT_EQ(receiver.messages.alarms(), "");
}

TEST_F(Cues, ACueWaitsForItsTimecode) {
  const Bytes cue = start(42, 1, "02 0A 00 02 05", 1000);
  const Payloads payloads{{10, cue}, {60, cue}, {70, cue}, {20, start(43, 2)}};
  const auto check = [&](const char* chain) {
    EXPECT_EQ(convert(payloads, chain), "");
    EXPECT_EQ(commands_,
              (std::vector{start_of(43, time_of(20, 4000)), start_of(42, time_of(65, 1000))}))
        << chain;
  };
  check(
      "timecodestamper set-internal-timecode=10:00:00:00 drop-frame=true ! x264enc ! scte104to35");
  other_packets_ = timecode_of;
  check("scte104to35 ! x264enc");
  check("x264enc ! scte104to35");
}

TEST_F(Cues, AboveThirtyFramesASecondATimestampCountsPairs) {
  rate_ = "50/1";
  EXPECT_EQ(
      convert({{10, start(42, 1, "02 00 00 01 05")}}, "timecodestamper ! scte104to35 ! x264enc"),
      "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(60, 4000))));
}

TEST_F(Cues, ATimecodeThatIsPastOrNeverComesIsReported) {
  other_packets_ = timecode_of;
  EXPECT_EQ(convert({{40, start(1, 1, "02 0A 00 00 05")}, {50, start(2, 2, "02 0B 00 00 00")}}),
            "cue-timestamp cue-unsent");
  EXPECT_EQ(commands_, std::vector(1, start_of(1, time_of(40, 4000))));
}

TEST_F(Cues, ACueWhoseTimecodeIsLongPastIsNotSentButItsCancelIs) {
  other_packets_ = timecode_of;
  constexpr const char* kAnHourAgo = "02 09 00 00 00";
  EXPECT_EQ(convert({{10, start(1, 1, kAnHourAgo)},
                     {20, scte104_payload({splice_request(5, 1, 0)}, 2, kAnHourAgo)}}),
            "cue-unsent cue-timestamp");
  EXPECT_EQ(commands_, std::vector(1, bytes("FF F0 05 05 00 00 00 01 FF 00 00")));
}

TEST_F(Cues, ACancelTakesACueThatStillWaits) {
  other_packets_ = timecode_of;
  EXPECT_EQ(convert({{10, start(1, 1, "02 0A 00 02 00")},
                     {20, scte104_payload({splice_request(5, 1, 0)}, 2)}}),
            "");
  EXPECT_EQ(commands_, std::vector(1, bytes("FF F0 05 05 00 00 00 01 FF 00 00")));
}

TEST_F(Cues, ACancelTakesOnlyWhatCameBeforeIt) {
  other_packets_ = timecode_of;
  const Bytes cancel = bytes("FF F0 05 05 00 00 00 01 FF 00 00");
  EXPECT_EQ(convert({{10, scte104_payload({splice_request(5, 1, 0)})},
                     {10, start(1, 2, "02 0A 00 02 00")}}),
            "");
  EXPECT_EQ(commands_, (std::vector{cancel, start_of(1, time_of(60, 4000))}));
  // The cancel is just missed, on the frame on which its cue is due.
  EXPECT_EQ(convert({{10, start(1, 1, "02 0A 00 02 00")},
                     {60, scte104_payload({splice_request(5, 1, 0)}, 2, "02 0A 00 01 1D")}}),
            "cue-timestamp");
  EXPECT_EQ(commands_, (std::vector{start_of(1, time_of(60, 4000)), cancel}));
}

TEST_F(Cues, ACueGoesOnWaitingWhileTheTimecodeIsAway) {
  other_packets_ = [](int frame) {
    return frame > 20 && frame < 80 ? Packets() : timecode_of(frame);
  };
  EXPECT_EQ(convert({{10, start(1, 1, "02 0A 00 03 00")}}), "");
  EXPECT_EQ(commands_, std::vector(1, start_of(1, time_of(90, 4000))));
}

TEST_F(Cues, ACueWaitsForItsUtcTimeOnTheClock) {
  const Object<GstClock> clock(gst_test_clock_new_with_start_time(kNewYear - GST_SECOND));
  g_object_set(clock.get(), "clock-type", GST_CLOCK_TYPE_REALTIME, nullptr);
  // Frames flow before a pipeline that is not live has handed out its clock.
  prepare_ = [&](Pipeline& pipeline) {
    gst_pipeline_use_clock(GST_PIPELINE(pipeline.get()), clock.get());
    gst_element_set_start_time(pipeline.get(), GST_CLOCK_TIME_NONE);
    gst_element_set_base_time(pipeline.get(), kNewYear - GST_SECOND);
    gst_element_set_clock(pipeline["cues"], clock.get());
    gst_element_set_base_time(pipeline["cues"], kNewYear - GST_SECOND);
  };
  EXPECT_EQ(
      convert({{10, start(42, 1, kHalfASecondAfterNewYear)}}, "scte104to35 name=cues ! x264enc"),
      "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(45, 4000))));
}

TEST_F(Cues, ACueWaitsForItsUtcTimeOnTheFrames) {
  const Caps reference(gst_caps_new_empty_simple("timestamp/x-unix"));
  prepare_ = [&](Pipeline& pipeline) {
    pipeline.on_buffer("source.src", [&](Buffer& frame) {
      const GstClockTime utc = kNewYear - (2 * GST_SECOND) + GST_BUFFER_PTS(frame.get());
      gst_buffer_add_reference_timestamp_meta(writable(frame), reference.get(), utc,
                                              GST_CLOCK_TIME_NONE);
    });
  };
  EXPECT_EQ(convert({{10, start(42, 1, kHalfASecondAfterNewYear)}}), "");
  EXPECT_EQ(commands_, std::vector(1, start_of(42, time_of(75, 4000))));
}

TEST_F(Cues, ATimestampThatNothingCanTellIsReported) {
  EXPECT_EQ(
      convert({{10, start(1, 1, kHalfASecondAfterNewYear)}, {30, start(2, 2, "02 0A 00 02 00")}}),
      "cue-timestamp cue-timestamp");
  EXPECT_EQ(commands_,
            (std::vector{start_of(1, time_of(10, 4000)), start_of(2, time_of(30, 4000))}));
}

// The test clock stands still at the first frame, so only the time of day can make a cue wait.
TEST(LiveCues, UtcIsTheSystemsTimeOfDay) {
  const auto in_seconds = [](std::int64_t ahead) {
    const std::int64_t seconds = (g_get_real_time() / 1'000'000) - 315'964'800 + 18 + ahead;
    const std::string stamp =
        fmt::format("01 {:02X} 00 00", fmt::join(big_endian(seconds, 4), " "));
    return Packets{at(build(0x41, 0x07, start(1, 1, stamp.c_str())), 12)};
  };
  Harness convert("scte104to35", raw_caps(1280, 720), true);
  convert.pass(in_seconds(3600));
  EXPECT_EQ(convert.findings(), "");
  convert.pass(in_seconds(-3600));
  EXPECT_EQ(convert.findings(), "cue-unsent");
  convert.end();
  EXPECT_EQ(convert.findings(), "cue-unsent cue-unsent");
}

}  // namespace
}  // namespace sdianc::test
