// When ancinsert sends what was typed in words.
#include <fmt/format.h>
#include <gst/video/video.h>

#include "support/harness.hpp"
#include "support/payloads.hpp"

namespace sdianc::test {
namespace {

constexpr const char* kCue = "cue,type=start,id=42,pre-roll=4s,duration=30s";

std::string inserting(const std::string& packets) {
  return "ancinsert packets=\"" + packets + "\"";
}

std::string cue_at(const std::string& when) { return inserting(kCue + (",at=" + when)); }

std::string at_rate(int fps) { return raw_caps(1280, 720, fmt::format("framerate={}/1", fps)); }

bool insert_words(const Harness& harness, const std::string& text,
                  GstClockTime time = GST_CLOCK_TIME_NONE) {
  gboolean accepted = FALSE;
  g_signal_emit_by_name(harness.element(), "insert", text.c_str(), time, &accepted);
  return accepted != FALSE;
}

// The message numbers of a frame's cues, and a bar.
std::string cues_in(const Packets& packets) {
  std::string numbers;
  for (const Packet& packet : packets) {
    if (packet.id() == Id{0x41, 0x07}) numbers += std::to_string(bytes_of(packet).at(7));
  }
  return numbers + "|";
}

std::string cues_of(Harness& harness, int frames) {
  std::string seen;
  for (int frame = 0; frame < frames; ++frame) seen += cues_in(harness.pass());
  return seen;
}

Words timecode(unsigned kind, std::uint32_t time) {
  return build(0x60, 0x60, timecode_payload(kind, time));
}

std::string cues_at(Harness& harness, unsigned kind, const std::vector<std::uint32_t>& times) {
  std::string seen;
  for (const std::uint32_t time : times)
    seen += cues_in(harness.pass({at(timecode(kind, time), 9)}));
  return seen;
}

// The caption pair of each frame, or a dash.
std::string pairs_of(Harness& harness, int frames) {
  std::string seen;
  for (int frame = 0; frame < frames; ++frame) {
    const Packets out = harness.pass();
    if (out.empty()) seen += "- ";
    for (const Packet& packet : out)
      seen += fmt::format("{:02x}{:02x} ", bytes_of(packet).at(1), bytes_of(packet).at(2));
  }
  return seen;
}

TEST(InsertWords, AStateGoesOnEveryFrameAndACueOnce) {
  Harness harness(inserting(std::string("afd@11,code=8,frame=16:9; ") + kCue), at_rate(25));
  EXPECT_EQ(places(harness.pass()), "41/07@9+0 41/05@11+0");
  for (int frame = 0; frame < 3; ++frame) EXPECT_EQ(harness.pass(), Packets{at(afd(), 11, 0)});
  harness.end();
  EXPECT_EQ(harness.findings(), "");
}

TEST(InsertWords, ACueInHexStaysOnEveryFrameUnlessItHasATime) {
  const std::string hex = "41/07=08FFFF001E00000700000000010101000E010000002A00010FA0012C000001";
  Harness always(inserting(hex), at_rate(25));
  EXPECT_EQ(cues_of(always, 3), "7|7|7|");
  Harness once(inserting(hex + ",at=40ms"), at_rate(25));
  EXPECT_EQ(cues_of(once, 3), "|7||");
}

TEST(InsertWords, EachCueGetsANewMessageNumber) {
  Harness harness(cue_at("80ms"), at_rate(25));
  EXPECT_TRUE(insert_words(harness, kCue));
  EXPECT_TRUE(insert_words(harness, kCue, 3 * kFrame));
  EXPECT_TRUE(insert_words(harness, kCue + std::string(",at=0.12s"), 0));
  EXPECT_EQ(cues_of(harness, 5), "1||2|34||");
  EXPECT_EQ(harness.findings(), "");
}

TEST(InsertWords, ACueIsNotRepeatedWhenPropertiesChange) {
  Harness harness(inserting(kCue), at_rate(25));
  EXPECT_EQ(cues_of(harness, 2), "1||");
  harness.set("drop", "captions");
  EXPECT_EQ(cues_of(harness, 1), "|");
  harness.set("packets", kCue + std::string("; afd,code=9"));
  harness.flush();
  EXPECT_EQ(cues_of(harness, 1), "|");
  harness.set("packets", "cue,type=end,id=42");
  EXPECT_EQ(cues_of(harness, 2), "2||");
}

TEST(InsertWords, ACueThatLeavesThePropertyIsWithdrawn) {
  Harness harness(cue_at("80ms"), at_rate(25));
  EXPECT_TRUE(insert_words(harness, kCue, 2 * kFrame));
  EXPECT_EQ(cues_of(harness, 1), "|");
  harness.set("packets", "");
  EXPECT_EQ(cues_of(harness, 3), "|1||");
  harness.end();
  EXPECT_EQ(harness.findings(), "");
}

TEST(InsertWords, ACueGoesAgainAfterARestart) {
  std::vector<Packets> frames;
  Pipeline pipeline("videotestsrc num-buffers=3 ! video/x-raw,framerate=25/1 ! " + cue_at("40ms") +
                    " name=anc ! fakesink");
  pipeline.collect("anc.src", frames);
  for (int run = 0; run < 2; ++run) {
    EXPECT_EQ(pipeline.run(), "");
    gst_element_set_state(pipeline.get(), GST_STATE_READY);
  }
  std::string seen;
  for (const Packets& frame : frames) seen += cues_in(frame);
  EXPECT_EQ(seen, "|1|||2||");
}

TEST(InsertWords, AtFindsTheTimecodeOfPacketsEvenIfTheyAreDropped) {
  for (const unsigned kind : {0U, 1U}) {
    Harness harness(cue_at("10:00:05:00") + " drop=timecode", at_rate(25));
    EXPECT_EQ(cues_at(harness, kind, {0x10000424, 0x10000500, 0x10000500, 0x10000501}), "|1|||");
    EXPECT_EQ(harness.findings(), "");
  }
}

TEST(InsertWords, AtFindsTheSecondFrameOfAPair) {
  Harness ltc(cue_at("10:00:05:03"), at_rate(60));
  EXPECT_EQ(cues_at(ltc, 0, {0x10000500, 0x10000501, 0x10000501, 0x10000502}), "||1||");
  Harness vitc(cue_at("10:00:05:03"), at_rate(60));
  EXPECT_EQ(cues_at(vitc, 1, {0x10000501}), "|");
  EXPECT_EQ(cues_at(vitc, 2, {0x10008501}), "1|");
  EXPECT_EQ(ltc.found("late") + vitc.found("late"), 0U);
}

TEST(InsertWords, AtFindsTheTimecodeMeta) {
  const Harness harness(cue_at("10:00:05:01"), at_rate(25));
  std::string seen;
  for (const unsigned frame : {0U, 1U, 2U}) {
    Buffer buffer = buffer_of({}, frame * kFrame);
    gst_buffer_add_video_time_code_meta_full(buffer.get(), 25, 1, nullptr,
                                             GST_VIDEO_TIME_CODE_FLAGS_NONE, 10, 0, 5, frame, 0);
    harness.push(std::move(buffer));
    seen += cues_in(harness.frames().at(0));
  }
  EXPECT_EQ(seen, "|1||");
}

TEST(InsertWords, AtFindsTheTimecodeInRowsThatItEdits) {
  Harness harness(inserting("afd@9,code=8,at=10:00:05:01") + " vanc-lines=9 add-rows=false",
                  raw_caps(1920, 1));
  for (const std::uint32_t time : {0x10000500U, 0x10000501U, 0x10000502U}) {
    const Words in = flagged(timecode(1, time));
    EXPECT_EQ(content_of(harness.pass_buffer({}, Row(1920).luma(0, in).v210()).get()),
              Row(1920).luma(0, time == 0x10000501U ? in + flagged(afd()) : in).v210());
  }
}

TEST(InsertWords, ATimecodeWhoseFrameWasLostIsLate) {
  Harness harness(cue_at("00:00:00:00"), at_rate(25));
  EXPECT_EQ(cues_at(harness, 1, {0x23595924, 0x00000001, 0x00000002}), "|1||");
  EXPECT_EQ(harness.findings(), "late");
}

TEST(InsertWords, ATimecodeThatHasPassedIsReportedAtOnceAndSentOnlyIfJustMissed) {
  // The frame is 10:00:05:00.
  for (const auto& [when, cues, findings] : {std::tuple("10:00:04:00", "1|", "late"),
                                             {"10:00:03:00", "1|", "late"},
                                             {"10:00:02:24", "|", "no-frame"},
                                             {"22:00:05:01", "|", "no-frame"},
                                             {"22:00:04:24", "|", ""}}) {
    Harness harness(cue_at(when), at_rate(25));
    EXPECT_EQ(cues_at(harness, 1, {0x10000500}), cues) << when;
    EXPECT_EQ(harness.findings(), findings) << when;
    EXPECT_EQ(harness.stat("packets-in") + harness.stat("packets-added"),
              harness.stat("packets-out") + harness.stat("packets-dropped"));
  }
}

TEST(InsertWords, ARunningTimeThatHasPassedFollowsTheSameRule) {
  Harness harness("ancinsert", at_rate(25));
  cues_of(harness, 100);
  insert_words(harness, kCue, 3 * GST_SECOND);
  insert_words(harness, kCue, GST_SECOND);
  EXPECT_EQ(cues_of(harness, 2), "1||");
  EXPECT_EQ(harness.findings(), "no-frame late");
}

TEST(InsertWords, ATimecodeThatNoFrameHasGoesOnTheNextAndIsReported) {
  Harness too_high(cue_at("10:00:05:27"), at_rate(25));
  EXPECT_EQ(cues_at(too_high, 1, {0x10000524, 0x10000600}), "|1|");
  Harness skipped(cue_at("10:01:00;00"), hd_interlaced());
  EXPECT_EQ(cues_at(skipped, 1, {0x10005968, 0x10005969, 0x10010042}), "||1|");
  EXPECT_EQ(too_high.findings() + " " + skipped.findings(), "late late");
}

TEST(InsertWords, AFrameThatLacksItsTimecodeCountsOnFromTheLast) {
  Harness harness(cue_at("10:00:05:02"), at_rate(25));
  EXPECT_EQ(cues_at(harness, 1, {0x10000500}), "|");
  EXPECT_EQ(cues_of(harness, 3), "|1||");
  EXPECT_EQ(harness.findings(), "");
}

TEST(InsertWords, OneThatNeverFindsItsFrameIsReported) {
  for (const char* when : {"10:00:05:00", "1h"}) {
    Harness harness(cue_at(when), at_rate(25));
    EXPECT_EQ(cues_at(harness, 1, {0x10000400, 0x11000000, 0x10000600}), "|||");
    harness.end();
    EXPECT_EQ(harness.findings(), "no-frame");
    EXPECT_EQ(harness.stat("packets-dropped"), 1U);
  }
}

TEST(InsertWords, ACaptionGoesPairByPair) {
  Harness repeating(inserting("caption,text=HI"), at_rate(30));
  EXPECT_EQ(pairs_of(repeating, 10), "9420 9420 94ae 94ae 9470 9470 c849 942f 942f 9420 ");
  repeating.end();
  EXPECT_EQ(repeating.findings(), "");

  Harness once(inserting("caption,text='',at=40ms"), at_rate(25));
  EXPECT_EQ(pairs_of(once, 4), "- 942c 942c - ");

  Harness fast("ancinsert", at_rate(60));
  EXPECT_TRUE(insert_words(fast, "caption,text=; caption,text=HI"));
  EXPECT_EQ(pairs_of(fast, 6), "942c - 942c - 9420 - ");
  fast.end();
  EXPECT_EQ(fast.found("no-frame"), 1U);
}

TEST(InsertWords, ACaptionIsNotScrambledIntoCompressedVideo) {
  Harness harness(inserting("caption,text=HI"), "video/x-h264,width=1280,height=720");
  EXPECT_EQ(harness.pass(), Packets{});
  EXPECT_EQ(harness.findings(), "unencodable");
}

TEST(InsertWords, TheSignalRefusesAnUnknownKey) {
  const Harness harness("ancinsert", at_rate(25));
  EXPECT_FALSE(insert_words(harness, "cue,type=start,event=1"));
  EXPECT_THAT(harness.messages.warnings(), HasSubstr("one of the keys type, id,"));
}

TEST(InsertWords, ALineOfField1IsNotField2) {
  const Harness property(inserting("50/01@11:field2=01"), hd_interlaced());
  EXPECT_EQ(property.push(buffer_of({}, 0)), GST_FLOW_ERROR);
  EXPECT_THAT(property.messages.errors(), HasSubstr("line 11 is in field 1, not field2"));

  Harness signal(inserting("afd@573:field2,code=8"), hd_interlaced());
  EXPECT_TRUE(insert_words(signal, "afd@11:field2,code=8"));
  EXPECT_EQ(places(signal.pass()), "41/05@573+0");
  EXPECT_EQ(signal.findings(), "no-room");
  EXPECT_FALSE(insert_words(signal, "afd@11:field2,code=8"));
  EXPECT_THAT(signal.messages.warnings(), HasSubstr("from 571 on"));
}

TEST(InsertWords, HexThatIsMalformedGetsAFinding) {
  Harness harness("ancinsert packets=41/05=44", at_rate(25));
  EXPECT_EQ(bytes_of(harness.pass().at(0)), Bytes{0x44});
  EXPECT_EQ(harness.findings(), "payload-malformed");
}

TEST(IdListNames, WorkInTheElements) {
  const Packets in{at(afd(), 9, 0), at(cc(), 10, 0),
                   at(build(0x41, 7, keep_alive_payload()), 11, 0)};
  EXPECT_EQ(places(Harness("ancinsert drop=\"{0x41,0x07},captions\"", at_rate(25)).pass(in)),
            "41/05@9+0");
  Harness parse("ancparse keep=afd,cues post-packets=afd", at_rate(25));
  EXPECT_EQ(places(parse.pass(in)), "41/05@9+0 41/07@11+0");
  EXPECT_EQ(parse.messages.named("sdianc-packet").size(), 1U);
  EXPECT_THAT(Pipeline("videotestsrc num-buffers=1 ! ancinsert drop=0x41,0x07 ! fakesink").run(),
              HasSubstr("41/07 for one service"));
}

}  // namespace
}  // namespace sdianc::test
