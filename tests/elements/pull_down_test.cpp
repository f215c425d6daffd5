// ST 2038 4.2 under 3:2 pull-down, in st2038mux and st2038demux.
#include <gst/video/video.h>

#include <random>

#include "support/film.hpp"
#include "support/st2038_harness.hpp"

namespace sdianc::test {
namespace {

// The rate is what h264parse makes of 29.97 when a key frame has three fields.
constexpr const char* kCoded =
    "video/x-h264,alignment=au,width=1920,height=1080,framerate=20000/1001";

Buffer buffer_for(const Picture& picture, const Packets& packets, bool true_duration = true) {
  Buffer buffer = buffer_of({}, field_time(picture.first_field), packets);
  GST_BUFFER_DURATION(buffer.get()) = field_time(true_duration ? picture.fields : 2);
  return buffer;
}

Buffer flagged_picture(const Picture& picture, const Packets& packets) {
  Buffer buffer = buffer_for(picture, packets, false);
  if (picture.fields == 3) GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_RFF);
  if (picture.first_field % 2 == 0) GST_BUFFER_FLAG_SET(buffer.get(), GST_VIDEO_BUFFER_FLAG_TFF);
  return buffer;
}

// I P B B: each third picture comes before the two that are shown before it.
std::vector<Picture> in_decode_order(std::vector<Picture> pictures) {
  for (auto next = pictures.begin() + 1; pictures.end() - next >= 3; next += 3)
    std::rotate(next, next + 2, next + 3);
  return pictures;
}

struct FilmMux : MuxHarness {
  explicit FilmMux(const std::string& caps = hd_interlaced()) : MuxHarness("", caps) {}

  // The PTS of each line in fields, and the field that its packet is from: "0:0 0:1 2:2 ". A
  // line of several packets gives -1.
  std::string stamps() const {
    end();
    std::string text;
    GstClockTime last = 0;
    while (const Buffer line = anc.try_pull()) {
      const GstClockTime pts = GST_BUFFER_PTS(line.get());
      const int field = static_cast<int>((pts + (field_time(1) / 2)) / field_time(1));
      EXPECT_NEAR(pts, field_time(field), 10);
      EXPECT_TRUE(pts == last || pts > last + GST_MSECOND) << "one frame has one PTS";
      last = pts;
      const Bytes payload = content_of(line.get());
      int source = 0;
      const auto is_from = [&](int number) {
        return std::ranges::any_of(numbered(number, {9, 11, 13, 572}), [&](const Packet& packet) {
          return st2038({packet}) == payload;
        });
      };
      for (source = field + 4; source >= 0 && !is_from(source);) --source;
      text += fmt::format("{}:{} ", field, source);
    }
    return text;
  }
};

std::string on_sdi_frames(const std::vector<Picture>& pictures, const PacketsOfFrame& source) {
  std::string text;
  for (const Picture& picture : pictures) {
    for (const Packet& packet : shown_in(picture, source))
      text += fmt::format("{}:{} ", number_of(packet) / 2 * 2, number_of(packet));
  }
  return text;
}

struct FilmDemux : DemuxHarness {
  explicit FilmDemux(const std::string& caps = hd_interlaced(), const std::string& settings = "",
                     bool live = false)
      : DemuxHarness(settings, live, caps) {}

  void send(const Packets& packets, GstClockTime pts) const {
    for (const Packet& packet : packets) anc.push(buffer_of(st2038({packet}), pts));
  }
  void send_fields(const Picture& picture, const PacketsOfFrame& source) const {
    for (int field = picture.first_field; field < picture.first_field + picture.fields; ++field)
      send(source(field), field_time(field / 2 * 2));
  }
  void advance_to(GstClockTime time) const { gst_harness_set_time(video.get(), time); }
  std::string end() const {
    anc.end();
    video.end();
    while (GST_EVENT_TYPE(Event(gst_harness_pull_event(video.get())).get()) != GST_EVENT_EOS) {
    }
    return fields_of(video.frames());
  }
  // Ends the streams, and hands every picture on.
  void relay(const FilmMux& mux, const std::function<void(GstBuffer*)>& edit = {}) const {
    anc.end();
    video.end();
    while (Buffer picture = video.try_pull()) {
      if (edit) edit(writable(picture));
      mux.video.push(Buffer(gst_buffer_copy(picture.get())));
    }
  }
};

struct Cadence {
  const char* name;
  std::vector<int> fields;
};

class PullDownCadence : public testing::TestWithParam<Cadence> {
 protected:
  const std::vector<Picture> pictures_ = film(GetParam().fields, 52);
  const std::array<PacketsOfFrame, 3> sources_{of_field, first_field_only, second_field_only};
};

TEST_P(PullDownCadence, MuxInfersThePtsOfField1) {
  for (const auto& source : sources_) {
    const FilmMux mux;
    for (const Picture& picture : pictures_)
      mux.video.push(flagged_picture(picture, shown_in(picture, source)));
    EXPECT_EQ(mux.stamps(), on_sdi_frames(pictures_, source));
    EXPECT_EQ(mux.video.stat("packets-out"), mux.video.stat("packets-in"));
  }
}

TEST_P(PullDownCadence, WithoutFlagsMuxGoesByRepeatedPackets) {
  const FilmMux mux;
  for (const Picture& picture : pictures_)
    mux.video.push(buffer_for(picture, shown_in(picture, of_field)));
  EXPECT_EQ(mux.stamps(), on_sdi_frames(pictures_, of_field));
  EXPECT_EQ(mux.video.findings(), "");
}

TEST_P(PullDownCadence, OnTimingAloneNoPacketMovesAndItsFrameIsReportedUnknown) {
  const FilmMux mux;
  std::string expected;
  for (const Picture& picture : pictures_) {
    const bool has_cue = picture.first_field > 80 && expected.empty();
    mux.video.push(buffer_for(picture, has_cue ? numbered(picture.first_field, {9}) : Packets{}));
    if (has_cue) expected = fmt::format("{0}:{0} ", picture.first_field);
  }
  EXPECT_EQ(mux.stamps(), expected);
  EXPECT_EQ(mux.video.findings(), GetParam().fields.size() > 1 ? "frame-unknown" : "");
}

TEST_P(PullDownCadence, DemuxPutsEachFieldOnThePictureThatShowsIt) {
  for (const auto& source : sources_) {
    for (const bool true_durations : {true, false}) {
      for (const bool reordered : {false, true}) {
        const FilmDemux demux(reordered ? kCoded : hd_interlaced());
        const std::vector<Picture> sent = reordered ? in_decode_order(pictures_) : pictures_;
        for (std::size_t i = 0; i < sent.size(); ++i) {
          // No picture follows the last to show how long it lasts.
          demux.video.push(buffer_for(
              sent[i], {}, true_durations || sent[i].first_field == pictures_.back().first_field));
          demux.send_fields(pictures_[i], source);
        }
        EXPECT_EQ(demux.end(), fields_of(sent, source)) << true_durations << reordered;
        EXPECT_EQ(demux.video.findings(), "");
      }
    }
  }
}

TEST_P(PullDownCadence, LiveDemuxNeedsOneMoreFrameOfLatency) {
  const FilmDemux demux(hd_interlaced(), "latency=33366667", true);
  for (const Picture& picture : pictures_) {
    demux.advance_to(field_time(picture.first_field));
    demux.video.push(buffer_for(picture, {}, &picture == &pictures_.back()));
    demux.send_fields(picture, of_field);
  }
  EXPECT_EQ(demux.end(), fields_of(pictures_, of_field));
  EXPECT_EQ(demux.video.findings(), "");
}

TEST_P(PullDownCadence, ALonePacketKeepsItsFrameFromDemuxToMux) {
  for (const int first_field : {2, 5}) {
    const std::vector<Picture> pictures = film(GetParam().fields, 52, first_field);
    // Without a repeat, nothing shows that the video starts in mid-frame.
    if (first_field % 2 == 1 && pictures[0].fields + pictures[1].fields == 4) continue;
    const FilmDemux demux;
    const FilmMux mux;
    for (const Picture& picture : pictures) {
      demux.video.push(buffer_for(picture, {}));
      demux.send_fields(picture, now_and_then);
    }
    demux.relay(mux);
    EXPECT_EQ(mux.stamps(), on_sdi_frames(pictures, now_and_then)) << first_field;
    EXPECT_EQ(mux.video.findings(), "");
  }
}

INSTANTIATE_TEST_SUITE_P(With, PullDownCadence,
                         testing::Values(Cadence{"ThreeTwo", {3, 2}}, Cadence{"TwoThree", {2, 3}},
                                         Cadence{"TwoThreeThreeTwo", {2, 3, 3, 2}},
                                         Cadence{"RareRepeats",
                                                 {2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3}},
                                         Cadence{"NoRepeats", {2}}),
                         [](const auto& each) { return each.param.name; });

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
          const Packets packets = numbered(picture.first_field, {9, 572});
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

TEST(PullDown, OrdinaryVideoGetsOnlyAncillaryMetas) {
  const FilmDemux demux;
  demux.video.push(buffer_for({0, 2}, {}));
  demux.send(numbered(0, {9}), 0);
  demux.anc.end();
  demux.video.end();
  const Buffer picture = demux.video.pull();
  int metas = 0;
  for (gpointer state = nullptr; gst_buffer_iterate_meta(picture.get(), &state) != nullptr;)
    ++metas;
  EXPECT_EQ(metas, 1);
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
