// st2038mux and st2038demux under each cadence of pull-down.
#include "elements/film_harness.hpp"

namespace sdianc::test {
namespace {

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

}  // namespace
}  // namespace sdianc::test
