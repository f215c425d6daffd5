// ST 2038 4.2 under 3:2 pull-down, in st2038mux and st2038demux.
#include <gst/video/video.h>

#include <random>

#include "elements/film_harness.hpp"

namespace sdianc::test {
namespace {

TEST(PullDown, MuxFollowsPicturesInDecodeOrder) {
  const FilmMux mux(kCoded);
  const std::vector<Picture> pictures = film({3, 2}, 22);
  for (const Picture& picture : in_decode_order(pictures))
    mux.video.push(buffer_for(picture, shown_in(picture, of_field)));
  EXPECT_EQ(mux.stamps(), on_sdi_frames(pictures, of_field));
}

TEST(PullDown, FilmThatEndsInMidFrameLeavesBothElementsThere) {
  std::vector<Picture> pictures = film({3, 2}, 6);
  std::ranges::copy(film({2}, 100, 15), std::back_inserter(pictures));
  const FilmMux mux;
  const FilmDemux demux;
  for (const Picture& picture : pictures) {
    mux.video.push(buffer_for(picture, shown_in(picture, of_field)));
    demux.video.push(buffer_for(picture, {}));
    demux.send_fields(picture, of_field);
  }
  EXPECT_EQ(mux.stamps(), on_sdi_frames(pictures, of_field));
  EXPECT_EQ(demux.end(), fields_of(pictures, of_field));
  EXPECT_EQ(demux.video.findings(), "");
}

TEST(PullDown, MuxLearnsThatItJoinedInMidFrame) {
  const std::vector<Picture> pictures = film({3, 2}, 8, 5);
  const FilmMux by_packets;
  const FilmMux by_flags;
  for (const Picture& picture : pictures) {
    by_packets.video.push(buffer_for(picture, shown_in(picture, of_field)));
    by_flags.video.push(flagged_picture(picture, shown_in(picture, first_field_only)));
  }
  EXPECT_EQ(by_packets.stamps(), on_sdi_frames(pictures, of_field));
  EXPECT_EQ(by_flags.stamps(), on_sdi_frames(pictures, first_field_only));
}

TEST(PullDown, MuxStampsNothingBeforeTheSegment) {
  const FilmMux mux;
  mux.video.push(buffer_for({0, 3}, shown_in({1, 3}, of_field)));
  EXPECT_EQ(mux.stamps(), "0:1 1:2 1:2 1:3 ");
}

TEST(PullDown, OnlyARepeatedPacketShowsARepeatedField) {
  const auto stamps = [](std::initializer_list<std::pair<int, int>> fields_and_lines) {
    Packets packets;
    for (const auto& [field, line] : fields_and_lines)
      packets.push_back(numbered(field, {line})[0]);
    const FilmMux mux;
    mux.video.push(flagged_picture({0, 3}, packets));
    return mux.stamps();
  };
  EXPECT_EQ(stamps({{0, 11}, {0, 9}}), "0:0 0:0 ");
  EXPECT_EQ(stamps({{0, 11}, {2, 9}, {2, 11}, {2, 13}}), "0:0 2:2 2:2 2:2 ");
  EXPECT_EQ(stamps({{0, 9}, {0, 11}, {2, 11}}), "0:0 0:0 2:2 ");
}

TEST(PullDown, ALonePacketOfAFieldThatIsShownTwiceIsReported) {
  const FilmMux mux;
  mux.video.push(flagged_picture({0, 3}, numbered(0, {9, 572})));
  EXPECT_EQ(mux.stamps(), "0:0 0:0 ");
  ASSERT_EQ(mux.video.findings(), "frame-unknown");
  EXPECT_EQ(text_of(mux.video.messages.named("sdianc-finding")[0].get(), "line"), "9");
}

// Each picture's packets have its own PTS, however its times look.
TEST(PullDown, OddTimingMovesNoPacketInEitherElement) {
  std::mt19937 random(5);
  std::vector<int> any(60);
  std::ranges::generate(any, [&] { return 1 + static_cast<int>(random() % 6); });
  for (const std::vector<int>& fields : {std::vector{3, 2}, {3}, {2, 3, 3, 2}, {4, 6}, any}) {
    for (const std::string rate : {"30000/1001", "60000/1001", "0/1"}) {
      for (const int height : {720, 1080}) {
        const std::string caps = raw_caps(height * 16 / 9, height, "framerate=" + rate);
        const FilmMux mux(caps);
        const FilmDemux demux(caps);
        std::string stamps;
        std::string numbers;
        for (const Picture& picture : film(fields, 60)) {
          const bool has_fields = height == 1080 && rate != "60000/1001";
          const Packets packets = numbered(picture.first_field, {9, has_fields ? 572 : 13});
          mux.video.push(buffer_for(picture, packets));
          demux.send(packets, field_time(picture.first_field));
          demux.video.push(buffer_for(picture, {}));
          stamps += fmt::format("{0}:{0} {0}:{0} ", picture.first_field);
          numbers += fmt::format("{0} {0} | ", picture.first_field);
        }
        EXPECT_EQ(mux.stamps(), stamps) << caps;
        EXPECT_EQ(demux.end(), numbers) << caps;
        EXPECT_EQ(demux.video.findings() + (rate == "0/1" ? mux.video.findings() : ""), "") << caps;
      }
    }
  }
}

// One picture of three fields, with a packet from its last.
std::string stamps_after(const std::function<void(GstBuffer*)>& edit,
                         const std::string& caps = hd_interlaced()) {
  const FilmDemux demux;
  const FilmMux mux(caps);
  demux.video.push(buffer_for({0, 3}, {}));
  demux.send(numbered(2, {9}), field_time(2));
  demux.relay(mux, edit);
  return mux.stamps();
}

TEST(PullDown, APacketKeepsItsFrameWhenItIsMovedOrOthersAreAdded) {
  EXPECT_EQ(stamps_after([](GstBuffer* picture) { attach(picture, numbered(0, {11})[0]); }),
            "0:0 2:2 ");
  const auto move = [](GstBuffer* picture) {
    GstMeta* meta = gst_buffer_get_meta(picture, GST_ANCILLARY_META_API_TYPE);
    reinterpret_cast<GstAncillaryMeta*>(meta)->line = 11;
  };
  EXPECT_EQ(stamps_after(move), "2:2 ");
  EXPECT_EQ(stamps_after([](GstBuffer* picture) { GST_BUFFER_DURATION(picture) = field_time(2); }),
            "2:2 ");
}

TEST(PullDown, APictureOfANewTimeOrRateTakesItsPacketsAlong) {
  EXPECT_EQ(stamps_after([](GstBuffer* picture) { GST_BUFFER_PTS(picture) = field_time(4); }),
            "4:2 ");
  EXPECT_EQ(stamps_after({}, raw_caps(1920, 1080, "framerate=60000/1001")), "0:2 ");
}

TEST(PullDown, EqualPacketsKeepTheirFramesFromDemuxToMux) {
  const FilmDemux demux;
  const FilmMux mux;
  demux.video.push(buffer_for({0, 3}, {}));
  for (const int field : {0, 2, 2}) demux.send(numbered(1, {9}), field_time(field));
  demux.relay(mux);
  EXPECT_EQ(mux.stamps(), "0:1 2:-1 ");
}

TEST(PullDown, OrdinaryVideoGetsNoFrameOffsets) {
  const FilmDemux demux;
  demux.video.push(buffer_for({0, 2}, {}));
  demux.send(numbered(0, {9}), 0);
  demux.anc.end();
  demux.video.end();
  const Buffer picture = demux.video.pull();
  std::string metas;
  for (gpointer state = nullptr;
       const GstMeta* meta = gst_buffer_iterate_meta(picture.get(), &state);)
    metas += std::string(g_type_name(meta->info->type)) + " ";
  EXPECT_EQ(metas, "GstAncillaryMeta SdiancAuditMeta ");
}

TEST(PullDown, StepsOfHalfAFrameAreNotPullDown) {
  const FilmMux mux;
  std::string expected;
  for (const Picture& picture :
       film({2, 3, 2, 2, 3, 2, 2, 2, 2, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2}, 19)) {
    // Two of one ID and place, as from a sender that has no offsets.
    mux.video.push(buffer_for(picture, numbered(picture.first_field, {9, 9, 572})));
    expected += fmt::format("{0}:-1 {0}:{0} ", picture.first_field);
  }
  EXPECT_EQ(mux.stamps(), expected);
}

TEST(PullDown, MuxGoesBackToThePicturesPtsASecondAfterTheLastRepeat) {
  const FilmMux mux;
  mux.video.push(flagged_picture({0, 3}, {}));
  for (const Picture& picture : film({2}, 40, 3)) {
    const bool look = picture.first_field == 3 || picture.first_field == 81;
    mux.video.push(buffer_for(picture, look ? numbered(picture.first_field, {9}) : Packets{}));
  }
  EXPECT_EQ(mux.stamps(), "4:3 81:81 ");
}

TEST(PullDown, DemuxForgetsOneStepOfHalfAFrame) {
  const FilmDemux demux;
  demux.video.push(buffer_for({0, 3}, {}));
  for (const Picture& picture : film({2}, 40, 3)) demux.video.push(buffer_for(picture, {}));
  demux.send(numbered(79, {9}), field_time(78) + GST_MSECOND);
  EXPECT_THAT(demux.end(), testing::EndsWith("| 79 | | "));
  EXPECT_EQ(demux.video.findings(), "pts-offset");
}

TEST(PullDown, DemuxStatesARepeatThatTheParserMissed) {
  const FilmDemux demux;
  for (const Picture& picture : film({3, 2}, 2)) {
    demux.video.push(buffer_for(picture, {}, false));
    demux.send_fields(picture, of_field);
  }
  demux.anc.end();
  demux.video.end();
  for (const int fields : {3, 2})
    EXPECT_NEAR(GST_BUFFER_DURATION(demux.video.pull().get()), field_time(fields), 10);
}

TEST(PullDown, DemuxTakesOtherSendersStamps) {
  const std::vector<Picture> pictures = film({3, 2}, 21);
  std::mt19937 random(3);
  const FilmDemux jittery;
  const FilmDemux by_picture;
  const FilmDemux by_field;
  const FilmDemux behind;
  for (const Picture& picture : pictures) {
    for (const FilmDemux* demux : {&jittery, &by_picture, &by_field, &behind})
      demux->video.push(buffer_for(picture, {}));
    for (int field = picture.first_field; field < picture.first_field + picture.fields; ++field) {
      const GstClockTime pts = field_time(field / 2 * 2);
      jittery.send(of_field(field),
                   pts + (2 * GST_MSECOND) - (field < 2 ? 0 : random() % (4 * GST_MSECOND)));
      by_field.send(of_field(field), field_time(field));
      behind.send(of_field(field), pts + (field < 10 ? 0 : 5 * GST_MSECOND));
    }
    by_picture.send(numbered(picture.first_field, {9, 572}), field_time(picture.first_field));
  }
  for (const FilmDemux* demux : {&jittery, &by_field, &behind})
    EXPECT_EQ(demux->end(), fields_of(pictures, of_field));
  EXPECT_EQ(by_picture.end(), fields_of(all_frames(21, [&](int i) {
              return numbered(pictures[i].first_field, {9, 572});
            })));
  EXPECT_EQ(jittery.video.findings() + by_picture.video.findings(), "");
  EXPECT_EQ(by_field.video.found("pts-offset"), 16U) << "those that begin no picture";
  EXPECT_EQ(behind.video.found("pts-offset"), behind.video.stat("packets-out") - 15);
}

TEST(PullDown, TheFieldsOfALostPictureAreLate) {
  const FilmDemux demux;
  for (const Picture& picture : film({3, 2}, 6)) {
    if (picture.first_field != 5) demux.video.push(buffer_for(picture, {}));
    demux.send_fields(picture, first_field_only);
  }
  EXPECT_EQ(demux.end(), "0 2 | 4 | 6 8 | 10 12 | 14 | ");
  EXPECT_EQ(demux.video.findings(), "late");
}

TEST(PullDown, ProgressiveVideoRepeatsWholeFrames) {
  const PacketsOfFrame source = [](int frame) { return numbered(frame, {9}); };
  // The last two are what h264parse makes of the first.
  for (const std::string rate : {"60000/1001", "30000/1001", "20000/1001"}) {
    const FilmMux mux(raw_caps(1280, 720, "framerate=" + rate));
    const FilmDemux demux(raw_caps(1280, 720, "framerate=" + rate));
    for (GstHarness* each : {mux.video.get(), demux.video.get()})
      gst_harness_push_event(each, gst_event_new_tag(gst_tag_list_new(
                                       GST_TAG_VIDEO_CODEC, "H.264 (High Profile)", nullptr)));
    for (const Picture& picture : film({3, 2}, 4)) {
      mux.video.push(buffer_for(picture, shown_in(picture, source)));
      demux.video.push(buffer_for(picture, {}));
      for (const Packet& packet : shown_in(picture, source))
        demux.send({packet}, field_time(number_of(packet)));
    }
    EXPECT_EQ(mux.stamps(), "0:0 1:1 2:2 3:3 4:4 5:5 6:6 7:7 8:8 9:9 ") << rate;
    EXPECT_EQ(demux.end(), "0 1 2 | 3 4 | 5 6 7 | 8 9 | ") << rate;
    EXPECT_EQ(demux.video.findings(), "");
  }
}

TEST(PullDown, ALonePacketKeepsItsProgressiveFrame) {
  for (const std::string rate : {"60000/1001", "30000/1001"}) {
    const FilmMux mux(raw_caps(1280, 720, "framerate=" + rate));
    const FilmDemux demux(raw_caps(1280, 720, "framerate=" + rate));
    for (const Picture& picture : film({3, 2}, 6)) demux.video.push(buffer_for(picture, {}));
    for (const int frame : {2, 4, 6, 8, 10}) demux.send(numbered(frame, {9}), field_time(frame));
    demux.relay(mux);
    EXPECT_EQ(mux.stamps(), "2:2 4:4 6:6 8:8 10:10 ") << rate;
  }
}

// Decoders call such film progressive, while its payload ID is that of the 1080i that it was sent
// as.
guint64 payload_id_mismatches(const char* element, const char* rate,
                              const std::vector<Picture>& pictures) {
  const Harness checker(element, raw_caps(1920, 1080, std::string("framerate=") + rate));
  for (const Picture& picture : pictures)
    checker.push(flagged_picture(picture, {at(vpid(), 10, 0), at(vpid(), 572, 0)}));
  checker.end();
  return checker.found("payload-id-mismatch");
}

class PullDownAndPayloadId : public testing::TestWithParam<const char*> {
 protected:
  void SetUp() override {
    if (std::string_view(GetParam()).starts_with("ancoverlay")) {
      SKIP_WITHOUT_ELEMENT("textrender");
    }
  }
};

TEST_P(PullDownAndPayloadId, ThePicturesBeforeTheFirstRepeatAreNoMismatch) {
  for (const std::vector<int>& cadence :
       {std::vector{3, 2}, {2, 3}, {2, 2, 3, 3}, {2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3}})
    EXPECT_EQ(payload_id_mismatches(GetParam(), "30000/1001", film(cadence, 30)), 0U)
        << cadence.size();
}

TEST_P(PullDownAndPayloadId, WithNoRepeatEachPictureIsOneHoweverFewThereAre) {
  for (const int count : {1, 11, 12, 13, 30})
    EXPECT_EQ(payload_id_mismatches(GetParam(), "30000/1001", film({2}, count)),
              static_cast<guint64>(count));
}

TEST_P(PullDownAndPayloadId, WhatPullDownCannotExplainIsOneFromTheStart) {
  // Its scan and its rate, in each picture.
  EXPECT_EQ(payload_id_mismatches(GetParam(), "50/1", film({2, 3}, 4)), 8U);
}

INSTANTIATE_TEST_SUITE_P(In, PullDownAndPayloadId, testing::Values("ancparse", "ancoverlay show=0"),
                         [](const auto& each) { return each.index == 0 ? "Parser" : "Overlay"; });

TEST(PullDown, OneLongProgressivePictureIsALostFrame) {
  const FilmMux mux(raw_caps(1280, 720, "framerate=60000/1001"));
  const FilmDemux demux(raw_caps(1280, 720, "framerate=60000/1001"));
  for (const Picture& picture : film({1, 2, 1}, 3)) {
    mux.video.push(buffer_for(picture, numbered(picture.first_field, {9, 9})));
    demux.video.push(buffer_for(picture, {}));
  }
  demux.send(numbered(2, {9}), field_time(2));
  EXPECT_EQ(mux.stamps(), "0:-1 1:-1 3:-1 ");
  EXPECT_EQ(demux.end(), "| | 2 | ");
  EXPECT_EQ(demux.video.findings(), "late");
}

}  // namespace
}  // namespace sdianc::test
