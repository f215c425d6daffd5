#include <gst/check/gsttestclock.h>

#include "support/st2038_harness.hpp"

namespace sdianc::test {
namespace {

struct Demux : DemuxHarness {
  using DemuxHarness::DemuxHarness;

  void frames(int first, int last) const {
    for (int frame = first; frame <= last; ++frame)
      EXPECT_EQ(video.push(buffer_of({}, frame * kFrame)), GST_FLOW_OK);
  }
  void packets(int frame, const Packets& some) const {
    anc.push(buffer_of(st2038(some), frame * kFrame));
  }
  // "61/02@9+0||41/05@9+0|"
  std::string out() const {
    std::string text;
    for (const Packets& frame : video.frames()) text += places(frame) + "|";
    return text;
  }
  // Moves the clock to the element's alarm. "61/02@9+0@40": the next frame's packets, and the time.
  std::string next_by_the_clock() const {
    EXPECT_TRUE(gst_harness_crank_single_clock_wait(video.get()));
    return places(attached(video.pull().get())) + "@" +
           std::to_string(gst_element_get_current_running_time(video.element()) / GST_MSECOND);
  }
  std::string end() const {
    anc.end();
    video.end();
    return out();
  }
};

TEST(St2038Demux, ReadsAnyAlignment) {
  const Packets all{at(afd(), 9, 1928), at(cc(), 9, 0), at(cc(), 9, 0, Channel::Chroma),
                    at(vpid(), 11, 0xFFF), at(cc(), 11, 0xFFF)};
  const std::vector<std::tuple<const char*, std::vector<int>, const char*>> cases{
      {"line", {3, 2}, ""},
      {"frame", {5}, ""},
      {"packet", {1, 1, 1, 1, 1}, ""},
      {"line", {5}, "st2038-mixed-lines"}};
  for (const auto& [alignment, sizes, findings] : cases) {
    const Demux demux("", false, raw_caps(1920, 1080, "framerate=25/1"), alignment);
    auto next = all.begin();
    for (const int size : sizes) {
      demux.packets(1, Packets(next, next + size));
      next += size;
    }
    demux.frames(0, 2);
    demux.anc.end();
    demux.video.end();
    EXPECT_EQ(demux.video.frames(), (std::vector<Packets>{{}, all, {}}));
    EXPECT_EQ(demux.video.findings(), findings);
  }
}

TEST(St2038Demux, ReportsUnorderedLinesAndKeepsThem) {
  const Demux demux;
  demux.packets(0, {at(afd(), 11, 0)});
  demux.packets(0, {at(cc(), 9, 0)});
  demux.frames(0, 0);
  EXPECT_EQ(demux.end(), "41/05@11+0 61/02@9+0|");
  EXPECT_EQ(demux.video.findings(), "st2038-line-order");
}

TEST(St2038Demux, SetsTheFieldAndMends) {
  const Demux demux("", false, raw_caps(1920, 1080, "interlace-mode=interleaved"));
  demux.packets(0, {at(words("061 002 003 18C 194 12C 2B2"), 572, 0)});
  demux.frames(0, 0);
  demux.anc.end();
  demux.video.end();
  EXPECT_EQ(demux.video.frames().at(0), Packets{at(cc(), 572, 0, Channel::Luma, Field::Second)});
}

TEST(St2038Demux, DamageAndAMissingPtsCostNoOtherPacket) {
  const Demux demux;
  const Bytes whole = st2038({at(afd(), 9, 0)});
  demux.anc.push(buffer_of(join({whole, Bytes(7, 0xFF)}), 0));
  demux.anc.push(buffer_of(st2038({at(cc(), 11, 0)})));
  demux.anc.push(buffer_of(Bytes(whole.begin(), whole.end() - 3), kFrame));
  demux.anc.push(buffer_of(join({whole, bytes("00 00 01 BD 00 16 84")}), 2 * kFrame));
  demux.frames(0, 2);
  EXPECT_EQ(demux.end(), "41/05@9+0 61/02@11+0||41/05@9+0|");
  EXPECT_EQ(demux.video.findings(), "pts-missing st2038-syntax");
}

TEST(St2038Demux, WorksFromTimestampsAlone) {
  const Demux demux("", false, raw_caps(1280, 720, "framerate=0/1"));
  for (int frame = 0; frame < 3; ++frame) demux.packets(frame, {at(cc(), 9 + frame, 0)});
  demux.frames(0, 2);
  EXPECT_EQ(demux.end(), "61/02@9+0|61/02@10+0|61/02@11+0|");
}

TEST(St2038Demux, MatchesByRunningTime) {
  const Demux demux;
  demux.video.push_segment(1000 * kFrame);
  demux.anc.push_segment(10 * kFrame);
  demux.packets(5, {at(afd(), 9, 0)});
  demux.packets(11, {at(cc(), 9, 0)});
  demux.frames(1000, 1002);
  EXPECT_EQ(demux.end(), "|61/02@9+0||");
  EXPECT_EQ(demux.video.findings(), "no-frame");
}

TEST(St2038Demux, KeepsCapsInTheirPlaceAmongHeldFrames) {
  const Demux demux;
  demux.frames(0, 1);
  demux.video.set_caps(raw_caps(1920, 1080, "interlace-mode=interleaved"));
  demux.frames(2, 2);
  EXPECT_EQ(demux.video.output("height"), "720");
  demux.packets(1, {at(cc(), 9, 0)});
  demux.packets(2, {at(cc(), 9, 0)});
  demux.anc.end();
  demux.video.end();
  EXPECT_EQ(
      demux.video.frames(),
      (std::vector<Packets>{{}, {at(cc(), 9, 0)}, {at(cc(), 9, 0, Channel::Luma, Field::First)}}));
  EXPECT_EQ(demux.video.output("height"), "1080");
}

TEST(St2038Demux, AFlushForgetsBothStreamsInEitherOrder) {
  for (const bool anc_first : {true, false}) {
    const Demux demux;
    demux.packets(1, {at(afd(), 9, 0)});
    demux.frames(0, 0);
    demux.video.set_caps(raw_caps(1920, 1080));
    if (!anc_first) demux.video.flush();
    demux.anc.flush();
    demux.packets(0, {at(cc(), 9, 0)});
    if (anc_first) demux.video.flush();
    demux.frames(0, 1);
    EXPECT_EQ(demux.end(), "61/02@9+0||");
    EXPECT_EQ(demux.video.output("height"), "1080");
  }
}

TEST(St2038Demux, ReportsPacketsBeyondTheLastFrame) {
  const Demux demux;
  demux.packets(1, {at(cc(), 9, 0)});
  demux.frames(0, 0);
  EXPECT_EQ(demux.end(), "|");
  EXPECT_EQ(demux.video.findings(), "no-frame");
  EXPECT_EQ(demux.video.stat("packets-dropped"), 1U);
}

TEST(St2038Demux, LiveAddsOneFrameAndSaysSo) {
  const Demux demux("", true);
  EXPECT_EQ(gst_harness_query_latency(demux.video.get()), kFrame);
  demux.frames(0, 1);
  EXPECT_EQ(demux.next_by_the_clock(), "@40");
  demux.packets(0, {at(afd(), 9, 0)});
  demux.packets(1, {at(cc(), 9, 0)});
  EXPECT_EQ(demux.next_by_the_clock(), "41/05@9+0 61/02@9+0@80");
  EXPECT_EQ(demux.video.stat("packets-late"), 1U);
}

TEST(St2038Demux, LiveWaitsLongerOnRequest) {
  for (const GstClockTime latency : {2 * kFrame, 250 * kFrame}) {
    const Demux demux("latency=" + std::to_string(latency), true);
    EXPECT_EQ(gst_harness_query_latency(demux.video.get()), kFrame + latency);
    demux.frames(0, 2);
    demux.packets(0, {at(afd(), 9, 0)});
    EXPECT_EQ(demux.next_by_the_clock(),
              "41/05@9+0@" + std::to_string((kFrame + latency) / GST_MSECOND));
  }
}

TEST(St2038Demux, WaitsOutTheLatencyOfTheSlowerBranch) {
  const Demux demux("", true);
  gst_harness_set_upstream_latency(demux.video.get(), 30 * GST_MSECOND);
  gst_harness_set_upstream_latency(demux.anc.get(), 200 * GST_MSECOND);
  EXPECT_EQ(gst_harness_query_latency(demux.video.get()), 240 * GST_MSECOND);
  demux.frames(0, 0);
  EXPECT_EQ(demux.next_by_the_clock(), "@240");

  gst_harness_push_upstream_event(demux.video.get(), gst_event_new_latency(GST_SECOND));
  for (const Harness* branch : {&demux.video, &demux.anc}) {
    int count = 0;
    while (const Event event{gst_harness_try_pull_upstream_event(branch->get())})
      count += GST_EVENT_TYPE(event.get()) == GST_EVENT_LATENCY ? 1 : 0;
    EXPECT_EQ(count, 1);
  }
}

TEST(St2038Demux, ReportsADiscontinuityButNotAStart) {
  const Demux demux;
  for (const int frame : {0, 1}) {
    Buffer buffer = buffer_of(st2038({at(cc(), 9, 0)}), frame * kFrame);
    GST_BUFFER_FLAG_SET(buffer.get(), GST_BUFFER_FLAG_DISCONT);
    demux.anc.push(std::move(buffer));
    EXPECT_EQ(demux.video.findings(), frame == 0 ? "" : "ts-continuity");
  }
}

TEST(St2038Demux, ReportsPacketsBeyondASegmentThatNoSeekAskedFor) {
  const Demux demux;
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.stop = kFrame;
  demux.anc.push(gst_event_new_segment(&segment));
  for (const int frame : {0, 1}) demux.packets(frame, {at(cc(), 9, 0)});
  demux.frames(0, 1);
  EXPECT_EQ(demux.end(), "61/02@9+0||");
  EXPECT_EQ(demux.video.findings(), "no-frame");
}

TEST(St2038Demux, WarnsOnceThatNoAncComes) {
  Harness unlinked("st2038demux", raw_caps(1280, 720));
  for (int frame = 0; frame < 200; ++frame) {
    unlinked.pass();
    if (frame == 70) {
      EXPECT_EQ(unlinked.messages.warnings(), "");
    }
  }
  EXPECT_THAT(unlinked.messages.warnings(), HasSubstr("Link it to the st2038 pad"));
  EXPECT_EQ(std::ranges::count(unlinked.messages.warnings(), '\n'), 1);

  const Demux silent;
  silent.anc.end();
  silent.frames(0, 200);
  EXPECT_EQ(silent.video.messages.warnings(), "");
}

TEST(St2038Demux, AFileThatStallsGetsItsFramesBack) {
  const Demux demux;
  demux.packets(0, {at(cc(), 9, 0)});
  demux.frames(0, 1);
  EXPECT_EQ(places(attached(demux.video.pull().get())), "61/02@9+0");
  EXPECT_TRUE(demux.video.pull());
}

TEST(St2038Demux, TellsUpstreamHowManyFramesItHolds) {
  for (const bool live : {true, false}) {
    const Demux demux("", live);
    const Query query(gst_query_new_allocation(
        Caps(gst_caps_from_string(raw_caps(1280, 720).c_str())).get(), TRUE));
    ASSERT_TRUE(gst_pad_peer_query(demux.video.get()->srcpad, query.get()));
    guint least = 0;
    gst_query_parse_nth_allocation_pool(query.get(), 0, nullptr, nullptr, &least, nullptr);
    EXPECT_EQ(least, live ? 2U : 38U);
  }
}

TEST(St2038Demux, GivesEachFieldBufferItsOwnLines) {
  for (const GstClockTime later : {GstClockTime{0}, kFrame / 2}) {
    const Demux demux("", false, raw_caps(1920, 1080, "interlace-mode=alternate"));
    for (int frame = 0; frame < 2; ++frame) {
      demux.packets(frame, {at(cc(), 9, 0)});
      demux.anc.push(buffer_of(st2038({at(afd(), 572, 0)}), (frame * kFrame) + later));
    }
    for (int field = 0; field < 4; ++field) demux.video.push(buffer_of({}, field * kFrame / 2));
    EXPECT_EQ(demux.end(), "61/02@9+0|41/05@572+0|61/02@9+0|41/05@572+0|");
    EXPECT_EQ(demux.video.findings(), "");
  }
}

TEST(St2038Demux, WarnsOfVideoThatIsNotParsedYet) {
  EXPECT_THAT(Demux("", false, "video/x-h264,stream-format=byte-stream").video.messages.warnings(),
              HasSubstr("Put h264parse before"));
  EXPECT_EQ(Demux("", false, "video/x-h264,alignment=au").video.messages.warnings(), "");
}

TEST(St2038Demux, AfterASeekAClippedFrameKeepsItsPackets) {
  const Demux demux;
  const GstClockTime start = (5 * kFrame) + (kFrame * 3 / 4);
  for (const Harness* pad : {&demux.video, &demux.anc}) {
    pad->flush();
    pad->push_segment(start);
  }
  for (int frame = 2; frame <= 6; ++frame) demux.packets(frame, {at(cc(), 9 + frame, 0)});
  Buffer clipped = buffer_of({}, start);
  GST_BUFFER_DURATION(clipped.get()) = kFrame / 4;
  demux.video.push(std::move(clipped));
  demux.frames(6, 6);
  EXPECT_EQ(demux.end(), "61/02@14+0|61/02@15+0|");
  EXPECT_EQ(demux.video.findings(), "");
  EXPECT_EQ(demux.video.stat("packets-dropped"), 3U);
}

TEST(St2038Demux, ADrainQueryReleasesEveryFrame) {
  const Demux demux("", true);
  demux.packets(0, {at(cc(), 9, 0)});
  demux.frames(0, 0);
  gst_pad_peer_query(demux.video.get()->srcpad, Query(gst_query_new_drain()).get());
  EXPECT_EQ(demux.out(), "61/02@9+0|");
}

TEST(St2038Demux, ASourceThatStaysBehindMakesItHoldNoMore) {
  constexpr int kLag = 10;
  const Demux demux("max-wait=80000000");
  for (int frame = 0; frame < 30; ++frame) {
    demux.frames(frame, frame);
    if (frame >= kLag) demux.packets(frame - kLag, {at(cc(), 9)});
    EXPECT_EQ(demux.video.stat("frames"), std::max(frame - 1, 0))
        << "no more than max-wait is held";
  }
  demux.end();
  EXPECT_EQ(demux.video.stat("packets-late"), 30U - kLag);
}

}  // namespace
}  // namespace sdianc::test
